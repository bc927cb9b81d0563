cimport cython

from solver.model.nodes cimport Node


@cython.final
cdef class Scope:
    cdef readonly dict names
    cdef readonly bint over_reals
    cdef readonly object spelling
    cdef bint _takes_reals
    cdef dict _codes
    cdef Py_ssize_t _sorted_codes
    cdef long long _budget
    cdef long long _next_checkpoint
    cdef long long _floor  # of the budget, in an attempt

    cpdef code(self, symbol)
    cpdef foresee(self, steps)
    cpdef spend(self, steps)
    cdef void spend_few(self, long long steps) except *
    cpdef list flatten(self, value)
    cpdef list comparable(self, values)
