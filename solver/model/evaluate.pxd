from solver.model.nodes cimport Node


cpdef apply(Node node, list values)
cdef _dot(tuple weights, list values)


cdef class Evaluator:
    cdef object _assignment
    cdef dict _known

    cpdef value(self, expr)
    cdef _compute(self, Node node)
    cpdef bint holds(self, constraint) except -1
