cimport cython

from solver.engines.lcg.atoms cimport Atom
from solver.engines.lcg.store cimport Arc, Store

cdef struct Edge:  # condition implies head >= tail + length, between slots
    Atom condition
    long long length
    int tail
    int head
    int source

cdef struct EdgeList:
    Edge* items
    int size
    int capacity


@cython.final
cdef class Differences:
    cdef Store store
    cdef EdgeList edges
    cdef int started  # how many arcs, two an edge, have had their first propagation

    cdef bint propagate(self) noexcept nogil
    cdef void explain(self, int note, long long needed, int position) noexcept nogil
    cdef Arc _arc(self, int edge, bint mirrored) noexcept nogil
    cdef bint _relax(self, Arc* arc) noexcept nogil

    cdef inline bint has_fresh_edges(self) noexcept nogil:
        return self.started < 2 * self.edges.size
