cimport cython

from solver.engines.lcg.atoms cimport Atom
from solver.engines.lcg.guide cimport Guide
from solver.native.memory cimport IntList
from solver.engines.lcg.store cimport Store

cdef struct Candidate:  # the choice between variable >= threshold and its negation
    double activity
    long long threshold
    int variable
    int place  # in the heap, or -1

cdef struct CandidateList:
    Candidate* items
    int size
    int capacity

cdef struct Parked:  # a candidate that left the heap because it was decided
    int candidate
    int level

cdef struct ParkedList:
    Parked* items
    int size
    int capacity


@cython.final
cdef class Branching:
    cdef Store store
    cdef CandidateList candidates
    cdef IntList heap
    cdef ParkedList parked
    cdef double increment
    cdef int* table  # hashes a bound atom to 1 + its candidate
    cdef int table_size
    cdef int hashed
    # By variable:
    cdef long long* role
    cdef long long* saved
    cdef long long* target
    cdef long long** rankings
    cdef long long* wishes  # 1 where the objective wants it high, -1 where low
    cdef double* weights  # of the failed constraints that it is in
    cdef Atom suggestion  # decided first while it is open; slot 0 for none
    cdef public Guide guide  # or None
    cdef public bint guide_keeps_phase  # it chooses only the variable
    cdef public bint is_greedy
    cdef public bint by_weight
    cdef int last_conflict  # the variable whose decision failed last, or 0
    cdef int chosen
    cdef long long effort
    cdef public bint follows_target
    cdef public bint bisects

    cdef long long* order
    cdef int group_ends[3]
    cdef long long cursor  # the variables before it in `order` are fixed

    cdef void bump(self, Atom atom) noexcept nogil
    cdef void blame(self, int variable, double weight) noexcept nogil
    cdef int _heaviest(self) noexcept nogil
    cdef void age(self) noexcept nogil
    cdef void backtrack(self, int level) noexcept nogil
    cdef Atom decision(self) noexcept nogil
    cdef int _candidate(self, int variable, long long threshold) noexcept nogil
    cdef int _new_candidate(self, int variable, long long threshold) noexcept nogil
    cdef void _insert(self, int candidate) noexcept nogil
    cdef void _sift_up(self, int candidate) noexcept nogil
    cdef void _pop(self) noexcept nogil
    cdef int _next_unfixed(self) noexcept nogil
    cdef Atom _towards_phase(self, int variable) noexcept nogil

    cdef inline long long _phase(self, int variable) noexcept nogil:
        if self.is_greedy and self.wishes[variable]:
            return -self.store.lower[2 * variable + 1] if self.wishes[variable] > 0 else self.store.lower[2 * variable]
        return self.target[variable] if self.follows_target else self.saved[variable]
