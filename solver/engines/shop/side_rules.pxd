cimport cython

from solver.native.arena cimport Arena

# In the order of side_tables.py.
cdef enum:
    START, END, MODE, PRESENT, LINEAR, MUL, ABS, MIN, MAX, CHOICE, ELEMENT, LE, EQ, NOT, AND, OR

# An operator on the values of earlier steps. For a task's field, `constant` is the task.
cdef struct Step:
    long long operation, first_argument, end_argument, constant

cdef struct Argument:
    long long step, weight

@cython.final
cdef class SideRules:
    cdef Arena arena
    cdef int step_count, argument_count
    cdef Step* steps
    cdef Argument* arguments
    cdef int* origins
    cdef long long* values
    cdef double* margins

    cdef double distance(self, int* modes, long long* starts, long long* ends) noexcept nogil
    cdef long long number(self, Step step) noexcept nogil
    cdef double margin(self, Step step) noexcept nogil
