cimport cython

from solver.native.arena cimport Arena
from solver.native.bits cimport last_member, next_member
from solver.model.routines.monitor cimport Monitor
from solver.textbook.network.records cimport Change, Variable

@cython.final
cdef class Domains:
    cdef Arena arena
    cdef Monitor monitor
    cdef Variable* variables
    cdef readonly int count, slot_count, widest
    cdef readonly list values
    cdef Change* trail
    cdef readonly int mark

    cdef bint drop(self, int variable, int word, unsigned long long removed) noexcept nogil
    cdef bint remove(self, int variable, int index) noexcept nogil
    cdef bint confine(self, int variable, int first, int last) noexcept nogil
    cdef void choose(self, int variable, int index) noexcept nogil
    cdef void note(self, int variable, int word, unsigned long long removed) noexcept nogil
    cdef void undo(self, int mark) noexcept nogil

# A domain is walked from `least` through `after` until NONE. Its values may be removed on the way.
cdef inline int least(Variable* variable) noexcept nogil:
    return next_member(variable.bits, variable.word_count, 0)

cdef inline int after(Variable* variable, int index) noexcept nogil:
    return next_member(variable.bits, variable.word_count, index + 1)

cdef inline int greatest(Variable* variable) noexcept nogil:
    return last_member(variable.bits, variable.word_count)
