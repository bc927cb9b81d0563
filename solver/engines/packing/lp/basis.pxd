cimport cython


@cython.final
cdef class Basis:
    cdef int column_count, row_count, stride, tight_count, age, touched_count
    cdef long long work
    cdef int[::1] basic, position, slot, tight, touched, starts, rows
    cdef signed char[::1] is_touched
    cdef double[::1] inverse, norms, amounts, pending, solved

    cdef void clear(self) noexcept nogil
    cdef double *inverse_row(self, int position) noexcept nogil
    cdef void add(self, int row, double amount) noexcept nogil
    cdef void add_variable(self, int variable, double factor) noexcept nogil
    cdef void solve(self) noexcept nogil
    cdef void exchange(self, int position, int entering) noexcept nogil
    cdef void _tighten(self, int row, int position) noexcept nogil
    cdef void _loosen(self, int row) noexcept nogil
    cdef void rebuild(self, const signed char *is_basic, const double *deadline) noexcept nogil
    cdef long long saved_size(self) noexcept nogil
    cdef void save(self, double *store) noexcept nogil
    cdef void restore(self, const double *store) noexcept nogil
