# Blocks of memory that live as long as the list that owns them.

cdef inline void* zeroed(list owner, size_t size) except NULL:
    block = bytearray(size + 1)
    owner.append(block)
    return <char*> block

# `array` is a contiguous NumPy array, which the caller keeps alive.
cdef inline void* address_of(object array) except? NULL:
    return <void*> <size_t> array.ctypes.data
