cimport cython

from solver.model.nodes cimport Node, make


@cython.final
cdef class Sum:
    cdef dict weights
    cdef object constant

    cdef void add(self, weight, expr) except *
    cdef void _add_term(self, weight, term) except *
    cdef tuple terms(self)
    cdef tuple weights_of(self, tuple terms)
    cdef list lost(self)


cdef sum_of(tuple weights, tuple terms, constant)
cdef sized(value)
cdef _simplest(value)
