cimport cython

from solver.engines.lcg.atoms cimport Atom, AtomList
from solver.engines.lcg.clauses cimport Clauses
from solver.engines.lcg.differences cimport Differences
from solver.engines.lcg.proof_log cimport ProofLog
from solver.engines.lcg.store cimport Store
from solver.engines.lcg.trail cimport Entry

cpdef enum Status:
    CONSISTENT
    CONFLICT
    SOLVED
    EXHAUSTED  # no solution is left, under the assumptions if there are any
    PAUSED  # the budget is spent
    CREEPING  # bounds are moving in small steps, perhaps round a cycle
    STOPPED
    OUT_OF_MEMORY


@cython.final
cdef class Network:
    cdef readonly Store store
    cdef readonly Differences differences
    cdef readonly ProofLog log
    cdef Clauses clauses
    cdef bint logging
    cdef readonly bint infeasible
    cdef readonly long long propagations
    cdef readonly long long effort  # a rough count of the steps of propagation, once the scopes are indexed
    cdef long long* scope_starts  # by task
    cdef long long* scopes
    cdef long long* run_efforts
    cdef int culprit  # the task that failed in the last propagation, or -1
    cdef AtomList scratch
    cdef int until_clock
    cdef readonly int patience  # how many changes in one propagation make it suspect
    cdef int first_change  # of this propagation, on the trail; negative if some were forgotten

    cdef Status propagate(self) noexcept nogil
    cdef long long explain(self, Entry* entry, long long needed, int position) noexcept nogil
    cdef void explain_conflict(self) noexcept nogil
    cdef void refute(self) noexcept nogil
    cdef Status _fixpoint(self) noexcept nogil
    cdef void _count_effort(self) noexcept nogil
    cdef bint _run(self, int priority) noexcept nogil
    cdef Status _pause_reason(self) noexcept nogil
    cdef void _log_entries(self, int first) noexcept nogil
    cdef void _log_inference(self, int source, int first_premise, Atom conclusion) noexcept nogil
