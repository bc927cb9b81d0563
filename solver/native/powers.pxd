# Products and powers that stop at ±2^62, beyond any value of a model, where C's would wrap around.

cdef inline long long times(long long left, long long right) noexcept nogil:
    cdef long long beyond = 1LL << 62
    cdef double estimate = <double> left * right
    return beyond if estimate >= beyond else -beyond if estimate <= -beyond else left * right


cdef inline long long power(long long base, long long exponent) noexcept nogil:
    cdef long long result = exponent >= 0  # a negative power has no value, and gives 0
    while exponent > 0:
        if exponent & 1:
            result = times(result, base)
        base = times(base, base)
        exponent >>= 1
    return result
