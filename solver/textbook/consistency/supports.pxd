from solver.textbook.network.network cimport Algorithm
from solver.textbook.network.records cimport Arc, Constraint

cdef class Reviser(Algorithm):
    cdef long long* seen
    cdef long long round
    cdef int* tuple
    cdef long long budget, spent

    cdef bint revise(self, int number, bint bounds_only) noexcept nogil
    cdef bint shave(self, int number) noexcept nogil
    cdef void find_support(self, int number, int pinned) noexcept nogil
    cdef int deepen(self, Constraint* constraint, int last, int pinned) noexcept nogil
    cdef int next_tuple(self, Arc* arcs, int last, int pinned) noexcept nogil
    cdef void credit_box(self, Constraint* constraint, int last, int pinned) noexcept nogil
    cdef void scan_rows(self, Constraint* table) noexcept nogil
    cdef void credit(self, int variable, int index) noexcept nogil
    cdef bint prune_uncredited(self, Arc* arc, bint bounds_only) noexcept nogil
