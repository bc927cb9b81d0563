from solver.engines.lcg.atoms cimport Atom
from solver.engines.lcg.propagator cimport Propagator
from solver.engines.lcg.store cimport Store

cdef struct Term:
    int slot
    long long weight  # positive
    long long start  # the slot's bound when the sum was posted
    long long reach  # the most that the term could then add

cdef struct TermList:
    Term* items
    int size
    int capacity


cdef class Linear(Propagator):
    cdef Term* terms  # by falling reach
    cdef int count
    cdef Atom condition
    cdef long long slack
    cdef long long first_slack

    cdef bint propagate(self, Store store) noexcept nogil
    cdef void explain(self, Store store, int note, Atom atom, int position) noexcept nogil


cdef Linear linear(Store store, Term* terms, int count, long long slack, Atom condition, int source)
