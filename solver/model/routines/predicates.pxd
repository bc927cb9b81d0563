# The ranges of a global constraint's arguments.
ctypedef struct Operands:
    int count
    long long* low
    long long* high
    long long* data
    long long* scratch     # room for 4 * count + 4 numbers

cdef int count_distinct(Operands* operands, bint excepting, int* considered) noexcept nogil
cdef bint has_row(Operands* operands) noexcept nogil
cdef bint may_tour(Operands* operands) noexcept nogil
cdef bint may_accept(Operands* operands) noexcept nogil
cdef bint may_fit(Operands* operands) noexcept nogil
cdef bint meets(const long long* members, long long count, long long low, long long high) noexcept nogil
