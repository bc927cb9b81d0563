from solver.textbook.network.network cimport Algorithm

ctypedef struct Ranked:
    double merit
    int place
    int index

cdef class VariableOrder(Algorithm):
    cdef int* order
    cdef readonly bint static

    cdef int select(self, bint undecided) noexcept nogil
    cdef double burden(self, int variable) noexcept nogil

cdef class ValueOrder(Algorithm):
    cdef int* listed
    cdef int* preferred
    cdef Ranked* ranked
    cdef double* merits

    cdef int arrange(self, int variable, int* indices) noexcept nogil
    cdef bint rate(self, int variable) noexcept nogil
