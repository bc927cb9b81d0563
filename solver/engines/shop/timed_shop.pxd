cimport cython

from solver.engines.shop.graph cimport Move, Operation, ShopGraph
from solver.engines.shop.plant cimport Plant
from solver.engines.shop.scoring cimport Scoring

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
