from solver.model.nodes cimport Node, bounds, is_bool, is_integral, is_total, make, terms_of
from solver.model.sums cimport Sum, sized, sum_of


cdef total(Sum gathered)
cdef compared(Sum gathered, str op)
cpdef mul(a, b)
cpdef eq(a, b)
cpdef ne(a, b)
cpdef truth(expr)
cpdef negate(expr)
cpdef all_of(items)
cpdef any_of(items)
cdef compare(str op, a, b)

cdef _between_integers(str op, tuple weights, tuple terms, limit)
cdef _at_most(Node left, most)
cdef _equals(Node left, value)
cdef _connect(str op, items, bint decisive)
