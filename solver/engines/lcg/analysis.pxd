cimport cython

from solver.engines.lcg.atoms cimport Atom, AtomList
from solver.engines.lcg.branching cimport Branching
from solver.native.memory cimport IntList
from solver.engines.lcg.network cimport Network
from solver.engines.lcg.store cimport Store

cdef enum Flag:
    NEEDED = 1  # the conflict depends on the entry
    IMPLIED = 2  # the entry follows from earlier ones that are needed
    NOT_IMPLIED = 4

cdef struct Mark:
    long long needed  # the weakest bound that will do
    int flags

cdef struct MarkList:
    Mark* items
    int size
    int capacity


@cython.final
cdef class Analysis:
    cdef Network network
    cdef Store store
    cdef Branching branching
    cdef MarkList marks  # by entry
    cdef IntList marked
    cdef IntList earlier  # the needed entries below the conflict's level
    cdef IntList level_stamps
    cdef int level  # of the conflict
    cdef int unresolved
    cdef int conflicts
    cdef Atom scope  # unless its slot is 0: the assumption that stands in a nogood for all the others
    cdef long long effort

    cdef AtomList nogood  # the first atom is the only one of the conflict's level, the second of the next highest
    cdef int backjump_level
    cdef int glue

    cdef bint start(self, int first_premise) noexcept nogil
    cdef void learn(self) noexcept nogil
    cdef void collect_decisions(self) noexcept nogil
    cdef void _need_premises(self, int first) noexcept nogil
    cdef void _resolve(self, int position) noexcept nogil
    cdef void _flag(self, int position, int flag) noexcept nogil
    cdef void _minimise(self) noexcept nogil
    cdef bint _follows(self, int position, long long needed, int depth) noexcept nogil
    cdef bint _covered(self, Atom atom, int before, int depth) noexcept nogil
    cdef void _assemble(self, int implication_point) noexcept nogil
    cdef void _clear(self) noexcept nogil
