# cython: language_level=3, infer_types=True
# mypy: disable-error-code="no-any-return"
"""Lazy clause generation (Ohrimenko, Stuckey and Codish, 2009): a complete search that learns from each conflict.

It can be paused and resumed, and it keeps its nogoods from one set of assumptions to the next. All the assumptions
share level 1. Restarts follow the sequence of Luby, Sinclair and Zuckerman (1993). On a kernel that does not explain,
it backtracks chronologically instead, and keeps only what it refutes at the root.
"""

from collections.abc import Iterable

import cython
from cython import address
from cython.cimports.solver.engines.lcg.analysis import Analysis
from cython.cimports.solver.engines.lcg.atoms import Atom, AtomList, as_atom, as_view, negation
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
    last_effort: cython.longlong

    conflicts = cython.declare(cython.longlong, visibility="readonly")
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
        self.assumptions.size, self.lenient, self.analysis.scope = 0, lenient, Atom(0, 0)
        for pair in atoms:
            append(self.store.pool, address(self.assumptions), as_atom(pair))

    def keep(self, scope: tuple[int, int], slots: cython.longlong[::1]) -> None:
        """Assumes that these bounds are those of the target. Each nogood then names the atom `scope` in their place.

        So the caller makes that atom false for good before it assumes anything else.
        """
        self.assume([scope])
        self.analysis.scope = as_atom(scope)
        for at in range(len(slots)):
            value = self.branching.target[slots[at] >> 1]
            append(self.store.pool, address(self.assumptions), Atom(slots[at], -value if slots[at] & 1 else value))

    def assume_also(self, atom: tuple[int, int]) -> None:
        self.branching.backtrack(1)
        append(self.store.pool, address(self.assumptions), as_atom(atom))

    def consequences(self, atoms: Iterable[tuple[int, int]]) -> list[int]:
        """The variables whose domains shrink once these atoms are assumed at the root."""
        self.to_root()
        if self.network.propagate() != Status.CONSISTENT:
            return []
        self.store.open_level()
        for pair in atoms:
            self.store.tighten(as_atom(pair), Reason(Cause.DECISION, 0, 0, False))
        self.network.propagate()
        changed = [self.store.entries.items[at].atom.slot >> 1 for at in range(self.store.entries.size)]
        self.store.backtrack(0)
        return [self.store.owner(variable) or variable for variable in changed]

    def drop_satisfied(self) -> None:
        """Clauses, that is; and as ever, the worse half of the learnt ones."""
        self.to_root()
        if self.network.propagate() == Status.CONSISTENT:
            self.network.clauses.reduce(self.analysis.conflicts)

    @property
    def effort(self) -> int:
        return self._effort()

    @cython.cfunc
    @cython.nogil
    def _effort(self) -> cython.longlong:
        return self.network.effort + self.branching.effort + 6 * self.analysis.effort + 40 * self.decisions

    def to_root(self) -> None:
        self.branching.backtrack(0)

    def run(self, conflicts: cython.longlong, effort: cython.longlong) -> Status:
        """Pauses after so much of either."""
        self.last_effort = self._effort() + effort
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
            elif self.conflicts >= last_conflict or self._effort() >= self.last_effort:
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
        if self.analysis.scope.slot and self.store.levels.size == 1:
            return False
        if self.branching.by_weight:
            self._weigh()
        if not self.store.explaining:
            return self._refute_decision()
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
    def _last_decision(self) -> Atom:
        return self.store.entries.items[self.store.levels.items[self.store.levels.size - 1].entries].atom

    @cython.cfunc
    @cython.nogil
    def _weigh(self) -> cython.void:
        """A constraint of many variables says little about each. A clause or an edge is known by its last bound."""
        task, starts = self.network.culprit, self.network.scope_starts
        if task < 0:
            self.branching.blame(self.store.conflict.atom.slot >> 1, 1)
        else:
            for at in range(starts[task], starts[task + 1]):
                self.branching.blame(self.network.scopes[at], 2.0 / (starts[task + 1] - starts[task]))
        if self.branching.chosen:
            self.branching.blame(self.branching.chosen, 1)
            self.branching.last_conflict = self.branching.chosen

    @cython.cfunc
    @cython.nogil
    def _refute_decision(self) -> cython.bint:
        while self.store.levels.size > (self.assumptions.size > 0):
            opposite = negation(self._last_decision())
            self.branching.backtrack(self.store.levels.size - 1)
            if self.store.tighten(opposite, Reason(Cause.DECISION, 0, 0, False)):
                return True
        return False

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
