cimport cython

from solver.model.language.scope cimport Scope
from solver.model.language.syntax cimport Binding, Syntax
from solver.model.nodes cimport Node


cdef class Frame:
    cdef readonly Scope scope
    cdef list looping

    cpdef value(self, Syntax tree)


@cython.final
cdef class Loop:
    cdef Frame _frame
    cdef list _outer
    cdef tuple _parts
    cdef list _running
    cdef Py_ssize_t _steps_a_turn

    cpdef bint advance(self) except -1
    cpdef close(self)
    cdef _enter(self, Syntax clause, bint is_last)
    cdef void _bind(self, tuple bindings, item) except *


cdef bint _is_known(Syntax tree, set changing) except -1
