cimport cython

from solver.engines.lcg.atoms cimport Atom
from solver.native.memory cimport IntList, LongList, Pool

cpdef enum Record:
    INFER
    LEARN
    ROOT
    SOLUTION
    CUT

cpdef enum Source:
    DOMAINS = -1  # what bounds and values mean, and the declared domains
    LAST_SOLUTION = -2  # "better than it", or "other than it"


@cython.final
cdef class ProofLog:
    cdef Pool pool
    cdef LongList cells
    cdef IntList hints  # gathered for the next record that takes any
    cdef long long max_cells
    cdef readonly int count
    cdef readonly bint overflowed
    cdef readonly bint every_inference

    cdef void hint(self, int step) noexcept nogil
    cdef int write(self, Record kind, int source, Atom* atoms, int atom_count) noexcept nogil
