# The kinds of node in a parsed expression. `syntax.Syntax` says what each holds.
cdef enum:
    CONSTANT, NAME, OR, AND, NOT, COMPARE, SUM, PRODUCT, NEGATIVE, POWER, LIST, CONDITIONAL, CALL, INDEX, SLICE
    COMPREHENSION, FOR, FILTER
