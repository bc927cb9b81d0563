from solver.textbook.consistency.filter cimport Filter

cdef class PathFilter(Filter):
    cdef unsigned long long* matrices
    cdef unsigned long long* original
    cdef unsigned long long* reachable
    cdef long long width, word_count, matrix_words
    cdef bint emptied

    cdef void read_constraints(self) noexcept nogil
    cdef void tighten(self) noexcept nogil
    cdef void forbid(self, int i, int a, int j, int b) noexcept nogil
    cdef bint revise_path(self, int i, int k, int j) noexcept nogil
    cdef long long count_pairs(self, unsigned long long* matrices, int i, int j) noexcept nogil
    cdef bint enforce(self) noexcept nogil

# Where the values of j that go with value a of i begin, in `matrices` or a copy of it.
cdef inline long long row_at(PathFilter paths, long long i, long long a, long long j) noexcept nogil:
    return ((i * paths.variable_count + j) * paths.width + a) * paths.word_count

cdef inline unsigned long long* row_of(PathFilter paths, int i, int a, int j) noexcept nogil:
    return paths.matrices + row_at(paths, i, a, j)
