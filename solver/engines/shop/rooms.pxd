cimport cython

from solver.engines.shop.board cimport Board
from solver.engines.shop.hours cimport Hours
from solver.engines.shop.plant cimport Mode, Plant, Use

@cython.final
cdef class Rooms:
    cdef Plant plant
    cdef Board board
    cdef bint ignores_stocks
    cdef double setup_price, setup_cost_price
    # The work at hand, and all that it is to hold.
    cdef Mode* mode
    cdef long long length
    cdef bint pausing
    cdef Use** held
    cdef int held_count
    cdef Use* joined  # the oven in which it joins a batch, where the caller has made sure of room
    cdef Hours hours
    # About the place that was last found.
    cdef long long end
    cdef long long idle, free_until  # on a machine: for how long before it, and until when surely after
    cdef double price  # of the setups that it adds
    cdef long long work

    cdef void take_up(self, Mode* mode) noexcept nogil
    cdef void hold(self, Use* use) noexcept nogil
    cdef long long end_from(self, long long start) noexcept nogil
    cdef long long first_place(self, long long time, long long last) noexcept nogil
    cdef long long first_place_on(self, Use* use, long long time, long long last) noexcept nogil
    cdef long long room_for_all(self, long long start) noexcept nogil
    cdef inline long long room_on_machine(self, Use* use, long long start, long long end) noexcept nogil
    cdef inline long long room_in_share(self, Use* use, long long start, long long end) noexcept nogil
    cdef long long room_in_stocks(self, long long start, long long end) noexcept nogil
