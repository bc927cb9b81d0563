# C's division rounds toward zero, and the language's rounds down.

cdef inline long long floor_quotient(long long dividend, long long divisor) noexcept nogil:
    return dividend // divisor - (dividend % divisor != 0 and (dividend < 0) != (divisor < 0))
