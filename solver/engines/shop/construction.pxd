from solver.engines.shop.board cimport Board
from solver.engines.shop.fitting cimport Fitter
from solver.engines.shop.plant cimport Link
from solver.engines.shop.scoring cimport Scoring

# In place of a row of modes: the task takes the best of all; or its last, with the same picks.
cdef enum:
    ANY_MODE = -1
    AS_BEFORE = -2

# Why a task that is not booked is not placed yet.
cdef enum:
    QUEUED, SHORT_OF_STOCK, DEFERRED

# A task that has been lifted since `begin`.
cdef struct Request:
    long long floor
    int choice, state, ejections
    bint is_lifted, is_urgent, was_deferred

cdef class Constructor(Scoring):
    cdef Board board
    cdef Fitter fitter
    cdef Request* requests
    cdef long long* keys  # by task: the lowest is placed first
    cdef int* lifted
    cdef long long* queue
    cdef int* urgent
    cdef int* short
    cdef int lifted_count, queue_count, urgent_count, short_count
    cdef long long ejections_left, link_excess
    cdef int shunner  # the task that is to do without a resource
    cdef long long shunned
    cdef long long frontier, last_due
    cdef double time_unit  # a usual price of a unit of time
    cdef bint is_loose  # some link may be broken
    cdef bint is_stuck  # some task has no place at all
    cdef bint defers

    cdef void load(self) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void lift(self, int task, long long key, int choice) noexcept nogil
    cdef void request(self, int task, int choice) noexcept nogil
    cdef void lift_dislodged(self) noexcept nogil
    cdef void rebuild(self) noexcept nogil
    cdef void advance(self, int task) noexcept nogil
    cdef int awaited(self, int task) noexcept nogil
    cdef void hurry(self, int task) noexcept nogil
    cdef void retry_short(self) noexcept nogil
    cdef void place(self, int task) noexcept nogil
    cdef void fit(self, int task, long long fresh_from) noexcept nogil
    cdef long long ready_time(self, int task, long long* ending) noexcept nogil
    cdef long long lag_error(self, Link* link) noexcept nogil
    cdef void enforce_links(self, int task) noexcept nogil
    cdef void eject(self, int task, int by) noexcept nogil
    cdef void assess(self) noexcept nogil
