cimport cython


@cython.final
cdef class Node:
    cdef readonly str op
    cdef readonly tuple args, sizes
    cdef readonly object data, lo, hi, magnitude
    cdef readonly bint is_bool, integral, total, plain
    cdef readonly int depth

    cdef Py_ssize_t position  # `data` of a variable, else -1
    cdef bint is_linear  # whether `op` is linear

    cdef size_t key  # the hash of its shape
    cdef void* chained  # the next node of its bucket

    cdef bint has_shape_of(self, Node other) except -1
    cdef int inherit(self) except -1


cpdef Node make(
    str op, tuple args, data=*, tuple span=*, tuple sizes=*, bint integral=*, bint total=*, bint plain=*, magnitude=*
)
cpdef list variables(Py_ssize_t first, Py_ssize_t count, tuple span, bint integral)
cpdef tuple bounds(expr)
cpdef bint is_bool(expr) noexcept
cpdef bint is_integral(expr) noexcept
cpdef bint is_total(expr) noexcept
cpdef tuple terms_of(expr)
cpdef bint is_over_variables(expr) except -1

cdef size_t _hash_of(Node node) except? 0
cdef size_t _hash_of_data(data) except? 0
cdef void** _bucket(Node node) noexcept
cdef void _link(Node node) noexcept
cdef void _unlink(Node node) noexcept
cdef void _grow() except *
