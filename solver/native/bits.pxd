# Sets of small integers as arrays of 64-bit words.

from solver.native.intrinsics cimport leading_zeros, popcount, trailing_zeros

cdef inline long long words_for(long long count) noexcept nogil:
    return (count + 63) >> 6

cdef inline unsigned long long bit_of(long long member) noexcept nogil:
    return 1ULL << (member & 63)

cdef inline bint has(const unsigned long long* bits, long long member) noexcept nogil:
    return bits[member >> 6] >> (member & 63) & 1

cdef inline void insert(unsigned long long* bits, long long member) noexcept nogil:
    bits[member >> 6] |= bit_of(member)

cdef inline void erase(unsigned long long* bits, long long member) noexcept nogil:
    bits[member >> 6] &= ~bit_of(member)

cdef inline void clear(unsigned long long* bits, long long word_count) noexcept nogil:
    cdef long long word
    for word in range(word_count):
        bits[word] = 0

# Makes the set 0 .. count - 1, writing only the words that those members need.
cdef inline void fill(unsigned long long* bits, int count) noexcept nogil:
    cdef int word
    for word in range(count >> 6):
        bits[word] = ~0ULL
    if count & 63:
        bits[count >> 6] = bit_of(count) - 1

cdef inline void unite(unsigned long long* bits, const unsigned long long* more, int word_count) noexcept nogil:
    cdef int word
    for word in range(word_count):
        bits[word] |= more[word]

# The least member that is at least `start`, or -1.
cdef inline int next_member(const unsigned long long* bits, int word_count, int start) noexcept nogil:
    cdef int word = start >> 6
    if word >= word_count:
        return -1
    cdef unsigned long long rest = bits[word] & ~(bit_of(start) - 1)
    while not rest:
        word += 1
        if word == word_count:
            return -1
        rest = bits[word]
    return (word << 6) + trailing_zeros(rest)

cdef inline int last_member(const unsigned long long* bits, int word_count) noexcept nogil:
    cdef int word
    for word in range(word_count - 1, -1, -1):
        if bits[word]:
            return (word << 6) + 63 - leading_zeros(bits[word])
    return -1

cdef inline int count_common(const unsigned long long* a, const unsigned long long* b, int word_count) noexcept nogil:
    cdef int word, count = 0
    for word in range(word_count):
        count += popcount(a[word] & b[word])
    return count

cdef inline bint is_single(unsigned long long word) noexcept nogil:
    return not word & (word - 1)

cdef inline unsigned long long shifted(unsigned long long word, long long places) noexcept nogil:
    if not -64 < places < 64:
        return 0
    return word << places if places >= 0 else word >> -places

cdef inline unsigned long long reflected(unsigned long long word, long long total) noexcept nogil:
    """Moves each bit b to total - b."""
    cdef unsigned long long image = 0
    while word:
        image |= bit_of(63 - trailing_zeros(word))
        word &= word - 1
    return shifted(image, total - 63)
