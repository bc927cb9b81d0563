cimport cython

from solver.engines.shop.board cimport Board
from solver.engines.shop.construction cimport Constructor
from solver.engines.shop.plant cimport Plant

# The kinds of move: which tasks are lifted, and what they keep.
cdef enum:
    SHIFT, SHIFT_AND_REPICK, PERIOD, RIVALS, JOBS, KIND_COUNT

@cython.final
cdef class Ruin:
    cdef Constructor owner
    cdef Plant plant
    cdef Board board
    cdef unsigned long long* seed
    cdef int size
    cdef bint[KIND_COUNT] applies
    cdef int* order  # the plan, by start
    cdef int* positions
    cdef int* chosen
    cdef int chosen_count
    cdef long long* marks  # by task: the move that chose it
    cdef long long* wanted  # by resource: the search that looks for it
    cdef long long move, search
    cdef long long typical_duration
    cdef int blocker  # of the task that `critical_task` last chose

    cdef void sort_plan(self) noexcept nogil
    cdef inline bint happens(self, int percent) noexcept nogil
    cdef inline int some(self, int least, int most) noexcept nogil
    cdef void apply(self, int kind, bint is_broken) noexcept nogil
    cdef int costly_task(self, bint is_broken) noexcept nogil
    cdef int critical_task(self, int task) noexcept nogil
    cdef int last_rival(self, int task, long long ready) noexcept nogil
    cdef bint holds_wanted(self, int task) noexcept nogil
    cdef long long some_resource(self, int task, bint held) noexcept nogil
    cdef long long wished_time(self, int task) noexcept nogil
    cdef int position_of(self, long long time) noexcept nogil
    cdef void choose(self, int task) noexcept nogil
    cdef void choose_on(self, long long resource, long long time, int count) noexcept nogil
    cdef void vary(self, int task) noexcept nogil
    cdef void shift(self, int task, bint repicks) noexcept nogil
    cdef void choose_period(self, int task) noexcept nogil
    cdef void choose_rivals(self, int task) noexcept nogil
    cdef void lift_chosen(self) noexcept nogil
    cdef void lift_jobs(self, int task) noexcept nogil
