cimport cython

from solver.engines.jump.state cimport Cell, State

cdef enum:
    LONGEST_CHAIN = 8

cdef struct Move:
    long long value
    int cell

cdef struct Chain:
    Move moves[LONGEST_CHAIN]
    int length


@cython.final
cdef class Repairs:
    cdef State state
    cdef Cell* cells
    cdef unsigned long long random
    cdef long long* held_until  # by cell: the time until which a variable may not move
    cdef long long* moved_in  # by cell: the last trial in which it moved
    cdef long long time
    cdef long long trial
    cdef Chain chain  # the moves of this trial
    cdef long long vacated  # the value that the last of them left
    cdef Move wish  # on the way down from a constraint to a variable

    cdef void begin(self) noexcept nogil
    cdef void move(self, int cell, long long value) noexcept nogil
    cdef bint repair(self, int constraint) noexcept nogil
    cdef bint improve(self) noexcept nogil
    cdef bint mend(self) noexcept nogil
    cdef long long other_value(self, int index) noexcept nogil
    cdef long long nearest(self, Cell* cell, long long value) noexcept nogil
    cdef bint _grant(self) noexcept nogil
    cdef inline bint _want(self, int cell, long long value) noexcept nogil
    cdef inline bint _is_held(self, int index) noexcept nogil
    cdef inline bint _coin(self, int sides) noexcept nogil
    cdef bint _through_total(self, Cell* cell, long long value) noexcept nogil
    cdef bint _leave(self, Cell* cell) noexcept nogil
    cdef bint _shift(self, Cell* cell, long long change, bint may_pass) noexcept nogil
    cdef bint _through_group(self, Cell* cell, long long change) noexcept nogil
    cdef bint _through_table(self, Cell* cell, long long value) noexcept nogil
    cdef bint _through_arguments(self, Cell* cell, long long value) noexcept nogil
    cdef bint _any_argument(self, Cell* cell) noexcept nogil
