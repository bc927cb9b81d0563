cimport cython

from solver.native.arena cimport Arena
from solver.engines.shop.plant cimport Link, Plant

# One more operation than there are tasks stands for "none": it takes no time and needs no setup.
cdef struct Operation:
    long long head, end  # its start and end
    long long tail  # the longest path from its start to the end of the plan
    long long ready, rest  # the parts of head and tail that its links alone force
    long long duration, setup
    long long lag_in, lag_out
    int predecessor, successor  # by link; MANY where one link does not tell the whole story
    int previous, next  # on its machine
    int position  # in the topological order
    int mode, machine, setup_row, setup_column
    bint marked

# A task in a mode, between two operations on that mode's machine.
cdef struct Move:
    int task, mode, earlier, later

cdef enum:
    MANY = -1

cdef inline long long setup_between(Operation* operations, long long* setups, int earlier, int later) noexcept nogil:
    return setups[operations[earlier].setup_row + operations[later].setup_column]

@cython.final
cdef class ShopGraph:
    cdef Plant plant
    cdef Arena arena
    cdef int none, no_machine
    cdef Operation* operations
    cdef int* order
    cdef int* first_on
    cdef int* shifted
    cdef long long total_setup
    cdef bint is_loose  # some link lets its target start before its source has ended
    cdef long long* visits
    cdef long long visit
    # The span of positions whose heads and tails the last move may have changed.
    cdef int stale_from, stale_to

    cdef bint is_plain(self, Link* link) noexcept nogil
    cdef void load(self, int* order, int* modes) noexcept nogil
    cdef int machine_of(self, int mode) noexcept nogil
    cdef void assign(self, int task, int mode) noexcept nogil
    cdef void join(self, int machine, int earlier, int later) noexcept nogil
    cdef void make(self, Move move) noexcept nogil
    cdef void mark_neighbours(self, int task, bint forward, int limit) noexcept nogil
    cdef void carry(self, int task, int past, bint forward) noexcept nogil
    cdef long long allows(self, Link* link) noexcept nogil
    cdef long long ready_time(self, int task) noexcept nogil
    cdef long long rest_time(self, int task) noexcept nogil
    cdef int binding_predecessor(self, int task) noexcept nogil
    cdef bint reaches(self, int source, int target) noexcept nogil
    cdef bint may_reach(self, int source, int target) noexcept nogil
    cdef bint may_follow(self, int task, int earlier) noexcept nogil
    cdef bint may_precede(self, int task, int later) noexcept nogil
    cdef void update_heads(self) noexcept nogil
    cdef void update_tails(self) noexcept nogil
