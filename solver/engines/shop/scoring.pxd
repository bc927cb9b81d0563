from solver.engines.shop.improver cimport Improver
from solver.engines.shop.side_rules cimport SideRules

# The columns of `Plant.weights`, in the order of solver.problems.schedule.workload.TERMS.
cdef enum:
    MAKESPAN, TARDINESS, EARLINESS, LATE, COMPLETION, MAX_TARDINESS, SETUP, COST, CHANGES, TERM_COUNT

cdef class Scoring(Improver):
    cdef SideRules side_rules
    cdef int* order
    cdef int* modes
    cdef long long* starts
    cdef long long* ends
    cdef long long total_setup, link_excess
    cdef double* score
    cdef double* spent
    cdef bint[TERM_COUNT] counted
    cdef bint has_windows

    cdef void measure(self) noexcept nogil
    cdef double excess(self) noexcept nogil
    cdef int last_member(self, int delivery) noexcept nogil
    cdef int deciding_level(self, double* other) noexcept nogil
    cdef void keep(self) noexcept nogil
