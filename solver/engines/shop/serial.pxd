from solver.engines.shop.annealing cimport Annealing
from solver.engines.shop.timeline cimport Timelines

cdef class SerialGenerator(Annealing):
    cdef Timelines timelines
    cdef int pinned  # so many tasks stay at the front of the list, to take their places first
    cdef int* positions
    cdef long long* delays
    cdef int* times_delayed
    cdef long long frontier  # the latest end placed so far
    cdef bint has_max_lags

    cdef void load(self) noexcept nogil
    cdef void generate(self, int unchanged) noexcept nogil
    cdef void choose_mode(self, int task) noexcept nogil
    cdef inline bint binds(self, int other, int task) noexcept nogil
    cdef inline void place(self, int task) noexcept nogil
    cdef inline long long lag_error(self, long long row) noexcept nogil
    cdef inline int delay_predecessor(self, int task) noexcept nogil
