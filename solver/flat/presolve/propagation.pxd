from solver.native.memory cimport IntList, LongList, Pool

cdef struct Range:
    long long lower
    long long upper

cdef struct Row:  # all that a change of a bound reads, side by side in memory
    long long lower
    long long upper
    long long least  # the range of its sum now
    long long most
    long long widest  # the range of its widest term at first
    int guard
    unsigned char is_outside
    unsigned char is_queued


cdef class Propagation:
    cdef Pool pool
    cdef object flat
    cdef Row* rows
    cdef int[::1] starts, columns
    cdef long long[::1] weights
    cdef long long[:, ::1] gaps
    cdef int[::1] first_gap  # by variable
    cdef int[::1] first_use, used_in  # by variable, the rows that it is a term or the guard of
    cdef long long[::1] used_with  # its weight there; 0 for a guard
    cdef long long[::1] floors  # by slot: 2v for the lower bound of v, and 2v + 1 for that of -v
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
    cdef bint _may_infer(self, int row) noexcept
    cdef void _index_uses(self) except *
    cdef void _move(self, int slot, long long value, bint wakes) noexcept
    cdef bint _visit(self, int row) noexcept
    cdef bint _narrow(self, int row, long long sign, long long slack) noexcept
    cdef narrowed(self)
    cdef refuted(self)
