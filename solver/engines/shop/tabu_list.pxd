cimport cython

from solver.engines.shop.graph cimport Move, ShopGraph

@cython.final
cdef class TabuList:
    cdef ShopGraph graph
    cdef long long iteration
    cdef long long* arc_until
    cdef long long* mode_until

    cdef void clear(self) noexcept nogil
    cdef bint goes_forward(self, Move move) noexcept nogil
    cdef bint forbids(self, Move move) noexcept nogil
    cdef void forbid(self, Move move, int tenure) noexcept nogil
