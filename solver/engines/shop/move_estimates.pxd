cimport cython

from solver.engines.shop.graph cimport Operation, ShopGraph

cdef enum:
    WIDTH = 4

# One number for each of a few goals. A row is enough of these for all goals; the C compiler makes each one vector.
cdef struct Lanes:
    float at[WIDTH]

# A row, with a time to add to all of it.
cdef struct Route:
    Lanes* row
    float time

cdef struct Date:
    int goal, task
    long long time

# What holds an operation back, and how much sooner it could start before something else would.
cdef struct Cause:
    int task
    float room

@cython.final
cdef class MoveEstimates:
    cdef ShopGraph graph
    cdef Operation* operations
    cdef int size, goal_count, date_count, row_length
    cdef Date* dates
    cdef int* last_tasks
    cdef Lanes* slopes
    cdef Lanes* late_slopes
    cdef Lanes* steps
    cdef Lanes* lateness
    cdef Lanes* costs
    cdef Lanes* own_tails
    cdef Lanes* tails
    cdef Lanes* joined_rests
    cdef Route* rests
    cdef Lanes* floors
    cdef Cause* causes
    cdef char* is_critical
    cdef int* critical
    cdef int critical_count
    cdef Route* routes
    cdef Lanes** touched
    cdef int route_count, touched_count
    cdef long long steps_taken

    cdef Lanes* new_rows(self, int count, float value)
    cdef void refresh(self) noexcept nogil
    cdef void update_tails(self, int task) noexcept nogil
    cdef Cause cause_of(self, int task) noexcept nogil
    cdef void trace(self, int goal) noexcept nogil
    cdef void touch(self, int task) noexcept nogil
    cdef void ends_at(self, int task, long long end) noexcept nogil
    cdef void free_at(self, int task, long long time) noexcept nogil
    cdef float rise(self) noexcept nogil
