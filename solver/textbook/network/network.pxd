cimport cython

from solver.native.arena cimport Arena
from solver.textbook.network.domains cimport Domains
from solver.model.routines.monitor cimport Monitor
from solver.model.routines.routines cimport Routines, Register
from solver.textbook.network.records cimport Arc, Constraint, Variable

@cython.final
cdef class ConstraintNetwork:
    cdef Arena arena
    cdef readonly Monitor monitor
    cdef readonly Domains domains
    cdef Routines routines
    cdef Variable* variables
    cdef Constraint* constraints
    cdef Arc* arcs
    cdef readonly int variable_count, constraint_count, term_count, arc_count, widest
    cdef readonly long long cell_count
    cdef readonly bint contradictory
    cdef readonly list rules

    cdef void describe(self, int number, object rule) except *
    cdef void link(self) except *
    cdef void make_room_for_rows(self) except *
    cdef void load(self, int constraint) noexcept nogil
    cdef void pin(self, int variable, int index) noexcept nogil
    cdef void release(self, int variable) noexcept nogil
    cdef Register* evaluate(self, int constraint) noexcept nogil
    cdef bint check(self, int constraint) noexcept nogil
    cdef int last_open(self, int constraint, int* count) noexcept nogil
    cdef unsigned long long* row(self, Arc* arc, int index) noexcept nogil
    cdef void fill_row(self, Arc* arc, unsigned long long* row, int first, int last) noexcept nogil
    cdef int relates_range(self, Arc* arc, int first, int last) noexcept nogil
    cdef bint relates(self, Arc* arc, int index, int other_index) noexcept nogil
    cdef bint allows(self, Arc* arc, int index, int other_index) noexcept nogil
    cdef int next_support(self, Arc* arc, int index, int start) noexcept nogil
    cdef bint refute(self, Arc* arc, int index) noexcept nogil
    cdef bint filter_alone(self, Arc* arc) noexcept nogil

cdef class Algorithm:
    cdef Arena arena
    cdef readonly ConstraintNetwork network
    cdef Monitor monitor
    cdef Domains domains
    cdef Variable* variables
    cdef Constraint* constraints
    cdef Arc* arcs
    cdef int variable_count
