cimport cython

from solver.textbook.network.network cimport Algorithm
from solver.textbook.network.records cimport Arc

@cython.final
cdef class CostBound(Algorithm):
    cdef long long limit
    cdef bint active
    cdef bint used       # it has cut a branch or a value
    cdef long long* shares
    cdef long long* cheapest
    cdef int* sharing
    cdef int* listed

    cdef bint allows(self) noexcept nogil
    cdef bint prune(self) noexcept nogil
    cdef Arc* only_undecided(self, int term) noexcept nogil
    cdef void share_out(self, Arc* arc, bint first) noexcept nogil
