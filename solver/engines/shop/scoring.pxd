from solver.engines.shop.improver cimport Improver
from solver.engines.shop.plant cimport TERM_COUNT
from solver.engines.shop.side_rules cimport SideRules

cdef class Scoring(Improver):
    cdef SideRules side_rules
    cdef int* order
    cdef int* modes
    cdef long long* starts
    cdef long long* ends
    cdef char* repicked
    cdef double[TERM_COUNT] totals  # the terms that a search adds up itself
    cdef double* score
    cdef bint[TERM_COUNT] counted
    cdef long long* deadlines
    cdef bint has_deadlines, has_pins

    cdef void measure(self, double excess) noexcept nogil
    cdef double overrun(self) noexcept nogil
    cdef int last_member(self, int delivery) noexcept nogil
    cdef int deciding_level(self, double* other) noexcept nogil
    cdef void keep(self) noexcept nogil
