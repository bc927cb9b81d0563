from solver.engines.shop.plant cimport Plant

cdef class Improver:
    cdef Plant plant
    cdef list memory
    cdef int size
    cdef unsigned long long seed
    cdef double* deadline
    cdef double goal
    cdef long long effort, work, next_poll
    # The plan to start from, overwritten by each better one.
    cdef int* best_order
    cdef int* best_modes
    cdef long long* best_starts
    cdef double* best_score

    cdef void search(self) noexcept nogil
    cdef bint tired(self) noexcept nogil
