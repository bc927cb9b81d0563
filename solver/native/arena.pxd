cdef class Arena:
    cdef list blocks
    cdef object used

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t size) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL
    cdef long long* longs(self, Py_ssize_t count) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef unsigned long long* words(self, Py_ssize_t count) except NULL
    cdef int* ints_from(self, object numbers) except NULL
    cdef long long* longs_from(self, object numbers) except NULL
    cdef void* keep(self, object array) except NULL

cdef inline void fill_ints(int* cells, long long count, int value) noexcept nogil:
    cdef long long cell
    for cell in range(count):
        cells[cell] = value
