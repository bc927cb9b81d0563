from solver.textbook.consistency.filter cimport ArcFilter
from solver.textbook.network.records cimport Arc

cdef class ByValue(ArcFilter):
    cdef void reset(self) noexcept nogil
    cdef bint withdraw(self, Arc* arc, int index) noexcept nogil
    cdef bint propagate(self, int mark) noexcept nogil
    cdef bint enforce(self) noexcept nogil
