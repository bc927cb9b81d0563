cimport cython

from solver.engines.shop.board cimport Board
from solver.engines.shop.picking cimport Picker, Prices
from solver.engines.shop.plant cimport Plant, Use
from solver.engines.shop.rooms cimport Rooms

# How a constructor weighs what the objective does not price. All but the first are multiples of the price of time.
cdef struct Taste:
    double impatience  # added to that price
    double thrift  # for each unit of time for which a resource is held
    double foresight  # for each unit of work that goes to a resource that others want
    double jitter  # the most noise in the price of a mode or a pick, for each unit of work
    double loyalty  # for each unit of work that goes to another resource than before

cdef struct Place:
    double price
    long long start, end
    int mode
    long long oven  # where it joins a batch that must move; else NONE
    int row

@cython.final
cdef class Fitter:
    cdef Plant plant
    cdef Board board
    cdef Rooms rooms
    cdef Picker picker
    cdef Prices* prices
    cdef Taste taste
    cdef long long fresh_from  # only a task that joins a batch starts sooner
    cdef Place best
    cdef int* best_picks
    cdef bint is_blocked  # in some mode, a stock never suffices
    # The task and the mode at hand.
    cdef int task, mode
    cdef double base_price
    cdef bint is_picking

    cdef void start_on(self, int task) noexcept nogil
    cdef void consider(self, int mode, long long ready, bint keeps_picks) noexcept nogil
    cdef void consider_picked_ovens(self, long long ready) noexcept nogil
    cdef void consider_oven(self, Use* oven, long long ready) noexcept nogil
    cdef void consider_batch(self, Use* oven, int row, long long ready) noexcept nogil
    cdef void sweep(self, long long time, long long last, double price) noexcept nogil
    cdef long long try_picks(self, long long start, double price) noexcept nogil
    cdef inline double price_of_end(self, int task, long long end) noexcept nogil
    cdef void propose(self, long long start, long long end, double price) noexcept nogil
