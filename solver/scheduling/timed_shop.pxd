cimport cython

from solver.scheduling.graph cimport Move, Operation, ShopGraph
from solver.scheduling.plant cimport Plant
from solver.scheduling.scoring cimport Scoring

cdef struct Timing:
    int task
    long long ready, head, end

# A stretch of time in which a task's mode was last found to have no break.
cdef struct Shift:
    int mode
    long long opens, closes

@cython.final
cdef class TimedShop:
    cdef Scoring owner
    cdef Plant plant
    cdef ShopGraph graph
    cdef Operation* operations
    cdef Shift* shifts
    cdef Timing* old_timings
    cdef int retimed
    cdef Move way_back
    cdef char* stale

    cdef void load(self) noexcept nogil
    cdef void make(self, Move move) noexcept nogil
    cdef void retime(self) noexcept nogil
    cdef inline void time_operation(self, int task) noexcept nogil
    cdef inline void set_timing(self, Timing timing) noexcept nogil
    cdef long long end_after(self, int task, int mode, long long time) noexcept nogil
    cdef void undo(self) noexcept nogil
