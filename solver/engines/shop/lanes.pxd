cimport cython

from solver.native.arena cimport Arena

# A task on a machine, or a batch in an oven. A lane of slots has an empty one at each end of time.
cdef struct Slot:
    long long start, end
    long long setup  # the working time that is booked before it
    long long load
    int task  # the first of its members
    int setup_row, setup_column

# What is free of a shared resource or a stock, from `time` until the next step. The last step never comes.
cdef struct Step:
    long long time, free

cdef struct Lane:
    char* items
    char* saved
    int item_size, count
    int saved_count, saved_from  # since `begin`, the items from `saved_from` on may have changed; NONE if none has

@cython.final
cdef class Lanes:
    cdef Arena arena
    cdef Lane* lanes
    cdef int lane_count
    cdef Lane* empty
    cdef int* touched
    cdef int touched_count
    cdef long long work

    cdef void clear(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void touch(self, long long lane, int row) noexcept nogil
    cdef void open_row(self, long long lane, int row) noexcept nogil
    cdef void close_row(self, long long lane, int row) noexcept nogil
    cdef inline int split(self, long long lane, int row, long long time) noexcept nogil
    cdef double add(self, long long lane, long long start, long long end, long long amount) noexcept nogil

cdef inline Slot* slots_of(Lane* lane) noexcept nogil:
    return <Slot*> lane.items

cdef inline Step* steps_of(Lane* lane) noexcept nogil:
    return <Step*> lane.items

cdef inline int slot_after(Lane* lane, long long time) noexcept nogil:
    """The first slot that ends after `time`."""
    cdef Slot* slots = slots_of(lane)
    cdef int row = 1, count = lane.count - 1, half
    if slots[count - 1].end <= time:
        return count
    while count > 1:
        half = count >> 1
        row += half if slots[row + half - 1].end <= time else 0
        count -= half
    return row

cdef inline int step_at(Lane* lane, long long time) noexcept nogil:
    cdef Step* steps = steps_of(lane)
    cdef int row = 0, count = lane.count - 1, half
    while count > 1:
        half = count >> 1
        row += half if steps[row + half].time <= time else 0
        count -= half
    return row
