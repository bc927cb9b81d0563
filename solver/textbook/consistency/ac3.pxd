from solver.textbook.consistency.filter cimport ArcFilter
from solver.textbook.consistency.queue cimport Queue

cdef class AC3(ArcFilter):
    cdef Queue* queue
    cdef void wake(self, int variable, int spared) noexcept nogil
    cdef bint drain(self) noexcept nogil
    cdef bint enforce(self) noexcept nogil
    cdef bint resume(self, int mark) noexcept nogil
