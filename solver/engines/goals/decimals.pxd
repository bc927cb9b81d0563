cdef bint _is_well_inside(double value, column) except -1
cdef _to_digits(double value, int digits)
cdef _decimal(value, context)
