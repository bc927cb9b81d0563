cimport cython

from solver.engines.shop.plant cimport Plant, Use

# On a machine, one task's stay. On a shared resource, a stretch in which `used` is constant.
cdef struct Slot:
    long long start, end, used
    int setup_row, setup_column

@cython.final
cdef class Timelines:
    cdef Plant plant
    cdef list memory
    cdef Slot* slots
    cdef int* first_slot
    cdef int* end_slot
    cdef long long steps
    cdef long long shortest  # the duration, without pauses, of the mode being fitted

    cdef void clear(self) noexcept nogil
    cdef int find(self, int resource, long long time) noexcept nogil
    cdef void open_slot(self, int resource, int row) noexcept nogil
    cdef void close_slot(self, int resource, int row) noexcept nogil
    cdef void merge_if_level(self, int resource, int row) noexcept nogil
    cdef int split(self, int resource, long long time) noexcept nogil
    cdef long long wait_for_machine(self, int use, long long start, long long end) noexcept nogil
    cdef long long wait_for_capacity(self, int use, long long start, long long end) noexcept nogil
    cdef long long first_fit(self, int mode, long long start) noexcept nogil
    cdef void book(self, int mode, long long start, long long end) noexcept nogil
    cdef void cancel(self, int mode, long long start, long long end) noexcept nogil
    cdef long long total_setup(self) noexcept nogil
