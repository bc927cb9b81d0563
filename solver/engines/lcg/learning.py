# cython: language_level=3, infer_types=True
"""Lazy clause generation (Ohrimenko, Stuckey and Codish, 2009): a complete search that learns from each conflict.

It can be paused and resumed, and it keeps its nogoods from one set of assumptions to the next. All the assumptions
share level 1. Restarts follow the sequence of Luby, Sinclair and Zuckerman (1993).
"""

from collections.abc import Iterable

import cython
from cython import address
from cython.cimports.solver.engines.lcg.analysis import Analysis
from cython.cimports.solver.engines.lcg.atoms import AtomList, as_atom, as_view, negation
from cython.cimports.solver.engines.lcg.branching import Branching
from cython.cimports.solver.engines.lcg.network import Network, Status
from cython.cimports.solver.engines.lcg.proof_log import Record
from cython.cimports.solver.engines.lcg.store import Store
from cython.cimports.solver.engines.lcg.trail import Cause, Reason
from cython.cimports.solver.native.memory import append

FIRST_CLAUSE_LIMIT = cython.declare(cython.int, 3000)
CLAUSE_LIMIT_STEP = cython.declare(cython.int, 100)


@cython.final
@cython.cclass
class Learner:
    network: Network
    store: Store
    branching: Branching
    analysis: Analysis

    assumptions: AtomList
    assumed: cython.int  # how many of them have been made
    lenient: cython.bint

    conflicts = cython.declare(cython.longlong, visibility="readonly")
    charged = cython.declare(cython.longlong, visibility="readonly")  # of those, for other work
    decisions = cython.declare(cython.longlong, visibility="readonly")
    restart_unit = cython.declare(cython.longlong, visibility="public")
    restart_at: cython.longlong
    luby_round: cython.longlong
    luby_term: cython.longlong
    clause_limit: cython.int

    def __init__(self, network: Network, branching: Branching) -> None:
        self.network, self.store, self.branching = network, network.store, branching
        self.analysis = Analysis(network, branching)
        self.restart_unit = self.restart_at = 100
        self.luby_round = self.luby_term = 1
        self.clause_limit = FIRST_CLAUSE_LIMIT

    def assume(self, atoms: Iterable[tuple[int, int]], lenient: bool = False) -> None:
        """Replaces the assumptions. Lenient ones are made in turn, and one that is false by then is passed over."""
        self.to_root()
        self.assumptions.size, self.lenient = 0, lenient
        for pair in atoms:
            append(self.store.pool, address(self.assumptions), as_atom(pair))

    def to_root(self) -> None:
        self.branching.backtrack(0)

    def charge(self, conflicts: cython.longlong) -> None:
        """Counts other work as so many conflicts, so that it too uses up a budget."""
        self.conflicts += conflicts
        self.charged += conflicts

    def run(self, conflicts: cython.longlong) -> Status:
        with cython.nogil:
            status = self._search(self.conflicts + conflicts)
        return Status.OUT_OF_MEMORY if self.store.pool.exhausted else status

    def values(self, views: Iterable[tuple[int, int]]) -> list[int]:
        return [self.store.lo(as_view(view)) for view in views]

    def core(self) -> list[tuple[int, int]]:
        """After EXHAUSTED: assumptions that cannot all hold."""
        nogood = self.analysis.nogood
        size = 0 if self.network.infeasible else nogood.size
        return [(nogood.items[index].slot, nogood.items[index].value) for index in range(size)]

    @cython.cfunc
    @cython.nogil
    def _search(self, last_conflict: cython.longlong) -> Status:
        while True:
            status = self.network.propagate()
            level = self.store.levels.size
            if status == Status.CONFLICT:
                if self.network.infeasible or not self._learn():
                    return Status.EXHAUSTED
            elif status != Status.CONSISTENT:
                return status
            elif self.conflicts >= last_conflict:
                return Status.PAUSED
            elif self.conflicts >= self.restart_at:
                self._restart()
            elif self.network.clauses.learnt_count > self.clause_limit:
                self.branching.backtrack(0)
                if level == 0:
                    self.network.clauses.reduce(self.analysis.conflicts)
                    self.clause_limit += CLAUSE_LIMIT_STEP
            elif self.assumptions.size and (level == 0 or self.assumed < self.assumptions.size):
                if not self._make_assumptions():
                    return Status.EXHAUSTED
            else:
                decision = self.branching.decision()
                if decision.slot == 0:
                    return Status.SOLVED
                self.decisions += 1
                self.store.open_level()
                self.store.tighten(decision, Reason(Cause.DECISION, 0, 0, False))

    @cython.cfunc
    @cython.nogil
    def _learn(self) -> cython.bint:
        """Learns from the conflict and jumps back; False if there is nowhere to go."""
        self.conflicts += 1
        first = self.store.premises.size
        self.network.explain_conflict()
        if not self.analysis.start(first):
            return False
        if self.analysis.level == 0:
            self.network.refute()
            return False
        if self.analysis.level == 1 and self.assumptions.size:
            self.analysis.collect_decisions()
            return False
        self.analysis.learn()
        if self.store.pool.exhausted:
            return False
        atoms, size, step = self.analysis.nogood.items, self.analysis.nogood.size, 0
        if self.network.logging:
            step = self.network.log.write(Record.LEARN, 0, atoms, size)
        for index in range(size):
            atoms[index] = negation(atoms[index])
        self.branching.backtrack(self.analysis.backjump_level)
        self.branching.age()
        clause = self.network.clauses.add(atoms, size, step, self.analysis.glue)
        self.network.clauses.header(clause).last_used = self.analysis.conflicts
        return self.store.tighten(atoms[0], Reason(Cause.CLAUSE, clause, 0, False))

    @cython.cfunc
    @cython.nogil
    def _restart(self) -> cython.void:
        if self.luby_round & -self.luby_round == self.luby_term:
            self.luby_round, self.luby_term = self.luby_round + 1, 1
        else:
            self.luby_term *= 2
        self.restart_at = self.conflicts + self.restart_unit * self.luby_term
        self.branching.backtrack(self.assumptions.size > 0)

    @cython.cfunc
    @cython.nogil
    def _make_assumptions(self) -> cython.bint:
        if self.store.levels.size == 0:
            self.store.open_level()
            self.assumed = 0
        while self.assumed < self.assumptions.size:
            atom = self.assumptions.items[self.assumed]
            self.assumed += 1
            if not self.store.fails(atom):
                self.store.tighten(atom, Reason(Cause.DECISION, 0, 0, False))
                if self.lenient:
                    break
            elif not self.lenient:
                first = self.store.premises.size
                self.store.cite(negation(atom))
                if self.analysis.start(first):
                    self.analysis.collect_decisions()
                    append(self.store.pool, address(self.analysis.nogood), atom)
                return False
        return True
