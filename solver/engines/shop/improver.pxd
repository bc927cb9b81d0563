from solver.engines.shop.plant cimport Plant
from solver.native.arena cimport Arena

cdef class Improver:
    cdef Plant plant
    cdef Arena arena
    cdef int size
    cdef unsigned long long seed
    cdef double* deadline
    cdef double goal
    cdef long long effort, work, next_poll
    # The plan to start from, overwritten by each better one.
    cdef int* best_order
    cdef int* best_modes
    cdef int* best_picks
    cdef long long* best_starts
    cdef long long* best_ends
    cdef double* best_score
    cdef bint is_timed

    cdef void search(self) noexcept nogil
    cdef bint tired(self) noexcept nogil
