cimport cython

from solver.native.memory cimport IntList, Pool

cpdef enum Op:
    # Functions of the cell's total, which is its offset and its weighted arguments:
    SUM
    CLAMP  # to lo..hi
    WITHIN  # whether it is in first..second
    ABSOLUTE
    QUOTIENT  # by first
    REMAINDER
    LOOKUP  # in the `second` entries of the tables from `first`; 0 outside them
    KEEP_IN  # a constraint: how far it is from first..second, where the guard holds
    KEEP_OUT  # a constraint: whether it is in first..second, where the guard holds
    # Functions of the arguments:
    EQUALS  # whether its argument is first
    LEAST
    GREATEST
    PRODUCT
    DIVISION
    MODULO
    CHOICE  # condition, then, otherwise
    ELEMENT  # index, items
    SUBTOURS  # of successors: the cycles but one. Its total is a position on the shortest
    # Others:
    GROUP  # each argument adds its weight to the total of one of the `second` cells that follow: that of `first`, ...
    FREE  # a variable: any of lo..hi, or if `second` is not 0, any of that many entries of the tables from `first`

cdef enum:
    NO_CELL = -1

cdef struct Cell:
    long long value
    long long total
    long long first
    long long second
    int op
    int level  # above those of its arguments
    int queued  # the next cell of its level that waits, NO_CELL, or IDLE
    int guard  # a literal over cells, or negative
    int readers  # where its readers, its tests and its arguments start; they end where the next cell's do
    int tests
    int args
    int group  # that adds to its total, or NO_CELL
    long long lo
    long long hi
    double weight  # of a constraint
    double scale  # of a constraint's violation, or the inverse of a usual step of its total

cdef struct Edge:
    long long weight  # of a test: its value
    int cell

cdef struct Change:
    long long value
    long long total
    int cell

cdef struct ChangeList:
    Change* items
    int size
    int capacity


@cython.final
cdef class State:
    cdef Pool pool
    cdef object graph
    cdef Cell* cells
    cdef int size
    cdef Edge* args
    cdef Edge* readers
    cdef Edge* tests
    cdef long long* tables
    cdef long long* offsets
    cdef int objective
    cdef int* walks  # by position in a list of successors

    cdef int* waiting  # by level: the first cell
    cdef int lowest
    cdef int highest
    cdef ChangeList changes  # since the last commit
    cdef double penalty  # what those added to the weighted violation
    cdef int breaches  # and to the number of violated constraints
    cdef IntList violated  # at the last commit
    cdef int* places  # in `violated`, plus one
    cdef readonly long long work

    cdef long long* outputs  # the cell of each of the model's variables
    cdef long long* best
    cdef int width
    cdef public long long best_cost
    cdef public bint has_news

    cdef void* allocate(self, size_t count, size_t item_bytes) except NULL
    cdef Edge* _edges(self, long long[::1] cells, long long[::1] weights) except NULL
    cdef void assign(self, int index, long long value) noexcept nogil
    cdef void propagate(self) noexcept nogil
    cdef void undo(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef bint record(self) noexcept nogil
    cdef void _list(self, int index) noexcept nogil
    cdef inline void _wake(self, int index) noexcept nogil
    cdef inline void _count(self, int group, long long value, long long weight) noexcept nogil
    cdef void _wake_tests(self, Cell* cell, long long value) noexcept nogil
    cdef void _notify(self, Cell* cell, long long old) noexcept nogil
    cdef long long _of_total(self, Cell* cell) noexcept nogil
    cdef long long _subtours(self, Cell* cell) noexcept nogil
    cdef long long _of_arguments(self, Cell* cell) noexcept nogil

    cdef inline long long cost(self) noexcept nogil:
        return self.cells[self.objective].value


cdef inline bint is_constraint(Cell* cell) noexcept nogil:
    return cell.op == KEEP_IN or cell.op == KEEP_OUT

cdef inline double violation(Cell* cell, long long value) noexcept nogil:
    """Any violation counts for half of a usual step, so that a small one is worth removing."""
    return value * cell.scale + 0.5 * (1 - cell.scale) if value else 0
