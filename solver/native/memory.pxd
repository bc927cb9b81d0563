# Memory for code that runs without the GIL. A pool owns every block of one solver and frees them together.
# A list is any struct with `items`, `size` and `capacity`. When memory runs out the pool is marked
# `exhausted`, the item is dropped, and the search halts without a verdict.

cdef extern from *:
    """
    #include <stdlib.h>
    typedef struct ArcwiseBlock { struct ArcwiseBlock *before, *after; } ArcwiseBlock;
    typedef struct { ArcwiseBlock *blocks; int exhausted; } ArcwisePool;

    static inline void *arcwise_resize(ArcwisePool *pool, void *items, size_t bytes) {
        ArcwiseBlock *block = items ? realloc((ArcwiseBlock *) items - 1, sizeof *block + bytes)
                                    : calloc(1, sizeof *block + bytes);
        if (!block) { pool->exhausted = 1; return NULL; }
        if (!items) block->after = pool->blocks;
        if (block->after) block->after->before = block;
        if (block->before) block->before->after = block; else pool->blocks = block;
        return block + 1;
    }
    static inline void arcwise_release(ArcwisePool *pool) {
        for (ArcwiseBlock *block; (block = pool->blocks); free(block)) pool->blocks = block->after;
    }
    static __attribute__((noinline, unused))
    void *arcwise_grow(ArcwisePool *pool, void *items, int *capacity, size_t item_bytes) {
        void *grown = *capacity < 1 << 29 ? arcwise_resize(pool, items, (2 * *capacity + 2) * item_bytes) : NULL;
        if (!grown) { pool->exhausted = 1; return items; }
        *capacity = 2 * *capacity + 2;
        return grown;
    }
    #define arcwise_append(pool, list, item) ({ \
        __auto_type list_ = (list); \
        __auto_type item_ = (item); \
        if (list_->size == list_->capacity) \
            list_->items = arcwise_grow(pool, list_->items, &list_->capacity, sizeof *list_->items); \
        list_->size < list_->capacity && (list_->items[list_->size++] = item_, 1); })
    """
    ctypedef struct Pool "ArcwisePool":
        bint exhausted

    # A new block (`items` is NULL) is zeroed; the added part of a grown one is not.
    void* resize "arcwise_resize" (Pool* pool, void* items, size_t bytes) noexcept nogil
    void release "arcwise_release" (Pool* pool) noexcept nogil
    bint append "arcwise_append" (Pool* pool, void* items, ...) noexcept nogil


cdef struct IntList:
    int* items
    int size
    int capacity

cdef struct LongList:
    long long* items
    int size
    int capacity


cdef inline void sort_by(long long* order, long long* keys, int count) noexcept nogil:
    """Sorts the indices in `order` by rising key. Shell sort: near linear on an order kept from the last call."""
    cdef int gap = 1, placed, hole
    cdef long long index
    while gap < count // 48:
        gap = 3 * gap + 1
    while gap:
        for placed in range(gap, count):
            index = order[placed]
            hole = placed
            while hole >= gap and keys[order[hole - gap]] > keys[index]:
                order[hole] = order[hole - gap]
                hole -= gap
            order[hole] = index
        gap //= 3
