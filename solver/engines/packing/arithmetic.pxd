# What C offers and Cython does not: 128-bit integers, and one vectorised loop.

cdef extern from *:
    """
    typedef double arcwise_lanes __attribute__((vector_size(32), aligned(8)));
    #if defined(__x86_64__) && defined(__GLIBC__)
    __attribute__((target_clones("avx2", "default")))  /* chosen when loaded, so the wheel runs anywhere */
    #endif
    __attribute__((unused))
    static double arcwise_subtract_multiple(double *row, const double *other, double factor, int length) {
        arcwise_lanes even = {0}, odd = {0}, *target = (arcwise_lanes *) row;
        const arcwise_lanes *source = (const arcwise_lanes *) other;
        for (int k = 0; 4 * k < length; k += 2) {
            arcwise_lanes first = target[k] - factor * source[k], second = target[k + 1] - factor * source[k + 1];
            target[k] = first;
            target[k + 1] = second;
            even += first * first;
            odd += second * second;
        }
        even += odd;
        return even[0] + even[1] + even[2] + even[3];
    }
    """
    ctypedef long long wide "__int128"
    # row -= factor * other, giving the new squared norm. Both must be padded with zeros to a multiple of 8.
    double subtract_multiple "arcwise_subtract_multiple" (
        double *row, const double *other, double factor, int length) noexcept nogil
