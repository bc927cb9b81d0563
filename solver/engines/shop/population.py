"""The plans that the local searches share: dispatching gives the first, and rounds of an elite pool improve them.

Each round has four times the work of the one before, and a fresh pool around the best plan so far.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.engines.shop.candidate import Candidate, relink
from solver.engines.shop.construction import Constructor
from solver.engines.shop.dispatch import Dispatcher
from solver.engines.shop.plant import Plant
from solver.engines.shop.pool import Pool
from solver.engines.shop.precedences import Precedences
from solver.engines.shop.records import Unsuited
from solver.engines.shop.tables import Tables
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.workload import Plan, Planned
from solver.stop import Stop

LEAST_EFFORT = 400_000  # below this, a run costs less than the Python around it
GROWTH = 4
_LARGEST_POOL = 100
_FEWEST_RUNS = 12
_TASKS_AN_OPENING_RUN = 16
# A larger round spends most of its gain on more runs in a larger pool, and the rest on longer runs.
_EFFORT_EXPONENT = 0.25
_RUNS_A_PAIR_OF_MEMBERS = 2
_ROOM_IN_CALENDARS = 1.25  # times the first plan's length


@dataclass
class Round:
    pool: Pool | None
    budget: float
    effort: int  # of one run
    record: Candidate  # the best when it began
    clock: Callable[[], float] | None  # where it is to last until the time limit: how far that has come
    done: int = 0
    begun: int = 0

    @property
    def progress(self) -> float:
        return self.done / self.budget if self.clock is None else self.clock()


class Population:
    """Raises Unsuited for a problem that it cannot hold. `best` may break rules: its score says so."""

    def __init__(self, problem: Schedule) -> None:
        self.tables = Tables(problem)
        self.precedences = Precedences(self.tables)
        self.goal = -math.inf  # a plan this good on the first level ends a run
        self.found_by = "dispatching"
        self.lock = threading.RLock()
        self._dispatcher = Dispatcher(self.tables, self.precedences)
        self._rules = self._dispatcher.by_rules()
        self.best = self._first_plan(next(self._rules))
        # Whether a score tells that every rule holds. Floats add budgets exactly only so far.
        self.exact = (
            self.tables.side.complete and self.tables.supply.budgets.sum() + self.tables.spends["amount"].sum() < 2**53
        )

    def _first_plan(self, listed: Candidate) -> Candidate:
        """Writes the calendars out further until that plan has room in them."""
        tables = self.tables
        while True:
            self.plant = Plant(tables)
            self._constructor = Constructor(self.plant, 0)
            candidate = self.timed(listed.copy(), self._constructor)
            wanted = _ROOM_IN_CALENDARS * candidate.ends.max()
            if candidate.score[0] == math.inf:
                raise Unsuited
            if wanted <= tables.limit or tables.limit == tables.last_limit:
                return candidate
            tables.write_calendars(min(int(2 * wanted), tables.last_limit))

    @property
    def reached_goal(self) -> bool:
        return bool(self.best.score[0] == 0 and self.best.score[1] <= self.goal)

    def dispatch(self, enough: Callable[[], bool] = lambda: False) -> None:
        """Tries the other priority rules, until it has done `enough`."""
        while not enough() and (candidate := next(self._rules, None)):
            self.note(self.timed(candidate, self._constructor), "dispatching")

    def follow(self, planned: Mapping[int, Planned]) -> None:
        """Takes up the order, the modes and the picks of a whole or partial plan, which may no longer be valid."""
        candidate = self.timed(self._dispatcher.following(planned), self._constructor)
        is_kept = self.tables.prices["changes"] or self.tables.prices["displacement"]
        if is_kept and candidate.score[0] == 0 and 2 * len(planned) >= self.precedences.size:
            # A search soon mends its few late jobs, but never finds its way back from a plan that is all new.
            self.best, self._rules = candidate, iter(())
        self.note(candidate, "dispatching")

    def adopt(self, plan: Plan, engine: str) -> None:
        """Takes up a valid plan as it is."""
        with self.lock:
            self.note(self.timed(self._dispatcher.keeping(plan), self._constructor), engine)

    def new_round(
        self, budget: float, run_effort: float, threads: int, clock: Callable[[], float] | None = None
    ) -> Round:
        """`run_effort` is the work of one run that is long enough to be of use."""
        effort = run_effort * max(1, budget / run_effort / _FEWEST_RUNS) ** _EFFORT_EXPONENT
        effort = max(LEAST_EFFORT, min(effort, budget / max(_FEWEST_RUNS, 2 * threads)))
        size = min(_LARGEST_POOL, max(2, round(math.sqrt(budget / effort / _RUNS_A_PAIR_OF_MEMBERS))))
        # With too little time to bring even one new plan up to the best, all the work goes into that one.
        pool = Pool(size, float(self.tables.modes["duration"].mean())) if 8 * effort >= run_effort else None
        return Round(pool, budget, int(effort), self.best, clock)

    def opening_budget(self, run_effort: float) -> float:
        """A very small problem is sooner proved than searched."""
        return run_effort * min(_FEWEST_RUNS, 1 + self.precedences.size // _TASKS_AN_OPENING_RUN)

    def next_start(self, current: Round, blend: float, constructor: Any, random: np.random.Generator) -> Candidate:
        with self.lock:
            current.begun += 1
            if current.pool is None or current.begun == 1:
                return self.best.copy()
            if current.pool.full:
                return relink(*current.pool.parents(random), blend, self.tables.pick_owners, random)
        return self.timed(self._dispatcher.at_random(random), constructor)

    def take(self, current: Round, candidate: Candidate, work: int, engine: str) -> bool:
        """Takes the end of a run, and says whether it is the best so far."""
        self._put_in_order(candidate)
        with self.lock:
            current.done += max(work, LEAST_EFFORT)
            if current.pool is not None and candidate.score[0] < math.inf:
                current.pool.add(candidate, current.progress)
            return self.note(candidate, engine)

    def timed(self, candidate: Candidate, constructor: Any) -> Candidate:
        constructor.improve(candidate, 0, -math.inf, Stop())
        self._put_in_order(candidate)
        return candidate

    def note(self, candidate: Candidate, engine: str) -> bool:
        if is_better := candidate.rank < self.best.rank:
            self.best, self.found_by = candidate, engine
        return is_better

    def _put_in_order(self, candidate: Candidate) -> None:
        candidate.is_timed = bool(candidate.score[0] < math.inf)
        candidate.sort_by_start()
        if not self.precedences.respects(candidate.order):  # as with a skip, an overlap, or a pin that comes too early
            candidate.order[:] = self.precedences.ordered(candidate.starts.tolist())
