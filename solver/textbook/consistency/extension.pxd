from solver.textbook.consistency.filter cimport Filter

cdef class Extension(Filter):
    cdef int* members
    cdef int* fitted   # at each depth of `extends`, whether some value has fitted
    cdef int* set_aside

    cdef bint fits(self, int variable) noexcept nogil
    cdef bint extends(self, int* variables, int count) noexcept nogil
    cdef bint extends_to_any(self, int size) noexcept nogil
    cdef bint keeps(self, int variable) noexcept nogil
    cdef bint sweep_values(self) noexcept nogil
    cdef bint enforce(self) noexcept nogil
