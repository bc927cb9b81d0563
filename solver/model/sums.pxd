cimport cython

from solver.model.nodes cimport Node, make
from solver.model.numbers cimport simplest


@cython.final
cdef class Sum:
    cdef object constant
    cdef tuple weights, terms, lost
    cdef list _weights, _terms
    cdef dict _places
    cdef Py_ssize_t _last_position

    cdef void add(self, weight, expr) except *
    cdef void _add_term(self, weight, Node term) except *
    cdef Py_ssize_t _place_of(self, Node term, list terms) except -2
    cdef void close(self) except *


cdef bint _needs_sorting(list terms) except -1
cdef void _sort(list weights, list terms) except *
cdef sum_of(tuple weights, tuple terms, constant)
cdef times(weight, value)
cdef sized(value)
