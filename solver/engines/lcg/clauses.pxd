cimport cython

from solver.engines.lcg.atoms cimport Atom, AtomList
from solver.engines.lcg.store cimport Store

cdef struct Header:  # takes the place of one atom, ahead of the clause's own
    int size
    int step  # in the proof log
    int glue  # the number of levels among its atoms; 0 for a clause that must be kept
    int last_used  # the conflict that it last took part in


@cython.final
cdef class Clauses:
    cdef Store store
    cdef AtomList arena
    cdef int learnt_count

    cdef int add(self, Atom* atoms, int size, int step, int glue) noexcept nogil
    cdef bint propagate(self) noexcept nogil
    cdef void reduce(self, int now) noexcept nogil
    cdef void _watch(self, int clause) noexcept nogil
    cdef bint _visit(self, int slot, long long old, long long value) noexcept nogil
    cdef int _worst_kept(self, int now) noexcept nogil
    cdef int _copy_open_atoms(self, int clause, int target) noexcept nogil

    cdef inline Header* header(self, int clause) noexcept nogil:
        return <Header*> &self.arena.items[clause]

    cdef inline Atom* atoms(self, int clause) noexcept nogil:
        return &self.arena.items[clause + 1]
