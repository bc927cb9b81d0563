cimport cython

from solver.flat.builder cimport Builder
from solver.model.nodes cimport Node


@cython.final
cdef class Flattener(Builder):
    cdef readonly int form
    cdef dict _known, _needs
    cdef readonly dict consistency
    cdef list _generals
    cdef list _untied  # globals whose literals are yet to be tied, with the direction
    cdef int _defined  # the variables before this one have their definitions
    cdef set _given  # literals that are known to hold

    cpdef void require(self, expr, int guard=*) except *
    cpdef void post(self, Node node, bint truth, int guard) except *
    cpdef int literal(self, expr, int need=*) except -3
    cpdef int variable(self, Node node) except -1
    cpdef tuple affine(self, expr)
    cpdef void define(self) except *

    cdef void _require(self, Node node, bint truth, int guard) except *
    cdef bint _stays_whole(self, Node node, bint truth) except -1
    cdef bint _has_literal(self, Node node) except -1
    cdef bint _is_simple(self, Node node) except -1
    cdef int _new_literal(self, Node node) except -1
    cdef void _pass_on(self, Node node, int need) except *
    cdef void _gather(self, expr, long long weight) except *
    cdef void _imply(self, int guard, int literal) except *
    cdef void _compare(self, Node node, bint truth, int guard) except *
    cdef void _confine(self, Node node, bint truth, int guard) except *
    cdef void _post_any(self, tuple members, bint truth, int guard) except *
    cdef bint _post_either(self, Node first, Node second) except -1
    cdef void _define(self, int variable, Node node) except *
    cdef void _add_general(self, str op, Node node, tuple args, int result, int guard, bint holds) except *
