cimport cython

from solver.engines.lcg.atoms cimport Atom, View
from solver.engines.lcg.store cimport Store

cdef enum Order:  # as model.phases.ORDERS
    INPUT_ORDER
    FIRST_FAIL
    ANTI_FIRST_FAIL
    SMALLEST
    LARGEST
    MAX_REGRET

cdef enum Choice:  # as model.phases.CHOICES
    LEAST
    GREATEST
    MEDIAN
    MIDDLE
    RANDOM
    SPLIT
    REVERSE_SPLIT


@cython.final
cdef class Guide:
    cdef Store store
    cdef View* views
    cdef int count
    cdef long long* ends  # by place in `views`, as are the next two: where its phase ends
    cdef long long* orders
    cdef long long* choices
    cdef long long cursor  # the views before it are fixed
    cdef bint pending  # `chosen` is on its way to `wanted`
    cdef long long wanted
    cdef unsigned long long seed
    cdef long long effort
    cdef View chosen

    cdef bint choose(self) noexcept nogil
    cdef long long _key(self, View view, long long order) noexcept nogil
    cdef Atom decision(self) noexcept nogil
    cdef long long _value(self, View view, long long choice) noexcept nogil
