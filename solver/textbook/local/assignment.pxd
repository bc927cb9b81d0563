cimport cython

from solver.textbook.network.network cimport Algorithm
from solver.textbook.network.records cimport Arc, Constraint

@cython.final
cdef class Assignment(Algorithm):
    cdef readonly long long violations, cost, least_cost
    cdef double cost_scale
    cdef double* scores
    cdef int* penalties
    cdef int* conflicts
    cdef int* conflicted
    cdef int* places
    cdef int conflicted_count
    cdef int* suspects
    cdef int* costly
    cdef int* listed
    cdef int* evaluated
    cdef long long* amounts
    cdef long long* totals
    cdef long long* strides
    cdef long long* first_key
    cdef long long key_count
    cdef int* key_counts
    cdef int* key_holders

    cdef void measure(self, int number) except *
    cdef void recount(self) noexcept nogil
    cdef void move(self, int variable, int index) noexcept nogil
    cdef void score(self, int variable, int first, int last) noexcept nogil
    cdef int gather_suspects(self) noexcept nogil
    cdef bint in_penalties(self, Arc* arc) noexcept nogil
    cdef void penalise(self, Arc* arc, int before, int index) noexcept nogil
    cdef void hold_key(self, Arc* arc, int index, int change) noexcept nogil
    cdef void refresh(self, int number) noexcept nogil
    cdef long long shortfall(self, int number, long long total) noexcept nogil
    cdef void involve(self, int variable, int change) noexcept nogil

cdef inline double evaluation(Assignment state) noexcept nogil:
    return state.violations + (state.cost - state.least_cost) * state.cost_scale
