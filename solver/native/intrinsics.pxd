# Processor instructions and the clock, for compiled modules.

cdef extern from *:
    """
    #include <time.h>
    static inline double arcwise_now(void) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        return now.tv_sec + 1e-9 * now.tv_nsec;
    }
    static inline int arcwise_expired(const double *deadline) {
        return arcwise_now() >= *(const volatile double *) deadline;
    }
    """
    int popcount "__builtin_popcountll" (unsigned long long word) noexcept nogil
    int trailing_zeros "__builtin_ctzll" (unsigned long long word) noexcept nogil
    int leading_zeros "__builtin_clzll" (unsigned long long word) noexcept nogil
    double now "arcwise_now" () noexcept nogil
    # `deadline` points at Stop.cell, which another thread may lower at any moment.
    bint expired "arcwise_expired" (const double *deadline) noexcept nogil
