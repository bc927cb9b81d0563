from solver.textbook.consistency.queue cimport Queue
from solver.textbook.network.network cimport Algorithm
from solver.textbook.network.records cimport Arc

cdef class Filter(Algorithm):
    cdef bint establish(self) noexcept nogil
    cdef bint enforce(self) noexcept nogil
    cdef bint resume(self, int mark) noexcept nogil
    cdef void announce(self, const char* event, int subject, Queue* queue) noexcept nogil

cdef class ArcFilter(Filter):
    cdef int arc_count
    cdef bint supported(self, Arc* arc, int index) noexcept nogil
    cdef bint revise(self, int number, Queue* queue) noexcept nogil
    cdef bint wiped_out(self, int number) noexcept nogil
