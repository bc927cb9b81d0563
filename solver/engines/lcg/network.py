# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, union-attr"
"""Runs clauses, differences and propagators to their common fixpoint, cheapest first, and explains any step."""

from collections.abc import Iterable

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom, as_atom, as_view, negation
from cython.cimports.solver.engines.lcg.clauses import Clauses
from cython.cimports.solver.engines.lcg.differences import Differences
from cython.cimports.solver.engines.lcg.network import Status as Status
from cython.cimports.solver.engines.lcg.proof_log import ProofLog, Record, Source
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.rewind import leave_behind
from cython.cimports.solver.engines.lcg.store import PRIORITIES, Event, Priority, Store
from cython.cimports.solver.engines.lcg.trail import DEFERRED, Cause, Entry, Reason
from cython.cimports.solver.native.intrinsics import expired
from cython.cimports.solver.native.memory import append

STEPS_PER_CLOCK_READING = cython.declare(cython.int, 512)
MAX_ENTRIES = cython.declare(cython.int, 1 << 24)
CHANGES_A_VARIABLE = cython.declare(cython.longlong, 512)
MAX_CHANGES_SHOWN = cython.declare(cython.int, 1 << 17)
MAX_RUNS_SKIPPED = cython.declare(cython.int, 100)
EFFORT_A_CHANGE = cython.declare(cython.int, 10)
LARGE_ARITY = cython.declare(cython.int, 128)
MAX_PATIENCE = 1 << 21


