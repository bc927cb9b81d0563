cimport cython

from solver.native.arena cimport Arena
from solver.model.routines.monitor cimport Monitor
from solver.model.routines.predicates cimport Operands
from solver.native.memory cimport Pool

cdef enum:
    INPUT, LINEAR, MUL, FLOORDIV, MOD, POW, ABS, MIN, MAX, CHOICE, ELEMENT, LE, EQ, IN, NOT, AND, OR
    N_VALUES, ALL_DIFFERENT, ROWS, CIRCUIT, REGULAR, CUMULATIVE, CALL

# One node of an expression, with the range that it has now.
ctypedef struct Register:
    long long low
    long long high
    int op
    int count
    int* arguments
    long long* data
    int data_count
    long long least        # the range that it never leaves
    long long most

@cython.final
cdef class Routines:
    cdef Arena arena
    cdef Pool pool
    cdef readonly Monitor monitor
    cdef Register* registers
    cdef int register_count
    cdef int* places           # of registers among the steps of the routine whose shape is being taken
    cdef int* steps
    cdef int* starts
    cdef int* results
    cdef long long* efforts
    cdef Operands operands

    cdef void make_room(self) except *
    cdef bytes shape(self, int routine, int first, int second)
    cdef Register* run(self, int routine) noexcept nogil
    cdef void execute(self, Register* node) noexcept nogil
    cdef void execute_global(self, Register* node) noexcept nogil
    cdef long long shave(self, int routine, int variable, int direction) noexcept nogil

cdef inline void put(Register* node, long long low, long long high) noexcept nogil:
    node.low = low
    node.high = high
