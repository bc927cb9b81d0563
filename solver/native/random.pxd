# SplitMix64 random numbers (Steele, Lea and Flood), from a state that the caller owns.

cdef inline unsigned long long draw(unsigned long long* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef unsigned long long bits = state[0]
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)

cdef inline int below(unsigned long long* state, int count) noexcept nogil:
    return <int> (((draw(state) >> 32) * <unsigned long long> count) >> 32)

cdef inline double uniform(unsigned long long* state) noexcept nogil:
    return ((draw(state) >> 11) + 1) / 9007199254740992.0