class Network:
    propagations: int
    effort: int
    patience: int

    def __init__(self, store: Store, log: ProofLog | None) -> None:
        self.store = store
        self.clauses = Clauses(store)
        self.differences = Differences(store)
        self.log = log
        self.logging = store.cites_root = log is not None
        self.patience = 1000

    def add_clause(self, atoms: Iterable[tuple[int, int]], source: int, kind: Record = Record.INFER) -> None:
        """Goes back to the root and adds a permanent clause."""
        self.store.backtrack(0)
        weakest: dict[int, int] = {}
        for pair in atoms:
            atom = as_atom(pair)
            if self.store.holds(atom):
                return
            if atom.slot > 1:
                weakest[atom.slot] = min(atom.value, weakest.get(atom.slot, atom.value))
        step = 0
        if self.logging:
            step = self.record(kind, source, [(slot ^ 1, 1 - value) for slot, value in weakest.items()])
        self.scratch.size = 0
        for pair in weakest.items():
            if not self.store.fails(as_atom(pair)):
                append(self.store.pool, address(self.scratch), as_atom(pair))
        if self.scratch.size:
            clause = self.clauses.add(self.scratch.items, self.scratch.size, step, 0)
            if self.scratch.size == 1:
                self.store.tighten(self.scratch.items[0], Reason(Cause.CLAUSE, clause, 0, False))
        elif not self.infeasible:
            if self.logging:
                self._log_entries(0)
                self.log.hint(step)
            self.refute()

    def index_scopes(self) -> None:
        """Lists each propagator's variables, once all are posted, and estimates the steps of one run."""
        store, self.scopes = self.store, cython.NULL
        self.scope_starts, self.run_efforts = store.zeros(store.tasks.size + 2), store.zeros(store.tasks.size)
        self._enter_all()
        for task in range(store.tasks.size):
            arity, priority = self.scope_starts[task + 2], store.tasks.items[task].priority
            self.scope_starts[task + 2] += self.scope_starts[task + 1]
            self.run_efforts[task] += EFFORT_A_CHANGE + arity // 4
            if priority >= Priority.SLOW:
                self.run_efforts[task] += arity * (12 + (priority == Priority.REDUNDANT) * min(arity, 2000) // 4)
        self.scopes = store.zeros(self.scope_starts[store.tasks.size + 1] + 1)
        self._enter_all()

    def _enter_all(self) -> None:
        for variable in range(self.store.variable_count):
            domain = address(self.store.variables[variable])
            for at in range(domain.subscribers.size):
                reads_values = domain.subscribers.items[at].events & Event.CHANGED
                _enter(self, domain.subscribers.items[at].task, variable, 3 + (domain.span if reads_values else 0))
            for slot in range(2 * variable, 2 * variable + 2):
                for at in range(self.store.listeners[slot].tallies.size):
                    _enter(self, self.store.listeners[slot].tallies.items[at].task, variable, 0)

    def remove_value(self, view: tuple[int, int], value: int) -> None:
        """Removes a value at the root of a network that does not explain."""
        self.store.reason = Reason(Cause.DECISION, 0, 0, False)
        if not self.store.remove(as_view(view), value):
            self.refute()

    def record(self, kind: Record, source: int, atoms: Iterable[tuple[int, int]]) -> int:
        """Writes to the proof log, if there is one, and returns the step."""
        if not self.logging:
            return 0
        self.scratch.size = 0
        for pair in atoms:
            append(self.store.pool, address(self.scratch), as_atom(pair))
        return self.log.write(kind, source, self.scratch.items, self.scratch.size)

    def settle(self) -> Status:
        """Goes back to the root and propagates."""
        with cython.nogil:
            self.store.backtrack(0)
            status = self.propagate()
        return status

    def latest_changes(self) -> list[tuple[int, int, tuple[int, int, int, tuple[int, int], int] | None]]:
        """The entries that may hold a cycle, newest first: each one's slot, and its propagator or its edge."""
        changes, end = [], self.store.entries.size
        shown = min(self.patience + 4 * self.store.variable_count, CHANGES_A_VARIABLE * self.store.variable_count)
        for position in range(end - 1, max(0, end - min(shown, MAX_CHANGES_SHOWN)) - 1, -1):
            entry = self.store.entries.items[position]
            edge = self.differences.edge(entry.reason.note) if entry.reason.cause == Cause.EDGE else None
            changes.append((entry.atom.slot, entry.reason.cause, edge))
        return changes

    def be_patient(self) -> bool:
        """After CREEPING with no cycle to be found: lets propagation run longer before it is suspected again.

        False once it has run so long that the caller should empty the trail.
        """
        if self.patience >= MAX_PATIENCE:
            return False
        self.patience *= 2
        return True

    def progress(self) -> list[tuple[int, int]]:
        """A nogood that keeps what the latest step achieved: the decisions, and the opposite of that step."""
        atoms = []
        for position in range(self.store.entries.size):
            entry = self.store.entries.items[position]
            if entry.reason.cause == Cause.DECISION:
                atoms.append((entry.atom.slot, entry.atom.value))
        last = negation(self.store.entries.items[self.store.entries.size - 1].atom)
        return [*atoms, (last.slot, last.value)]

    def propagate(self) -> Status:
        if self.infeasible:
            return Status.CONFLICT
        at_root: cython.bint = self.store.levels.size == 0
        first = 0 if at_root else self.store.clause_head
        self.culprit = -1
        status = self._fixpoint()
        if self.scopes:
            self._count_effort()
        if self.store.pool.exhausted:
            return Status.OUT_OF_MEMORY
        if self.logging and (status <= Status.CONFLICT if at_root else self.log.every_inference):
            self._log_entries(first)
        if at_root and status == Status.CONSISTENT:
            self.store.forget_root_entries()
        elif at_root and status == Status.CONFLICT:
            if self.logging:
                self.explain_conflict()
            self.refute()
        return status

    def refute(self) -> cython.void:
        self.infeasible = True
        if self.logging:
            self.log.write(Record.LEARN, 0, cython.NULL, 0)

    def _fixpoint(self) -> Status:
        self.first_change = self.store.entries.size
        while True:
            if self.clauses.arena.size == 0:
                self.store.clause_head = self.store.entries.size
            elif self.store.clause_head < self.store.entries.size and not self.clauses.propagate():
                return Status.CONFLICT
            self.until_clock -= 1
            if self.until_clock < 0:
                status = self._pause_reason()
                if status != Status.CONSISTENT:
                    return status
            if self.differences.edges.size == 0:
                self.store.edge_head = self.store.entries.size
            elif self.store.edge_head < self.store.entries.size or self.differences.has_fresh_edges():
                self.until_clock -= self.store.entries.size - self.store.edge_head
                if not self.differences.propagate():
                    return Status.CONFLICT
                continue
            for priority in range(PRIORITIES):
                if self.store.first_task[priority] >= 0:
                    if not self._run(priority):
                        return Status.CONFLICT
                    break
            else:
                return Status.CONSISTENT

    def _count_effort(self) -> cython.void:
        for position in range(max(self.first_change, 0), self.store.entries.size):
            listeners = address(self.store.listeners[self.store.entries.items[position].atom.slot])
            self.effort += EFFORT_A_CHANGE + listeners.watches.size + listeners.arcs.size + listeners.tallies.size

    def _pause_reason(self) -> Status:
        self.until_clock = STEPS_PER_CLOCK_READING
        if expired(self.store.deadline) or self.store.pool.exhausted:
            return Status.STOPPED
        if self.store.entries.size - self.first_change > self.patience + 4 * self.store.variable_count:
            return Status.CREEPING
        if self.store.entries.size > MAX_ENTRIES // 16 and self.store.levels.size == 0 and not self.logging:
            # Long propagation at the root runs in constant memory: every edge is simply relaxed afresh.
            self.first_change -= self.store.entries.size
            self.store.forget_root_entries()
            self.differences.started = 0
        return Status.OUT_OF_MEMORY if self.store.entries.size > MAX_ENTRIES else Status.CONSISTENT

    def _run(self, priority: cython.int) -> cython.bint:
        self.store.running = self.store.first_task[priority]
        task = address(self.store.tasks.items[self.store.running])
        self.store.first_task[priority] = task.following
        task.queued = False
        if not self.store.holds(task.guard):
            return True
        if task.runs_to_skip and self.store.levels.size:
            task.runs_to_skip -= 1
            return True
        self.propagations += 1
        entries_before = self.store.entries.size
        task.queued = task.idempotent
        consistent = cast(Propagator, task.propagator).propagate(self.store)
        if task.idempotent:
            task.queued = False
        arity: cython.longlong = 0
        if self.scopes:
            arity = self.scope_starts[self.store.running + 1] - self.scope_starts[self.store.running]
            self.effort += self.run_efforts[self.store.running]
            self.culprit = -1 if consistent else self.store.running
        if priority >= Priority.SLOW:
            self.until_clock = 0
        if priority == Priority.REDUNDANT:
            # The longer it has found nothing, the more of its turns it misses.
            fruitful: cython.bint = not consistent or self.store.entries.size > entries_before
            task.idle_runs = task.idle_runs // 2 if fruitful else min(task.idle_runs + 1, 4 * MAX_RUNS_SKIPPED)
            task.runs_to_skip = 0 if fruitful else task.idle_runs // 4
            if consistent:  # most are quadratic, so a large one misses more
                task.runs_to_skip += (4 + task.runs_to_skip) * (arity // LARGE_ARITY)
        return consistent

    def explain(self, entry: cython.pointer[Entry], needed: cython.longlong, position: cython.int) -> cython.longlong:
        """Pushes on the store's premises some atoms that imply a bound on the entry's slot, and returns that bound.

        It is at least `needed`, and at most the entry's own.
        """
        reason, slot, first = entry.reason, entry.atom.slot, self.store.premises.size
        if reason.cause == Cause.CLAUSE:
            atoms = self.clauses.atoms(reason.note)
            for index in range(self.clauses.header(reason.note).size):
                if atoms[index].slot != slot:
                    self.store.cite(negation(atoms[index]))
            if self.logging:
                self.log.hint(self.clauses.header(reason.note).step)
            return entry.atom.value
        if reason.cause == Cause.EDGE:
            self.differences.explain(reason.note, needed, position)
            source = self.differences.edges.items[reason.note >> 2].source
        elif reason.cause >= 0:
            task = address(self.store.tasks.items[reason.cause])
            if reason.count != DEFERRED or reason.stepped:
                needed = entry.atom.value
            if reason.count == DEFERRED:
                if self.scopes:
                    self.effort += 2 * (self.scope_starts[reason.cause + 1] - self.scope_starts[reason.cause])
                cast(Propagator, task.propagator).explain(self.store, reason.note, Atom(slot, needed), position)
            for index in range(reason.count):
                self.store.cite(self.store.premises.items[reason.note + index])
            if reason.stepped:
                self.store.cite(Atom(slot, entry.old))
            self.store.cite(task.guard)
            source = task.source
        else:
            self.store.explain_own(entry, needed)
            source = Source.DOMAINS
        if self.logging:
            self._log_inference(source, first, Atom(slot, needed))
        return needed

    def explain_conflict(self) -> cython.void:
        """Pushes on the store's premises some true atoms that cannot all hold."""
        slot = self.store.conflict.atom.slot
        implied = self.explain(address(self.store.conflict), 1 - self.store.lower[slot ^ 1], self.store.entries.size)
        self.store.cite(negation(Atom(slot, implied)))

    def _log_inference(self, source: cython.int, first_premise: cython.int, conclusion: Atom) -> cython.void:
        premises = address(self.store.premises)
        end = premises.size
        self.store.cite(negation(conclusion))
        self.log.hint(
            self.log.write(Record.INFER, source, premises.items + first_premise, premises.size - first_premise)
        )
        premises.size = end

    def _log_entries(self, first: cython.int) -> cython.void:
        """Rewinds the intervals and replays them, since an explanation walks over each later entry of its slots."""
        end = self.store.premises.size
        for position in range(self.store.entries.size - 1, first - 1, -1):
            leave_behind(self.store, position)
        for position in range(first, self.store.entries.size):
            entry = address(self.store.entries.items[position])
            if self.store.latest[entry.atom.slot] < position:
                self.store.lower[entry.atom.slot], self.store.latest[entry.atom.slot] = entry.atom.value, position
            if entry.reason.cause != Cause.DECISION:
                self.log.hints.size = 0
                self.explain(entry, entry.atom.value, position)
                self.store.premises.size = end
                if entry.level == 0:
                    self.log.write(Record.ROOT, 0, address(entry.atom), 1)
        self.log.hints.size = 0


@cython.cfunc
def _enter(network: Network, task: cython.int, variable: cython.int, effort: cython.int) -> cython.void:
    """A counting sort, whose first pass only counts."""
    if network.scopes:
        network.scopes[network.scope_starts[task + 1]] = variable
        network.scope_starts[task + 1] += 1
    else:
        network.scope_starts[task + 2] += 1
        network.run_efforts[task] += effort
