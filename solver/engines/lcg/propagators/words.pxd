# An operand is a domain of one word.

from solver.engines.lcg.store cimport Store, Word

cdef struct Operand:
    Word* word
    int variable


cdef inline Operand operand(Store store, int variable) noexcept nogil:
    return Operand(store.variables[variable].words, variable)

cdef inline bint confine(Store store, Operand operand, Word mask) noexcept nogil:
    return not operand.word[0] & ~mask or store.keep(operand.variable, mask)
