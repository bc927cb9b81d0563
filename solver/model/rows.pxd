cimport cython


@cython.final
cdef class Rows:
    cdef bytearray _storage
    cdef long long* cells
    cdef readonly Py_ssize_t width
    cdef Py_ssize_t count


cpdef Rows as_rows(assignments)
