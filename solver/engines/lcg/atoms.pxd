# Variable v has two slots: 2v holds its lower bound and 2v + 1 the lower bound of -v. So every fact is a lower
# bound on a slot, and code written for lower bounds serves upper bounds too. Variable 0 is the constant 0.

cdef struct Atom:  # slot >= value
    int slot
    long long value

cdef struct View:  # slot + offset
    int slot
    long long offset

cdef struct AtomList:
    Atom* items
    int size
    int capacity


cdef inline Atom negation(Atom atom) noexcept nogil:
    return Atom(atom.slot ^ 1, 1 - atom.value)

cdef inline View opposite(View view) noexcept nogil:
    return View(view.slot ^ 1, -view.offset)

cdef inline Atom at_least(View view, long long value) noexcept nogil:
    return Atom(view.slot, value - view.offset)

cdef inline Atom at_most(View view, long long value) noexcept nogil:
    return Atom(view.slot ^ 1, view.offset - value)

cdef inline long long underlying(View view, long long value) noexcept nogil:
    """The value of the view's variable at which the view is `value`."""
    return view.offset - value if view.slot & 1 else value - view.offset

cdef inline Atom as_atom(pair) except *:
    return Atom(pair[0], pair[1])

cdef inline View as_view(pair) except *:
    return View(pair[0], pair[1])
