cdef class Tape:
    cdef readonly int variable_count, root_count
    cdef readonly double[:, ::1] limits
    cdef int[::1] ops, first_argument, arguments, roots, first_node, nodes, first_variable, variables
    cdef double[:, ::1] constants, weights, values, partial_sums, before
    cdef unsigned char[::1] strict, whole
    cdef long long[::1] changed_at, revised_at
    cdef long long clock
    cdef bint continuous

    cdef bint forward(self, int node) noexcept nogil
    cdef bint backward(self, int node) noexcept nogil
    cdef bint backward_sum(self, int node) noexcept nogil
    cdef void note_domain(self, int argument, bint either_side) noexcept nogil
    cdef bint image(self, int root, double* box) noexcept nogil
    cdef bint project(self, int root, double* box) noexcept nogil
    cdef bint revise(self, int root, double* box) noexcept nogil
    cdef bint fixpoint(self, double* box, unsigned char* active, double ratio, int changed) noexcept nogil
    cdef bint enclose_all(self, double* box, double* result) noexcept nogil
