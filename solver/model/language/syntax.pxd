cimport cython

from solver.model.language.tokens cimport Tokens


@cython.final
cdef class Binding:
    cdef str name
    cdef object value


@cython.final
cdef class Syntax:
    cdef readonly int kind
    cdef readonly object value
    cdef readonly tuple children
    cdef Py_ssize_t size

    cdef bint calls(self, str function, Py_ssize_t arguments) except -1


@cython.final
cdef class _Parser:
    cdef Tokens _next
    cdef int _depth
    cdef dict _bindings

    cdef void expect(self, str kind) except *
    cdef Syntax expression(self, int weakest=*)
    cdef int _precedence(self) except -2
    cdef void _descend(self) except *
    cdef str _take(self)
    cdef bint _accept(self, str kind) except -1
    cdef str _operator(self)
    cdef Syntax _operand(self, int weakest)
    cdef Syntax _atom(self)
    cdef Binding _binding(self, str name)
    cdef tuple _items(self, str closer)
    cdef Syntax _subscripts(self, Syntax base)
    cdef Syntax _index(self)
