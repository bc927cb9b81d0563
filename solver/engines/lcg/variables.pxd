from solver.engines.lcg.atoms cimport Atom, AtomList, View
from solver.engines.lcg.network cimport Network
from solver.engines.lcg.store cimport Store
from solver.flat.flattener cimport Flattener
from solver.native.memory cimport IntList

cdef struct Image:  # of a variable of the flat model; a slot is NONE until it is asked for
    View view
    Atom atom  # for "it is 1"
    bint is_native  # a test whose atom is on the tested variable itself, and so needs no rows

cdef struct ImageList:
    Image* items
    int size
    int capacity


cdef class Variables:
    cdef readonly Store store
    cdef readonly Network network
    cdef readonly Flattener flattener
    cdef readonly list subjects, sources
    cdef readonly bint listing, certifying, logging
    cdef ImageList images
    cdef AtomList open_clause
    cdef IntList places  # by slot: its place in the open clause, if it is there
    cdef list held_clauses
    cdef long long literals_left
    cdef int until_clock

    cpdef void tick(self) except *
    cpdef int source_of(self, origin) except -3
    cdef Image* image(self, int variable) except NULL
    cdef View flat_view(self, int variable) except *
    cdef Atom flat_atom(self, int literal) except *
    cdef void _make_atom(self, int variable) except *
    cdef View _indicator(self, int variable) except *
    cdef View fresh(self, long long lo, long long hi, subject) except *
    cdef bint track(self, View view, long long max_span) except -1
    cdef void _add_value_literals(self, int variable) except *
    cdef Atom equality(self, View view, long long value) except *
    cdef void allow(self, Atom atom) except *
    cdef void close_clause(self, Atom guard, int source) except *
    cdef void confine(self, View view, long long lo, long long hi, Atom guard, int source) except *
    cdef void exclude(self, View view, long long first, long long last, Atom guard, int source) except *
