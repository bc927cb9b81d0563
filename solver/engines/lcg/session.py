"""One learning search over one model, to be asked many questions. It keeps what it learns between them."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from solver.engines.lcg.branching import Branching
from solver.engines.lcg.compiler import Compiled
from solver.engines.lcg.cycles import Cut, find_cut
from solver.engines.lcg.encoding import Encoding, Mode
from solver.engines.lcg.learning import Learner
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import Atom, at_least, at_most, negation, underlying, variable_of
from solver.engines.lcg.proof_log import ProofLog, Record, Source
from solver.flat.definitions import definitions
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, terms_of
from solver.model.prices import prices
from solver.search import work
from solver.stop import Stop

UNLIMITED = 1 << 60
_CONFLICTS_BETWEEN_LOOKS = 20_000  # at whether the log is full


class Verdict(NamedTuple):
    """Both are None when the search was stopped or ran out of conflicts."""

    values: list[int] | None = None
    core: list[int] | None = None


def raise_if_halted(encoding: Encoding, status: Status) -> None:
    if status == Status.OUT_OF_MEMORY:
        raise next((plugin.error for plugin in encoding.plugins if plugin.error), MemoryError())


class Session:
    def __init__(
        self,
        model: Model,
        stop: Stop,
        *,
        switched: Collection[int] = (),
        objective: Expr | None = None,
        log: ProofLog | None = None,
        seed: int = 0,
        mode: Mode | None = None,
        is_heuristic: bool = False,
    ) -> None:
        """Raises Stopped if `stop` fires while it is built. With a log, the objective is the model's first.

        `is_heuristic`: the variables that follow from others are decided last.
        """
        if log and objective is None and model.objectives:
            objective = model.objectives[0].expr
        mode = mode or (Mode.CERTIFYING if log else Mode.LEARNING)
        compiled = Compiled(model, mode, stop, objective=objective, switched=switched, log=log)
        self.encoding, self.outputs, self.cost = compiled.encoding, compiled.outputs, compiled.cost
        self.subjects, self.sources = self.encoding.subjects, self.encoding.sources
        self.cuts: list[Cut] = []
        self._creeping = 0.0  # work that the trail does not show
        self._selectors, self._improving, self._log = compiled.selectors, False, log
        self.flat, self.defined = compiled.flat, definitions(compiled.flat).variables if is_heuristic else set[int]()
        # It tells one set of assumptions from the next: see `Learner.keep`.
        self.epoch = self.encoding.store.add_variable(0, UNLIMITED) if is_heuristic and objective is not None else 0
        self.branching = self._branching(seed, self._followers(objective) if is_heuristic else set())
        self.encoding.network.index_scopes()
        self.learner = Learner(self.encoding.network, self.branching)
        self.branching.activate(self.encoding.decided_first)
        self._prefer_low_cost(model, objective)

    def _followers(self, objective: Expr | None) -> set[int]:
        """Also a few wide terms of the objective: held at their best from the start, they would bar every solution."""
        wide = [term.data for term in terms_of(objective or 0)[1] if term.op == "var" and term.hi - term.lo > 1]
        late = self.defined.union(wide) if 4 * len(wide) <= len(self.outputs) else self.defined
        early = {variable_of(view) for position, view in enumerate(self.outputs) if position not in late}
        return {variable_of(self.outputs[position]) for position in late} - early - self.encoding.start_times

    def _branching(self, seed: int, followers: set[int]) -> Branching:
        encoding, cost = self.encoding, variable_of(self.cost)
        declared = [v for v in dict.fromkeys(map(variable_of, self.outputs)) if v != cost and v not in followers]
        if seed:
            random.Random(seed).shuffle(declared)
        placed = {0, cost, self.epoch, *declared}
        others = [v for v in range(encoding.store.variable_count) if v not in placed and not encoding.store.owner(v)]
        by_size = [*map(variable_of, self._selectors.values()), *(v for v in declared if v not in encoding.start_times)]
        by_time = [variable for variable in declared if variable in encoding.start_times]
        if encoding.timed_by_profile and encoding.mode is not Mode.CERTIFYING:
            energies = self._energies()
            by_time.sort(key=lambda start: -energies[start])
        passive = encoding.start_times - encoding.timed_by_profile
        return Branching(encoding.store, [by_size, by_time, [*others, cost]], [*passive, cost, self.epoch])

    def _energies(self) -> Counter[int]:
        """By start time. Of the tasks that can start first, the largest should: the small ones fill the gaps later."""
        energies: Counter[int] = Counter()
        for general in self.flat.generals:
            if general.op == "cumulative":
                for start, duration, demand in zip(*general.node.lists[:3], strict=True):
                    if isinstance(start, Node) and start.op == "var":
                        energies[variable_of(self.outputs[start.data])] += bounds(duration)[1] * bounds(demand)[1]
        return energies

    def _prefer_low_cost(self, model: Model, objective: Expr | None) -> None:
        weights, terms, _ = terms_of(objective or 0)
        for weight, view in zip(weights, self.encoding.views_of(terms), strict=True):
            self.prefer(view, self.encoding.bounds(view)[weight < 0])
            self.branching.wish(variable_of(view), (weight < 0) != bool(view[0] & 1))
        for start in self.encoding.start_times if objective is not None and len(terms) == 1 else ():
            self.branching.wish(start, False)
        for position, charged in prices(model, objective).by_variable.items():
            view = self.outputs[position]
            if self.encoding.store.first_literal(variable_of(view)):
                cheapest_first = sorted(charged, key=charged.__getitem__)
                self.branching.rank(variable_of(view), [underlying(view, value) for value in cheapest_first])

    def prefer(self, view: tuple[int, int], value: int) -> None:
        self.branching.prefer(variable_of(view), underlying(view, value))

    def run(self, stop: Stop, conflicts: int = UNLIMITED, seconds: float = math.inf) -> Status:
        """Searches on under the learner's assumptions: SOLVED, EXHAUSTED, STOPPED, or PAUSED after so much work."""
        self.encoding.store.run_under(stop)
        learner = self.learner
        last, last_effort = (
            learner.conflicts + conflicts,
            learner.effort + int(min(seconds / work.KERNEL_STEP, UNLIMITED)),
        )
        while (status := learner.run(last - learner.conflicts, last_effort - learner.effort)) == Status.CREEPING:
            creeping = work.CREEPING_STEP * self.encoding.network.patience
            self._creeping, last_effort = self._creeping + creeping, last_effort - int(creeping / work.KERNEL_STEP)
            self._meet_creeping()
            if learner.effort >= last_effort:
                return Status.PAUSED
        raise_if_halted(self.encoding, status)
        return status

    def _meet_creeping(self) -> None:
        encoding, network = self.encoding, self.encoding.network
        if cut := find_cut(encoding):
            self.cuts += [cut] if encoding.logging else []
            self.forbid(cut.nogood, len(self.cuts) - 1, Record.CUT)
        elif not network.be_patient() and not encoding.logging:
            self.forbid(network.progress())

    @property
    def work(self) -> float:
        """Of its searches so far."""
        return float(self.learner.effort * work.KERNEL_STEP + self._creeping)

    @property
    def loading(self) -> float:
        """The work that it took to build."""
        lines = self.flat.row_count + self.encoding.store.variable_count + len(self.flat.columns) / 10
        return float(work.KERNEL_LINE * lines + work.KERNEL_GENERAL * len(self.flat.generals))

    def values(self) -> list[int]:
        """Of the model's variables, after SOLVED."""
        return self.learner.values(self.outputs)

    def forbid(self, atoms: Iterable[Atom], source: int = Source.LAST_SOLUTION, kind: Record = Record.INFER) -> None:
        """From now on these atoms do not all hold."""
        self.learner.to_root()
        self.encoding.network.add_clause(map(negation, atoms), source, kind)

    def demand_better(self, cost: int) -> None:
        """From the first solution on, the search keeps near its target and decides orders before times."""
        if not self._improving:
            self._improving = self.branching.follows_target = True
            self.branching.activate((2 * order.boolean, 1) for order in self.encoding.orders)
        self.forbid([at_least(self.cost, cost)])

    def check(self, enabled: Iterable[int], stop: Stop, conflicts: int | None = None) -> Verdict:
        """Solves with these switched constraints on: a solution, or those of them that cannot hold together."""
        assumed = {self._selectors[index]: index for index in enabled}
        self.learner.assume(assumed)
        status = self.run(stop, UNLIMITED if conflicts is None else conflicts)
        if status == Status.EXHAUSTED:
            return Verdict(core=sorted({assumed[atom] for atom in self.learner.core()}))
        return Verdict(self.values() if status == Status.SOLVED else None)

    def prove(
        self,
        claim: Literal["infeasible", "optimal", "complete"],
        stop: Stop,
        *,
        incumbent: Sequence[int] | None = None,
        project: Sequence[int] | None = None,
    ) -> bool:
        """Searches until nothing is left, and so logs a proof.

        False if it is stopped, if the log is full, or if an "infeasible" model is not.
        """
        if incumbent is not None:
            self._aim_at(incumbent, stop)
        distinguishing = None if claim == "optimal" else range(len(self.outputs)) if project is None else project
        status = Status.PAUSED
        while not (self._log and self._log.overflowed):
            status = self.run(stop, _CONFLICTS_BETWEEN_LOOKS)
            if status == Status.SOLVED and claim != "infeasible":
                self._pass_solution(distinguishing)
            elif status != Status.PAUSED:
                break
        return bool(status == Status.EXHAUSTED)

    def _aim_at(self, values: Sequence[int], stop: Stop) -> None:
        """Makes the search's next solution this one, as the first of its dives."""
        for view, value in zip(self.outputs, values, strict=True):
            self.prefer(view, value)
        self.branching.follows_target = True

    def _pass_solution(self, distinguishing: Iterable[int] | None) -> None:
        """Logs the solution, and goes on to those that differ in these variables; if None, to better ones."""
        values, (cost,) = self.values(), self.learner.values([self.cost])
        atoms = [(view[0], value) for view, value in zip(self.outputs, values, strict=True)]
        self.encoding.network.record(Record.SOLUTION, 0, atoms)
        if distinguishing is None:
            self.branching.aim_at_solution()
            self.demand_better(cost)
        else:
            self.forbid([atom for at in distinguishing for atom in self.fixing(self.outputs[at], values[at])])

    def fixing(self, view: tuple[int, int], value: int) -> list[Atom]:
        store, variable = self.encoding.store, variable_of(view)
        if first := store.first_literal(variable):
            return [(2 * (first + underlying(view, value) - store.bitset(variable).start), 1)]
        return [negation(at_most(view, value - 1)), at_most(view, value)]
