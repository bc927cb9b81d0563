from solver.engines.lcg.atoms cimport Atom, View
from solver.engines.lcg.store cimport Store


cdef class Propagator:
    cdef readonly int index

    cdef View watch(self, Store store, view, int events) except *
    cdef View* watch_all(self, Store store, views, int events) except NULL
    cdef bint propagate(self, Store store) noexcept nogil
    cdef void explain(self, Store store, int note, Atom atom, int position) noexcept nogil
