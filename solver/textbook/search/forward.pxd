from solver.textbook.consistency.filter cimport ArcFilter
from solver.textbook.network.records cimport Arc
from solver.textbook.search.skeleton cimport TreeSearch

cdef class ForwardChecking(TreeSearch):
    cdef ArcFilter reviser

    cdef bint check_forward(self, Arc* arc, int index) noexcept nogil
    cdef bint take_key(self, Arc* arc, int index) noexcept nogil
    cdef bint look_further(self) noexcept nogil
    cdef bint begin(self) noexcept nogil
    cdef bint accepts(self, int depth) noexcept nogil
