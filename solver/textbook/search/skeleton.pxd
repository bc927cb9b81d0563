from solver.textbook.network.network cimport Algorithm
from solver.textbook.search.cost_bound cimport CostBound
from solver.textbook.search.orders cimport ValueOrder, VariableOrder

# One level of the search tree.
ctypedef struct Frame:
    int variable
    int* candidates
    int count
    int tried
    int mark               # of the trail, before any candidate
    long long solutions    # how many had been found on arrival

cdef class TreeSearch(Algorithm):
    cdef VariableOrder variable_order
    cdef ValueOrder value_order
    cdef CostBound bound
    cdef Frame* frames
    cdef int* candidates
    cdef int depth
    cdef bint started
    cdef long long solutions
    cdef readonly bint exhausted
    cdef public bint listing   # every solution is wanted, so the cost limit stays as it is

    cdef bint advance(self) noexcept nogil
    cdef bint finish(self) noexcept nogil
    cdef bint found(self) noexcept nogil
    cdef void open(self, int depth, int variable) noexcept nogil
    cdef void descend(self, int depth) noexcept nogil
    cdef int assign_next(self, int depth) noexcept nogil
    cdef void retract(self, int depth) noexcept nogil
    cdef void note_dead_end(self, int depth, int target) noexcept nogil
    cdef bint begin(self) noexcept nogil
    cdef void enter(self, int depth) noexcept nogil
    cdef bint accepts(self, int depth) noexcept nogil
    cdef void blame_all(self, int depth) noexcept nogil
    cdef int retreat(self, int depth) noexcept nogil
