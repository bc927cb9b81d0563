cimport cython

from solver.engines.packing.decisions cimport Decisions
from solver.engines.packing.lp.simplex cimport Simplex


@cython.final
cdef class Branching:
    cdef Decisions decisions
    cdef Simplex simplex
    cdef int count, first_choice
    cdef int[::1] fractional
    cdef double[::1] shares, scores
    cdef double[:, ::1] losses, trials
    cdef int mean

    cdef int collect_fractional(self) noexcept nogil
    cdef int choose(self, double cutoff, const double *saved) noexcept nogil
    cdef double _estimate(self, int column, int accepted) noexcept nogil
    cdef double _probe(self, int column, int accepted, double cutoff, const double *saved) noexcept nogil
    cdef void learn(self, int column, int accepted, double share, double loss) noexcept nogil
