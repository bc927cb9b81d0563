from solver.model cimport build
from solver.model.language.loops cimport Frame, Loop
from solver.model.language.syntax cimport Binding, Syntax
from solver.model.nodes cimport Node
from solver.model.sums cimport Sum, sized, times


cdef class Expander(Frame):
    cpdef value(self, Syntax tree)
    cdef _compound(self, Syntax tree)
    cdef _from_scope(self, Binding binding)
    cdef list _list(self, Syntax tree)
    cdef list _comprehension(self, Syntax tree)
    cdef _index(self, Syntax tree)
    cdef _if(self, Syntax tree)
    cdef _call(self, Syntax tree)

    cdef _gather(self, Sum total, weight, Syntax tree)
    cdef _gather_chain(self, Sum total, weight, Syntax tree)
    cdef _gather_product(self, Sum total, weight, Syntax tree)
    cdef void _gather_loop(self, Sum total, weight, Syntax tree) except *
    cdef _multiplied(self, left, op, right)

    cdef _truth(self, Syntax tree)
    cdef _connective(self, Syntax tree)
    cdef _compare(self, Syntax tree)
    cdef _compare_sums(self, op, Syntax left, Syntax right)


cdef bint _is_arithmetic(Syntax tree) except -1
cdef Py_ssize_t _place_in(collection, index) except -2
cdef _absorb(Sum total, weight, value)
cdef _shallow(value)
