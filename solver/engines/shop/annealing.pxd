from solver.engines.shop.scoring cimport Scoring

cdef class Annealing(Scoring):
    cdef double first_heat
    cdef double* accepted
    cdef double* typical_rise

    cdef void search(self) noexcept nogil
    cdef void load(self) noexcept nogil
    cdef bint propose(self) noexcept nogil
    cdef int costly_task(self, int task) noexcept nogil
    cdef void undo(self) noexcept nogil
