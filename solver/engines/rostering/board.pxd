cimport cython

cdef enum:
    MOST_CHANGES = 64
    MOST_STRETCHES = 4
    HARD = 0  # these three as in charges.py
    SOFT = 1
    HARD_UNIT = 4

# The columns of the arrays that arrays.py lays out.
cdef enum:  # a duty; a crowd has a COUNTER, a SKILL and a GROUP
    SHIFT, SKILL, GROUP
cdef enum:  # a term
    COUNTER, AMOUNTS, PARTNER, FAIRNESS
cdef enum:  # a walk
    FOLLOWS, FIRST_STATE, DAY_CHARGES
cdef enum:  # a fairness
    MOST, PRICE, STRIDE
cdef enum:  # a member of one, after its COUNTER
    FACTOR = 1, OFFSET

cdef struct Charge:
    long long hard
    long long soft

cdef struct Change:
    int person
    int day
    int shift
    int skill
    int old_shift
    int old_skill

cdef struct Stretch:  # of one person's days, in which all of their changes lie
    int person
    int first
    int last


@cython.final
cdef class Board:
    cdef int people, days, shifts
    cdef readonly object duties
    cdef readonly long long hard, soft
    cdef long long rigid
    cdef short[:, :, ::1] duty
    cdef long long[:, ::1] cells, charges, walks, members, fairness
    cdef long long[::1] amounts, follows, day_charges, first_walk, first_term, first_crowd, first_member, origins
    cdef int[:, ::1] terms, crowds, taken
    cdef unsigned char[:, ::1] is_counted
    cdef long long[::1] standing_at, unfairness
    cdef double[::1] crowding
    cdef unsigned char[::1] is_stale
    cdef Change changes[MOST_CHANGES]
    cdef Stretch stretches[MOST_STRETCHES]
    cdef int change_count, stretch_count
    cdef Charge rise
    cdef double lean

    cdef void begin(self) noexcept nogil
    cdef void propose(self, int person, int day, int shift, int skill) noexcept nogil
    cdef bint attempt(self, double fine, double weight, double threshold) noexcept nogil
    cdef void walk(self, Stretch* stretch, bint commit) noexcept nogil
    cdef void recount(self, int person, int day, int shift, int skill) noexcept nogil
    cdef void count_heads(self, int person, int day, int change) noexcept nogil
    cdef void advance(self, int counter, long long steps) noexcept nogil
    cdef void reassess(self, int number) noexcept nogil

cdef inline long long standing_of(Board board, long long member) noexcept nogil
