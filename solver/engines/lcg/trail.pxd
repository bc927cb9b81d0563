from solver.engines.lcg.atoms cimport Atom, AtomList
from solver.native.memory cimport Pool

# A reason's cause is a propagator's index, or one of these.
cdef enum Cause:
    DECISION = -1
    CLAUSE = -2  # note: the clause
    EDGE = -3  # note: the edge
    # The store's own reasoning, between a variable and its value literals:
    BEYOND_BOUND = -4  # a literal is false. note: the slot of the bound that passed it
    ONLY_VALUE = -5  # a literal is true because its variable is fixed
    VALUE_CHOSEN = -6  # a bound follows from a true literal. note: the literal's slot
    OVER_HOLES = -7  # a bound moved over values that were already removed

cdef enum:
    DEFERRED = -1

cdef struct Reason:
    int cause
    int note  # where the premises start, or what the cause needs to rebuild them
    int count  # of premises, or DEFERRED
    bint stepped  # a value was removed at a bound, so the old bound is a premise too

cdef struct Entry:
    Atom atom
    long long old
    int previous  # the slot's entry before this one, or -1
    int level
    Reason reason

cdef struct EntryList:
    Entry* items
    int size
    int capacity

cdef struct Saved:
    long long* cell
    long long value

cdef struct SavedList:
    Saved* items
    int size
    int capacity

cdef struct Level:  # the sizes of the three stacks when the level was opened
    int entries
    int saved
    int premises

cdef struct LevelList:
    Level* items
    int size
    int capacity


cdef class Trail:
    cdef Pool* pool
    cdef Pool own_pool
    # By slot:
    cdef long long* lower
    cdef long long* root_lower
    cdef int* latest  # the slot's last entry, or -1

    cdef EntryList entries
    cdef SavedList saved
    cdef AtomList premises
    cdef LevelList levels
    # How far the clauses and the edges have read the entries.
    cdef int clause_head
    cdef int edge_head

    cdef void* allocate(self, size_t count, size_t item_bytes) except NULL
    cdef void* regrow(self, void* items, size_t count, size_t item_bytes) except NULL
    cdef long long* zeros(self, size_t count) except NULL
    cdef long long* integers(self, values) except NULL
    cdef void open_level(self) noexcept nogil
    cdef void undo(self, int level) noexcept nogil
    cdef void forget_root_entries(self) noexcept nogil
