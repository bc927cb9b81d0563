# Bitsets. An operand is a domain of one word, for the propagators that serve enumeration and give no explanations.

from solver.native.intrinsics cimport trailing_zeros
from solver.engines.lcg.store cimport Store, Word

cdef struct Operand:
    Word* word
    int variable


cdef inline Operand operand(Store store, int variable) noexcept nogil:
    return Operand(store.variables[variable].words, variable)

cdef inline bint is_single(Word word) noexcept nogil:
    return not word & (word - 1)

cdef inline bint confine(Store store, Operand operand, Word mask) noexcept nogil:
    return not operand.word[0] & ~mask or store.keep(operand.variable, mask)

cdef inline Word bit(long long place) noexcept nogil:
    return <Word> 1 << place

cdef inline Word shifted(Word word, long long places) noexcept nogil:
    if not -64 < places < 64:
        return 0
    return word << places if places >= 0 else word >> -places

cdef inline Word reflected(Word word, long long total) noexcept nogil:
    """Moves each bit b to total - b."""
    cdef Word image = 0
    while word:
        image |= bit(63 - trailing_zeros(word))
        word &= word - 1
    return shifted(image, total - 63)

cdef inline bint has(Word* words, long long place) noexcept nogil:
    return words[place >> 6] >> (place & 63) & 1

cdef inline void put(Word* words, long long place) noexcept nogil:
    words[place >> 6] |= bit(place & 63)
