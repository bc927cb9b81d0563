cimport cython

from solver.engines.packing.arithmetic cimport wide
from solver.engines.packing.decisions cimport Decisions


@cython.final
cdef class PriceBound:
    cdef Decisions decisions
    cdef readonly int shift
    cdef wide total
    cdef wide *surplus
    cdef long long[::1] prices
    cdef double[::1] price_limits
    cdef long long scale

    cdef void set_price(self, int row, double price) noexcept nogil
    cdef long long evaluate(self) noexcept nogil
    cdef int decide_by_surplus(self, long long floor) noexcept nogil
