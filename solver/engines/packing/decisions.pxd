cimport cython


@cython.final
cdef class Decisions:
    cdef readonly object allocation
    cdef readonly int open_count
    cdef int column_count, row_count, propagated
    cdef signed char[::1] state, has_demand
    cdef int[::1] order, place, column_starts, column_rows, row_starts, row_columns
    cdef long long[::1] values, supply, slack, largest, column_amounts, row_amounts

    cdef void decide(self, int column, int accepted) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef bint _enforce(self, int row) noexcept nogil
    cdef void undo(self, int open_count) noexcept nogil
    cdef bint _attempt(self, int column, int accepted) noexcept nogil
