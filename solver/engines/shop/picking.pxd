cimport cython

from solver.engines.shop.plant cimport Plant, Use
from solver.engines.shop.rooms cimport Rooms

# What a choice is taken to cost, in the objective's own measure.
cdef struct Prices:
    double time  # for each unit by which the task ends later
    double holding  # for each unit for which it holds its resources
    double scarcity, jitter  # the most for a pick that others want, and the most noise
    double loyalty  # for a pick that the task did not have before
    double forbidding  # above all others
    long long shunned  # a resource to do without if possible

# What is known of one resource as a pick for the work at hand.
cdef struct Opening:
    long long start, end  # the first place that it allows by itself
    long long last  # up to this start it allows any, without a pause
    long long banned_until
    long long sweep, amount  # for which all this was worked out
    double price
    long long held_before  # by the task at hand, if this is `Picker.placing`
    long long matched, visited  # the matching in which it fills `pick`; the search that last came by
    int pick

@cython.final
cdef class Picker:
    cdef Plant plant
    cdef Rooms rooms
    cdef unsigned long long seed
    cdef Prices prices
    cdef Opening* openings
    cdef long long placing, sweep, matching, visit
    cdef long long last  # start that is of interest
    cdef long long* times
    cdef int* picks  # rows of options
    cdef long long* needs  # of each pick
    cdef int count
    cdef int oven_pick  # the one that is filled already, or NONE

    cdef void list_picks(self, long long oven_need, int oven_option) noexcept nogil
    cdef inline Opening* opening(self, Use* option, long long time) noexcept nogil
    cdef void find_opening(self, Use* option, long long time) noexcept nogil
    cdef long long enough(self, long long time) noexcept nogil
    cdef long long next_opening(self, long long time) noexcept nogil
    cdef double own_price(self, Use* option) noexcept nogil
    cdef double price_of_spending(self, long long budget, double amount) noexcept nogil
    cdef bint match(self, long long time) noexcept nogil
    cdef bint augment(self, int pick, long long time) noexcept nogil
    cdef void ban_slowest(self, long long time, long long until) noexcept nogil
