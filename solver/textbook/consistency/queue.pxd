# A first-in, first-out queue of numbers below its capacity, each held at most once.

from solver.native.arena cimport Arena

ctypedef struct Queue:
    int* items
    char* held
    int capacity, head, size

cdef inline Queue* new_queue(Arena arena, Py_ssize_t capacity) except NULL:
    cdef Queue* queue = <Queue*> arena.allocate(1, sizeof(Queue))
    queue.items = arena.ints(capacity)
    queue.held = <char*> arena.allocate(capacity, 1)
    queue.capacity = capacity
    return queue

cdef inline int item_at(Queue* queue, int position) noexcept nogil:
    position += queue.head
    return queue.items[position - queue.capacity if position >= queue.capacity else position]

cdef inline void push(Queue* queue, int item) noexcept nogil:
    cdef int tail = queue.head + queue.size
    if not queue.held[item]:
        queue.held[item] = True
        queue.items[tail - queue.capacity if tail >= queue.capacity else tail] = item
        queue.size += 1

cdef inline int pop(Queue* queue) noexcept nogil:
    cdef int item = queue.items[queue.head]
    queue.held[item] = False
    queue.head = 0 if queue.head + 1 == queue.capacity else queue.head + 1
    queue.size -= 1
    return item

cdef inline void empty(Queue* queue) noexcept nogil:
    while queue.size:
        pop(queue)
