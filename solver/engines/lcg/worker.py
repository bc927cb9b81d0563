"""One thread's work on a Search: find a solution, improve it, and prove that there is no better.

Branch and bound by a learning search takes turns with large neighbourhoods and with probes of the bound, all on one
kernel, so each gains from the others' nogoods. Turns are measured in conflicts, so that a run can be repeated.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Sequence
from functools import cached_property

from solver.engines.lcg.neighbourhoods import Neighbourhoods
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import Atom, at_most, exactly
from solver.engines.lcg.session import Session
from solver.engines.lcg.walk import Walk, is_clausal
from solver.search.search import Search
from solver.stop import Stop

NAME = "kernel"

TURN = 1000
NEIGHBOURHOOD_CONFLICTS = 100
NEIGHBOURHOODS_A_TURN = 10
EASY_CONFLICTS = 30
MAX_UNREPORTED = 20
MAX_TURNS_SKIPPED = 12
FIRST_WALK = 4_000_000  # in visits to clauses
LEAST_WALK = 200_000
RESTART_UNITS = (100, 30, 300, 50)


class Backoff:
    """Gives a tactic fewer turns for as long as it achieves nothing."""

    def __init__(self, max_wait: int) -> None:
        self._max_wait, self._wait, self._left = max_wait, 0, 0

    def is_due(self) -> bool:
        self._left -= 1
        return self._left < 0

    def record(self, success: bool) -> None:
        self._left = self._wait = 0 if success else min(self._wait + 1, self._max_wait)


class Worker:
    def __init__(self, search: Search, stop: Stop, rank: int) -> None:
        """Workers of different ranks search differently. Raises Stopped if `stop` fires while the kernel is built."""
        self._model, self._stop = search.model, stop
        self._session = Session(search.model, stop, objective=search.objective, seed=search.seed + rank)
        self._learner = self._session.learner
        self._learner.restart_unit = RESTART_UNITS[rank % len(RESTART_UNITS)]
        self._rng = random.Random(search.seed + rank)
        self._hint = dict(search.hint)
        self._cost: float = math.inf
        self._unreported: list[int] | None = None
        self._last_conflict = self._turns = 0
        self._neighbourhood_turns = Backoff(0 if rank % 2 else MAX_TURNS_SKIPPED)
        self._probe_turns = Backoff(MAX_TURNS_SKIPPED)
        self._probe_share = 0.5
        self._tallied = (0, 0, 0)

    def run(self, search: Search, stop: Stop, conflicts: int) -> float:
        """Returns the work done."""
        self._stop, self._last_conflict = stop, self._learner.conflicts + conflicts
        work = self._session.work
        try:
            self._follow_hint()
            while self._exchange(search):
                self._turns += 1
                self._branch_and_bound()
                if self._cost == math.inf and search.objective is None and self._exchange(search):
                    self._walk_on()
                if self._cost < math.inf and self._exchange(search) and self._neighbourhood_turns.is_due():
                    self._search_neighbourhoods(search)
                if self._cost < math.inf and self._exchange(search) and self._probe_turns.is_due():
                    self._probe_bound()
        finally:
            self._report(search)
            learner, network = self._learner, self._session.encoding.network
            counts = (learner.decisions, learner.conflicts - learner.charged, network.propagations)
            nodes, conflicts, propagations = (now - before for now, before in zip(counts, self._tallied, strict=True))
            self._tallied = counts
            search.tally(nodes=nodes, conflicts=conflicts, propagations=propagations)
        return self._session.work - work

    def _attempt(self, assumptions: Iterable[Atom] | None, conflicts: int, lenient: bool = False) -> Status:
        """Searches under the assumptions (None: the same as before), and takes any solution as the incumbent."""
        if assumptions is not None:
            self._learner.assume(assumptions, lenient)
        budget = min(conflicts, self._last_conflict - self._learner.conflicts + 1)
        status = self._session.run(self._stop, budget, charging=True)
        if status == Status.SOLVED:
            self._unreported, (cost,) = self._session.values(), self._learner.values([self._session.cost])
            self._session.branching.aim_at_solution()
            self._take_cost(cost)
        return status

    def _take_cost(self, cost: int) -> None:
        self._cost = cost
        self._session.demand_better(cost)

    def _bound(self) -> int:
        self._learner.to_root()
        return self._session.encoding.bounds(self._session.cost)[0]

    def _report(self, search: Search) -> None:
        if self._unreported is not None:
            values, self._unreported = self._unreported, None
            search.offer(values, NAME)

    def _exchange(self, search: Search) -> bool:
        """Trades incumbents and bounds with the other engines, and says whether to go on."""
        self._report(search)
        # The bound speaks of solutions that beat the incumbent, so it is read first.
        bound, cost, best = search.bound, search.cost, search.best
        if best is not None and cost < self._cost and not self._stop.stopped:
            self._adopt(best, int(cost))
            self._report(search)
        if self._session.encoding.network.infeasible:
            search.exhaust(NAME)
        elif search.objective is not None and cost >= self._cost:
            if bound > self._bound():
                self._session.forbid([at_most(self._session.cost, bound - 1)])
            search.raise_bound(self._bound(), NAME)
        return not self._stop.stopped and not search.settled and self._learner.conflicts < self._last_conflict

    def _aim_at(self, values: Iterable[tuple[int, int]], conflicts: int) -> Status:
        """Tries these values, by variable position, as far as they are consistent."""
        atoms = []
        for position, value in values:
            variable, view = self._model.variables[position], self._session.outputs[position]
            if value in variable.domain:
                self._session.prefer(view, value)
                atoms += exactly(view, value)
        return self._attempt(atoms, conflicts, lenient=True)

    def _adopt(self, values: Sequence[int], cost: int) -> None:
        """Solves again with another engine's solution assumed, so that every variable has a target."""
        self._aim_at(enumerate(values), NEIGHBOURHOOD_CONFLICTS)
        if cost < self._cost:
            self._take_cost(cost)

    def _follow_hint(self) -> None:
        if self._hint:
            self._aim_at(self._hint.items(), TURN)
            self._hint = {}

    def _branch_and_bound(self) -> None:
        """While solutions come easily it asks for ever larger gains, so that a wide objective costs few steps."""
        last = self._learner.conflicts + TURN
        self._session.branching.bisects = self._turns > 1
        stride = 1
        for _ in range(MAX_UNREPORTED):
            before, unsolved = self._learner.conflicts, self._cost == math.inf
            if stride > 1:
                stride = min(stride, (int(self._cost) - self._bound() + 1) // 2)
            if stride > 1:
                status = self._ask_for(int(self._cost) - stride, EASY_CONFLICTS)
            else:
                status = self._attempt([], last - before)
            if status == Status.SOLVED and self._learner.conflicts - before < EASY_CONFLICTS and not unsolved:
                stride *= 2
            elif status == Status.STOPPED or unsolved or self._learner.conflicts >= min(last, self._last_conflict):
                return
            elif status != Status.EXHAUSTED:
                stride = 1
            if self._session.encoding.network.infeasible:
                return

    @cached_property
    def _walk(self) -> Walk | None:
        network = self._session.encoding.network
        return Walk(network, self._rng.getrandbits(64)) if is_clausal(network) else None

    def _walk_on(self) -> None:
        """Local search satisfies many formulas on which learning flounders. It gets less time the longer it fails."""
        self._learner.to_root()
        if self._walk and self._walk.run(max(FIRST_WALK // self._turns, LEAST_WALK), self._session.branching):
            self._attempt([], TURN)

    def _ask_for(self, cost: int, conflicts: int) -> Status:
        wish = at_most(self._session.cost, cost)
        status = self._attempt([wish], conflicts)
        if status == Status.EXHAUSTED:
            self._session.forbid([wish])
        return status

    def _probe_bound(self) -> None:
        """Raises the bound by refuting costs near it, in strides that grow while that is easy."""
        first, last = self._bound(), self._learner.conflicts + TURN // 2
        self._session.branching.follows_target = False
        while self._learner.conflicts < last and not self._session.encoding.network.infeasible:
            bound = self._bound()
            wish = bound + int((self._cost - 1 - bound) * self._probe_share)
            # The bound itself is often the optimum, and the question that propagates best; it gets a whole turn.
            status = self._ask_for(wish, TURN if wish == bound else TURN // 10)
            if status == Status.PAUSED:
                self._probe_share = max(self._probe_share / 2, 0.01)
            elif status == Status.EXHAUSTED:
                self._probe_share = min(self._probe_share * 1.25, 0.5)
            if status == Status.STOPPED or (status == Status.PAUSED and wish == bound) or self._out_of_conflicts():
                break
        self._session.branching.follows_target = True
        self._probe_turns.record(20 * (self._bound() - first) > self._cost - first)

    def _out_of_conflicts(self) -> bool:
        return bool(self._learner.conflicts >= self._last_conflict)

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._session, self._model, self._rng)

    def _search_neighbourhoods(self, search: Search) -> None:
        """Branch and bound seldom closes a long sum, so there the turn lasts for as long as it gains."""
        before, tries_left = self._cost, NEIGHBOURHOODS_A_TURN
        while tries_left:
            tries_left, cost = tries_left - 1, self._cost
            kind = self._rng.choice(self._neighbourhoods.kinds)
            status = self._attempt(self._neighbourhoods.assumptions(kind), NEIGHBOURHOOD_CONFLICTS, lenient=True)
            if status != Status.SOLVED:
                kind.adapt(exhausted=status == Status.EXHAUSTED)
            for _ in range(MAX_UNREPORTED):
                if status == Status.SOLVED:
                    status = self._attempt(None, NEIGHBOURHOOD_CONFLICTS)
            if self._cost < cost and search.is_long_sum:
                tries_left = NEIGHBOURHOODS_A_TURN
            if not self._exchange(search):
                break
        self._neighbourhood_turns.record(self._cost < before)
