cimport cython


@cython.final
cdef class Tokens:
    cdef str source
    cdef str kind
    cdef str text
    cdef Py_ssize_t start

    cdef void advance(self) except *
    cdef Py_UCS4 _at(self, Py_ssize_t position) except? 0
    cdef Py_ssize_t _after_blanks(self, Py_ssize_t position) except -1
    cdef void _read_name(self) except *
    cdef bint _read_digits(self) except -1
    cdef void _read_mark_or_literal(self) except *
