"""Runs the compiled searches: dispatching first, then rounds of an elite pool that all threads share."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.engines.shop.candidate import Candidate, relink
from solver.engines.shop.dispatch import Dispatcher
from solver.engines.shop.flatten import SKIPPED, Tables
from solver.engines.shop.network import Network
from solver.engines.shop.plant import Plant
from solver.engines.shop.pool import Pool
from solver.engines.shop.searches import SERIAL, SHOP_FIRST, SearchKind, choose_searches
from solver.engines.shop.serial import SerialGenerator
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.pauses import Pauses
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement, Plan, Planned
from solver.stop import Stop

_LEAST_EFFORT = 400_000  # below this, a run costs less than the Python around it
_LARGEST_POOL = 100
_FEWEST_RUNS = 12
_TASKS_AN_OPENING_RUN = 16
# A larger round spends most of its gain on more runs in a larger pool, and the rest on longer runs.
_EFFORT_EXPONENT = 0.25
_RUNS_A_PAIR_OF_MEMBERS = 2
_TASKS_TIMED_TO_MEND = 20_000
_MERIT_RATE = 0.3
_LEAST_MERIT = 0.05


@dataclass
class _Round:
    pool: Pool | None
    budget: float
    effort: int
    stop: Stop
    seconds: float | None  # where it is to last until `stop` fires: for how long
    done: int = 0
    begun: int = 0

    @property
    def progress(self) -> float:
        return self.done / self.budget if self.seconds is None else 1 - self.stop.remaining / self.seconds


class Planner:
    """Raises Unsuited for a problem that it cannot hold. `on_better` hears of each new best plan."""

    def __init__(self, problem: Schedule, seed: int, on_better: Callable[[], None]) -> None:
        self._tables = Tables(problem)
        self.network = Network(self._tables)
        self._tables.tasks["last_chance"] = self.network.last_chances()
        self.kinds = choose_searches(self._tables, self.network)
        self._merits = dict.fromkeys(self.kinds, 1.0)
        self.best: Candidate | None = None
        self.found_by = ""
        self.goal = -math.inf  # a plan this good on the first level ends the search
        self.runs = 0
        self.work = 0
        # Whether a score tells that every rule holds. Floats add budgets exactly only so far.
        self.exact = self._tables.side.complete and self._tables.spends["amount"].sum() < 2**53
        self._workload = problem.workload
        self._plant = Plant(self._tables)
        self._dispatcher = Dispatcher(self._tables, self.network)
        self._random = np.random.default_rng(seed)
        self._on_better = on_better
        self._lock = threading.Lock()

    @property
    def run_effort(self) -> float:
        """The work of one run of the local search that is long enough to be of use."""
        return max(_LEAST_EFFORT, self.kinds[0].depth * self.network.size**2)

    @property
    def opening_effort(self) -> float:
        """The work of a first round. A very small problem is sooner proved than searched."""
        return self.run_effort * min(_FEWEST_RUNS, 1 + self.network.size // _TASKS_AN_OPENING_RUN)

    @property
    def reached_goal(self) -> bool:
        return self.best is not None and self.best.score[0] == 0 and self.best.score[1] <= self.goal

    def plan(self, candidate: Candidate) -> Plan:
        origins = [self._tables.origins[row] for row in candidate.modes.tolist()]
        starts = zip(candidate.starts.tolist(), origins, strict=True)
        plan = [None if mode == SKIPPED else Placement(start, start, mode) for start, mode in starts]
        ends = self._workload[Pauses].ends(Timetable(self._workload, plan))
        return [placed and placed._replace(end=end) for placed, end in zip(plan, ends, strict=True)]

    def dispatch(self, enough: Callable[[], bool] = lambda: False) -> None:
        """Tries one rule after another until it has done `enough`, and always the first."""
        generator = SerialGenerator(self._plant, 0)
        for candidate in self._dispatcher.by_rules():
            self._note(self._timed(candidate, generator), "dispatching")
            if enough():
                break

    def adopt(self, planned: Mapping[int, Planned]) -> None:
        """Takes up the order and the modes of a plan from elsewhere."""
        candidate = self._timed(self._dispatcher.following(planned), SerialGenerator(self._plant, 0))
        self._note(candidate, "dispatching")

    def mend(self, planned: Mapping[int, Planned], enough: Callable[[], bool]) -> None:
        """Keeps an old plan from shifting as a whole: one by one, the tasks that lose their places come last."""
        kept, generator = dict(planned), SerialGenerator(self._plant, 0)
        for _ in range(1 + _TASKS_TIMED_TO_MEND // self.network.size):
            candidate = self._timed(self._dispatcher.following(kept), generator)
            self._note(candidate, "dispatching")
            starts = candidate.starts.tolist()
            moved = {task for task, entry in kept.items() if entry.start not in (None, starts[task])}
            if not moved or enough():
                return
            for task in self.network.descendants(min(moved, key=lambda task: kept[task].start or 0)):
                kept.pop(task, None)

    def search(self, budget: float, threads: int, stop: Stop, *, until_stopped: bool = False) -> None:
        """One round, with a fresh pool around the best plan so far, sized for `budget` steps over all threads."""
        effort = self.run_effort * max(1, budget / self.run_effort / _FEWEST_RUNS) ** _EFFORT_EXPONENT
        effort = max(_LEAST_EFFORT, min(effort, budget / max(_FEWEST_RUNS, 2 * threads)))
        threads = 1 if budget < _FEWEST_RUNS * _LEAST_EFFORT else threads
        size = min(_LARGEST_POOL, max(2, round(math.sqrt(budget / effort / _RUNS_A_PAIR_OF_MEMBERS))))
        # With too little time to bring even one new plan up to the best, all the work goes into that one.
        pool = Pool(size, float(self._tables.modes["duration"].mean())) if 8 * effort >= self.run_effort else None
        current = _Round(pool, budget, int(effort), stop.child(), max(stop.remaining, 1e-9) if until_stopped else None)
        seeds = self._random.integers(2**63, size=threads).tolist()
        with ThreadPoolExecutor(threads, thread_name_prefix="planner") as executor:
            try:
                others = executor.map(self._work, [current] * threads, seeds[1:])
                self._work(current, seeds[0])
                list(others)
            finally:
                current.stop.request("settled")
        self.work += current.done

    def _work(self, current: _Round, seed: int) -> None:
        random = np.random.default_rng(seed)
        improvers = {kind: kind.improver(self._plant, seed) for kind in self.kinds}
        generator = SerialGenerator(self._plant, seed)
        shop_search = self._shop_search(seed) if SHOP_FIRST in self.kinds else None
        while not (current.stop.stopped or self.reached_goal) and current.progress < 1:
            candidate, kind, work = self._next_start(current, generator, random), self._next_kind(random), 0
            if shop_search and kind is SHOP_FIRST:
                work = shop_search.improve(candidate, current.effort, self.goal, current.stop)
                self._put_in_order(candidate)
            if kind in (SERIAL, SHOP_FIRST):
                candidate.order = self._dispatcher.pinned_first(candidate.order)
            work += improvers[kind].improve(candidate, current.effort, self.goal, current.stop)
            self._put_in_order(candidate)
            with self._lock:
                current.done += max(work, _LEAST_EFFORT)
                if current.pool is not None:
                    current.pool.add(candidate, current.progress)
                self.runs += 1
                self._note(candidate, kind.name)
                self._merits[kind] += _MERIT_RATE * ((self.best is candidate) - self._merits[kind])
        if self.reached_goal:
            current.stop.request("settled")

    def _shop_search(self, seed: int) -> Any:
        shop = self._tables.as_shop()
        return choose_searches(shop, self.network)[0].improver(Plant(shop), seed)

    def _next_kind(self, random: np.random.Generator) -> SearchKind:
        """Searches share the runs by how often they have lately found the best plan."""
        if len(self.kinds) == 1:
            return self.kinds[0]
        shares = np.array([self._merits[kind] + _LEAST_MERIT for kind in self.kinds])
        return self.kinds[random.choice(len(shares), p=shares / shares.sum())]

    def _next_start(self, current: _Round, generator: SerialGenerator, random: np.random.Generator) -> Candidate:
        with self._lock:
            assert self.best is not None
            current.begun += 1
            if current.pool is None or current.begun == 1:
                return self.best.copy()
            if current.pool.full:
                return relink(*current.pool.parents(random), self.kinds[0].blend, random)
        return self._timed(self._dispatcher.at_random(random), generator)

    def _timed(self, candidate: Candidate, generator: SerialGenerator) -> Candidate:
        generator.improve(candidate, 0, -math.inf, Stop())
        self._put_in_order(candidate)
        return candidate

    def _put_in_order(self, candidate: Candidate) -> None:
        if self.kinds == [SERIAL]:  # under maximal lags and cycles, the list says more than the starts do
            return
        candidate.sort_by_start()
        if not self.network.respects(candidate.order):  # as with a skip, an overlap, or a pin that comes too early
            candidate.order[:] = self.network.ordered(candidate.starts.tolist())

    def _note(self, candidate: Candidate, engine: str) -> None:
        if self.best is None or candidate.rank < self.best.rank:
            self.best, self.found_by = candidate, engine
            self._on_better()
