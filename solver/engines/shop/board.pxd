cimport cython

from solver.engines.shop.hours cimport Hours
from solver.engines.shop.lanes cimport Lane, Lanes, Slot
from solver.engines.shop.plant cimport Plant, Use
from solver.native.arena cimport Arena

cdef struct Totals:
    long long setup, setup_cost, batch_time
    double overdraft  # of crews, where the setups of two machines want the same at once

cdef struct Saved:
    long long start, end
    int task, mode, next_member
    bint repicked

@cython.final
cdef class Board:
    cdef Plant plant
    cdef Arena arena
    cdef Lanes lanes
    cdef Lane* lane
    cdef Totals totals, saved_totals
    cdef double* spent  # by budget
    cdef double* saved_spent
    # By task. A task that is lifted keeps its old place here until it is booked again.
    cdef int* modes
    cdef long long* starts
    cdef long long* ends
    cdef char* booked
    cdef char* repicked  # its picks are not the planned ones
    cdef int* next_member  # of its batch
    cdef int* picks  # rows of options, or NONE
    cdef int* saved_picks
    cdef char* is_saved
    cdef Saved* saved
    cdef int saved_count
    # What `gather` last found.
    cdef Use** held
    cdef int held_count
    cdef Hours hours, setup_hours
    # The tasks that a lift has left without their setups or their batch. They must be lifted too.
    cdef int* dislodged
    cdef int dislodged_count
    cdef char* is_dislodged

    cdef void clear(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef inline void save(self, int task) noexcept nogil
    cdef void gather(self, int task) noexcept nogil
    cdef void book(self, int task, int mode, long long start, long long end, int* picks) noexcept nogil
    cdef void lift(self, int task) noexcept nogil
    cdef void charge(self, int task, int sign) noexcept nogil
    cdef void share(self, int task, Use* use, int sign) noexcept nogil
    cdef void enter(self, int task, Use* use) noexcept nogil
    cdef void leave(self, int task, Use* use) noexcept nogil
    cdef void move_batch(self, long long oven, int row, long long start, long long end) noexcept nogil
    cdef void dislodge(self, Slot* slot) noexcept nogil
    cdef inline void count_setup(self, Slot* later, int sign) noexcept nogil
    cdef void book_setup(self, long long machine, Slot* slot, long long length) noexcept nogil
    cdef long long setup_opening(self, long long machine, long long time, long long length, long long last) noexcept nogil
    cdef bint may_lengthen_setup(self, long long machine, Slot* slot, long long length) noexcept nogil
    cdef double shortfall(self) noexcept nogil
