from solver.textbook.network.records cimport Arc
from solver.textbook.search.skeleton cimport TreeSearch

# A constraint to test a variable's values against, and the depth of the latest other variable that it reads.
ctypedef struct Test:
    int level
    int arc

cdef class Backtracking(TreeSearch):
    cdef Test* tests
    cdef int* first_test
    cdef int* test_count
    cdef int* levels

    cdef void list_tests(self, int variable) noexcept nogil
    cdef Test* first_conflict(self, int variable, int since) noexcept nogil
    cdef void add_culprits(self, unsigned long long* culprits, Arc* arc, bint by_level) noexcept nogil
    cdef bint consistent(self, int depth) noexcept nogil
    cdef void enter(self, int depth) noexcept nogil
    cdef bint accepts(self, int depth) noexcept nogil
