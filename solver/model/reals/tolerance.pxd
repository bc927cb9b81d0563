from solver.model.evaluate cimport Evaluator, apply
from solver.model.nodes cimport Node, terms_of


cdef class TolerantEvaluator(Evaluator):
    cdef object _tolerance
    cdef double _float_tolerance
    cdef dict _verdicts
    cdef set _irrational

    cdef _compute(self, Node node)
    cpdef bint holds(self, constraint) except -1
    cdef bint _may_be(self, expr, bint wanted) except -1
    cdef bint _clearly_holds(self, Node node) except -1


cdef double _as_double(value) except? -1
cdef bint _is_real(expr) except -1
cdef bint _is_real_comparison(Node node) except -1
cdef bint _is_real_global(Node node) except -1
