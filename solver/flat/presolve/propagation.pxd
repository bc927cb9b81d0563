from solver.native.memory cimport IntList, LongList, Pool

cdef struct Range:
    long long lower
    long long upper


cdef class Propagation:
    cdef Pool pool
    cdef object flat
    cdef int[::1] starts, columns, guards
    cdef long long[::1] weights, row_lower, row_upper
    cdef unsigned char[::1] kinds
    cdef long long[:, ::1] gaps
    cdef int[::1] first_gap  # by variable
    cdef int[::1] first_use, used_in  # by variable, the rows that it is a term or the guard of
    cdef long long[::1] used_with  # its weight there; 0 for a guard
    cdef long long[::1] floors  # by slot: 2v for the lower bound of v, and 2v + 1 for that of -v
    cdef long long[::1] least, most, widest  # by row: the range of its sum, and that of its widest term
    cdef unsigned char[::1] is_queued
    cdef IntList queue, changed_slots
    cdef LongList old_floors
    cdef long long work_left

    cdef bint holds(self, int literal) noexcept
    cdef bint raise_floor(self, int slot, long long value) noexcept
    cdef bint assume(self, int literal) noexcept
    cdef bint run(self) noexcept
    cdef void undo(self) noexcept
    cdef void commit(self) noexcept
    cdef Range allowed(self, int row) noexcept
    cdef void _index_uses(self) except *
    cdef void _move(self, int slot, long long value, bint wakes) noexcept
    cdef bint _visit(self, int row) noexcept
    cdef bint _narrow(self, int row, long long sign, long long slack) noexcept
    cdef narrowed(self)
    cdef refuted(self)
