cimport cython

from solver.model.routines.routines cimport Routines, Register
from solver.native.memory cimport IntList, LongList, Pool
from solver.model.nodes cimport Node

cdef struct RegisterList:
    Register* items
    int size
    int capacity

@cython.final
cdef class Assembler:
    cdef Pool pool
    cdef RegisterList registers
    cdef IntList arguments, first_argument, first_datum, last_routine, steps, starts, results
    cdef LongList data, efforts
    cdef dict register_of
    cdef Routines routines
    cdef double most_decomposed

    cpdef int add(self, expr) except -1
    cpdef Routines finish(self)
    cdef long long schedule(self, int register) noexcept
    cdef int register(self, expr) except -1
    cdef int allocate(self, Node node) except -1
    cdef int new_register(self, int op, int count, long long least, long long most) except -1
    cdef int add_constants(self, Node node) except -1
    cdef int add_rows(self, tuple rows) except -1
