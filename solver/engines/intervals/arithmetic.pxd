cdef double add_down(double a, double b) noexcept nogil
cdef double add_up(double a, double b) noexcept nogil
cdef bint meet(double* target, double lo, double hi) noexcept nogil
cdef void multiply(double* result, double* a, double* b) noexcept nogil
cdef bint narrow_product(double* target, double* a, double* b) noexcept nogil
cdef bint narrow_quotient(double* target, double* a, double* b) noexcept nogil
cdef bint narrow_power(double* target, double* base, int exponent) noexcept nogil
cdef bint narrow_root(double* target, double* power, int exponent) noexcept nogil
cdef bint narrow_real_power(double* target, double* base, double exponent) noexcept nogil
cdef bint narrow_exp(double* target, double* a) noexcept nogil
cdef bint narrow_log(double* target, double* a) noexcept nogil
cdef bint narrow_entropy(double* target, double* a) noexcept nogil
cdef bint narrow_wave(double* target, double* angle, bint sine) noexcept nogil
cdef bint narrow_angle(double* target, double* wave, bint sine) noexcept nogil
