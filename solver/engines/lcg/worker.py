"""One thread's complete search: find a solution, improve it, and prove that there is no better.

Branch and bound takes turns with probes of the bound on one kernel, so each gains from the other's nogoods. The
generators yield their work as they go, and what they return is the verdict of an attempt.
"""

from __future__ import annotations

import math
import random
from collections.abc import Generator, Iterable, Iterator
from functools import cached_property

from solver.engines.lcg.encoding import Mode
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import Atom, at_most, exactly
from solver.engines.lcg.session import Session
from solver.engines.lcg.walk import Walk, is_clausal
from solver.model.model import Model
from solver.search import work
from solver.search.search import Search
from solver.stop import Stop

NAME = "kernel"
TURN = 1000  # conflicts
EASY_CONFLICTS = 30
MAX_UNREPORTED = 20
MAX_TURNS_SKIPPED = 12
FIRST_WALK = 4_000_000  # in visits to clauses
LEAST_WALK = 200_000
RESTART_UNITS = (100, 30, 300, 50)
TURNS_BETWEEN_FORGETTING = 8
VALUE_ORDERS = ((0, 1), (0, 0), (1, 1))  # any, the least, the greatest
_SLICE = 0.005

Attempt = Generator[float, None, Status]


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
    def __init__(
        self, search: Search, stop: Stop, name: str, rank: int = 0, learns: bool = True, model: Model | None = None
    ) -> None:
        """Workers of different ranks search differently. Raises Stopped if `stop` fires while the kernel is built.

        `model` is a restriction of the search's own that keeps an optimum.
        """
        self._search, self._stop, self._name, self._learns = search, stop, name, learns
        mode = Mode.LEARNING if learns else Mode.LISTING
        self._session = Session(
            model or search.model,
            stop,
            objective=search.objective,
            seed=search.seed + rank,
            mode=mode,
            is_heuristic=True,
        )
        self._learner, self._branching = self._session.learner, self._session.branching
        self._learner.restart_unit = RESTART_UNITS[rank % len(RESTART_UNITS)]
        self._rng = random.Random(search.seed + rank)
        self._cost: float = math.inf
        self._unreported: list[int] | None = None
        self._turns, self._unyielded = 0, 0.0
        self._a_solution = work.A_CHECK * len(search.model.variables) / 4
        self._probe_turns, self._weighted_turns = Backoff(MAX_TURNS_SKIPPED), Backoff(MAX_TURNS_SKIPPED)
        self._probe_share = 0.5

    def pieces(self) -> Iterator[float]:
        search = self._search
        yield self._session.loading
        if search.hint and search.best is None:
            yield from self._aim_at(search.hint.items(), TURN)
        while (yield from self._exchange()):
            self._turns += 1
            if not self._learns:
                yield from self._by_weight()
                continue
            yield from self._branch_and_bound()
            if self._cost == math.inf and search.objective is None and (yield from self._exchange()):
                yield from self._walk_on()
            if self._cost == math.inf and self._weighted_turns.is_due() and (yield from self._exchange()):
                yield from self._by_weight()
                self._weighted_turns.record(False)
            if self._cost < math.inf and self._probe_turns.is_due() and (yield from self._exchange()):
                yield from self._probe_bound()

    def close(self) -> None:
        self._report()
        learner, network = self._learner, self._session.encoding.network
        self._search.tally(nodes=learner.decisions, conflicts=learner.conflicts, propagations=network.propagations)

    def _attempt(self, assumptions: Iterable[Atom], conflicts: int, lenient: bool = False) -> Attempt:
        """Searches under the assumptions, and takes any solution as the incumbent."""
        session, learner = self._session, self._learner
        learner.assume(assumptions, lenient)
        last, before = learner.conflicts + conflicts, session.work
        while (status := session.run(self._stop, last - learner.conflicts, _SLICE)) == Status.PAUSED:
            is_first_dive = learner.conflicts == 0 and self._cost == math.inf
            if learner.conflicts >= last or (self._is_behind and not lenient and not is_first_dive):
                break
            self._report()
            yield session.work - before
            before = session.work
        if status == Status.SOLVED:
            self._unreported, (cost,) = session.values(), learner.values([session.cost])
            self._branching.aim_at_solution()
            self._take_cost(cost)
        self._unyielded += session.work - before + work.KERNEL_CALL + (status == Status.SOLVED) * self._a_solution
        if self._unyielded > _SLICE and not session.encoding.network.infeasible:
            self._report()
            done, self._unyielded = self._unyielded, 0.0
            yield done
        return status

    def _take_cost(self, cost: int) -> None:
        self._cost = cost
        self._session.demand_better(cost)

    def _bound(self) -> int:
        self._learner.to_root()
        return self._session.encoding.bounds(self._session.cost)[0]

    def _report(self) -> None:
        if self._unreported is not None:
            values, self._unreported = self._unreported, None
            self._search.offer(values, self._name)

    def _exchange(self) -> Generator[float, None, bool]:
        """Trades incumbents and bounds with the other engines, and says whether to go on."""
        search = self._search
        self._report()
        # The bound speaks of solutions that beat the incumbent, so it is read first.
        bound, cost, best = search.bound, search.cost, search.best
        if best is not None and cost < self._cost and not self._stop.stopped:
            # Solving again with it assumed gives every variable a target.
            yield from self._aim_at(enumerate(best), EASY_CONFLICTS)
            self._report()
            if cost < self._cost:
                self._take_cost(int(cost))
        if self._session.encoding.network.infeasible:
            search.exhaust(self._name)
        elif search.objective is not None and cost >= self._cost:
            if bound > self._bound():
                self._session.forbid([at_most(self._session.cost, bound - 1)])
            search.raise_bound(self._bound(), self._name)
        return not self._stop.stopped and not search.settled

    def _aim_at(self, values: Iterable[tuple[int, int]], conflicts: int) -> Attempt:
        """Tries these values, by variable position, as far as they are consistent."""
        atoms, variables = [], self._search.model.variables
        for position, value in values:
            view = self._session.outputs[position]
            if value in variables[position].domain:
                self._session.prefer(view, value)
                atoms += exactly(view, value)
        self._branching.is_greedy = False
        yield work.A_CHECK * len(variables)
        return (yield from self._attempt(atoms, conflicts, lenient=True))

    def _by_weight(self) -> Iterator[float]:
        """Until there is a solution, each turn has its own order of values: saved phases lead back to one dead end."""
        branching = self._branching
        self._learner.to_root()
        if self._turns % TURNS_BETWEEN_FORGETTING == 0:
            branching.forget_weights()
        if self._cost == math.inf and not self._learns and self._turns > 1:
            branching.aim_at_share(*VALUE_ORDERS[self._turns % len(VALUE_ORDERS)], self._rng.getrandbits(64))
        branching.by_weight, follows_target = True, branching.follows_target
        branching.follows_target = True
        yield from self._branch_and_bound()
        branching.by_weight, branching.follows_target = False, follows_target or self._cost < math.inf

    def _branch_and_bound(self) -> Iterator[float]:
        """While solutions come easily it asks for ever larger gains, so that a wide objective costs few steps."""
        # Without learning, only a turn that is long enough completes the search.
        last = self._learner.conflicts + (TURN if self._learns else 1 + TURN * self._turns // 32)
        self._branching.bisects = self._turns > 1
        self._branching.is_greedy = self._cost < math.inf and self._turns % 4 == 2
        stride = 1
        for _ in range(MAX_UNREPORTED):
            before, unsolved = self._learner.conflicts, self._cost == math.inf
            if stride > 1:
                stride = min(stride, (int(self._cost) - self._bound() + 1) // 2)
            if stride > 1:
                status = yield from self._ask_for(int(self._cost) - stride, EASY_CONFLICTS)
            else:
                status = yield from self._attempt([], last - before)
            if status == Status.SOLVED and self._learner.conflicts - before < EASY_CONFLICTS and not unsolved:
                stride *= 2
            elif status == Status.STOPPED or unsolved or self._learner.conflicts >= last or self._is_behind:
                return
            elif status != Status.EXHAUSTED:
                stride = 1
            if self._session.encoding.network.infeasible:
                return

    @property
    def _is_behind(self) -> bool:
        return self._search.cost < self._cost

    @cached_property
    def _walk(self) -> Walk | None:
        network = self._session.encoding.network
        return Walk(network, self._rng.getrandbits(64)) if is_clausal(network) else None

    def _walk_on(self) -> Iterator[float]:
        """Local search satisfies many formulas on which learning flounders. It gets less time the longer it fails."""
        self._learner.to_root()
        if self._walk and self._walk.run(visits := max(FIRST_WALK // self._turns, LEAST_WALK), self._branching):
            yield from self._attempt([], TURN)
        elif self._walk:
            yield visits * work.KERNEL_STEP

    def _ask_for(self, cost: int, conflicts: int) -> Attempt:
        wish = at_most(self._session.cost, cost)
        status = yield from self._attempt([wish], conflicts)
        if status == Status.EXHAUSTED:
            self._session.forbid([wish])
        return status

    def _probe_bound(self) -> Iterator[float]:
        """Raises the bound by refuting costs near it, in strides that grow while that is easy."""
        first, last = self._bound(), self._learner.conflicts + TURN // 2
        self._branching.follows_target = self._branching.is_greedy = False
        while self._learner.conflicts < last and not self._session.encoding.network.infeasible:
            bound = self._bound()
            wish = bound + int((self._cost - 1 - bound) * self._probe_share)
            # The bound itself is often the optimum, and the question that propagates best; it gets a whole turn.
            status = yield from self._ask_for(wish, TURN if wish == bound else TURN // 10)
            if status == Status.PAUSED:
                self._probe_share = max(self._probe_share / 2, 0.01)
            elif status == Status.EXHAUSTED:
                self._probe_share = min(self._probe_share * 1.25, 0.5)
            if status == Status.STOPPED or (status == Status.PAUSED and wish == bound) or self._is_behind:
                break
        self._branching.follows_target = True
        self._probe_turns.record(20 * (self._bound() - first) > self._cost - first)
