from solver.engines.lcg.atoms cimport Atom, View
from solver.engines.lcg.propagators.linear cimport Term, TermList
from solver.engines.lcg.variables cimport Variables
from solver.native.memory cimport IntList

cdef struct Addend:
    long long weight
    View view

cdef struct AddendList:
    Addend* items
    int size
    int capacity

cdef struct Neighbour:  # a view that a variable must always differ from
    View view
    int following  # the variable's next one, or NONE

cdef struct NeighbourList:
    Neighbour* items
    int size
    int capacity


cdef class Inequalities(Variables):
    cdef AddendList addends  # the sum that is being posted
    # The same over distinct unfixed slots, with positive weights:
    cdef TermList terms
    cdef long long least, most
    cdef IntList term_of  # by variable
    cdef NeighbourList neighbours
    cdef IntList first_neighbour  # by variable

    cdef void add(self, long long weight, View view) except *
    cdef void post_between(self, long long lower, long long upper, Atom guard, int source) except *
    cdef void post_other_than(self, long long value, Atom guard, int source) except *
    cdef void _open(self, long long sign) except *
    cdef View _rise(self, int index) noexcept
    cdef bint _has_unit_weights(self) noexcept
    cdef list _pairs(self)
    cdef void _at_most(self, long long sign, long long limit, Atom guard, int source) except *
    cdef bint _post_unequal_pair(self, View left, View right, Atom guard, int source) except -1
    cdef void _add_neighbour(self, View view, View other) except *
