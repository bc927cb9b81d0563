from solver.native.memory cimport IntList, LongList, Pool


cdef class Builder:
    cdef Pool pool
    cdef object base
    cdef LongList lower, upper, tested_values
    cdef IntList roles, tested
    cdef readonly list subjects
    cdef IntList starts, kinds, guards, rules, defines, columns
    cdef LongList row_lower, row_upper, weights
    cdef IntList places  # by variable: its place among the terms, if it is in the open row
    cdef long long constant  # of the open row
    cdef bint is_tautology  # the open clause
    # Where the next rows come from:
    cdef public int rule, defining

    cpdef int add_variable(self, long long lo, long long hi, int role, subject) except -1
    cdef void gather(self, int variable, long long weight) noexcept
    cdef void gather_literal(self, int literal, long long weight) noexcept
    cdef void close_row(self, int kind, long long lower, long long upper, int guard) except *
    cdef void allow(self, int literal) noexcept
    cdef void close_clause(self) except *
    cdef void _drop_cancelled(self) noexcept
    cdef long long _divide_weights(self) noexcept
    cdef void _keep_row(self, int kind, long long lower, long long upper, int guard) except *
    cdef int _place_of(self, int variable) noexcept
