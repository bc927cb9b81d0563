cpdef simplest(value)
cpdef exact(value)

cdef _short_decimal(double value)
cdef _within_places(value)
cdef _of_decimal(value)
