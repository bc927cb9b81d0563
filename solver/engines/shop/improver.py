# cython: language_level=3
"""What every local search here shares: a plan in, the best plan met out, within a counted amount of work."""

from typing import Any

import cython
from cython.cimports.solver.engines.shop.plant import Plant
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.native.intrinsics import expired

POLL_INTERVAL = cython.declare(cython.longlong, 50_000)


class Improver:
    """Work is counted in steps of very roughly a nanosecond each, so that a seed decides a run, and no clock does."""

    def __init__(self, plant: Plant, seed: int) -> None:
        self.plant = plant
        self.size = plant.task_count
        self.arena = Arena()
        self.seed = seed % 2**64

    def improve(self, plan: Any, effort: int, goal: float, stop: Any) -> int:
        """Rewrites the plan in place, stopping early if its only objective falls to `goal`. Returns the work done."""
        views: Arena = Arena()
        self.best_order, self.best_modes = views.ints_from(plan.order), views.ints_from(plan.modes)
        self.best_starts, self.best_ends = views.longs_from(plan.starts), views.longs_from(plan.ends)
        self.best_picks, self.is_timed = views.ints_from(plan.picks), plan.is_timed
        self.best_score = cython.cast(cython.p_double, views.keep(plan.score))
        self.deadline = cython.cast(cython.p_double, cython.cast(cython.size_t, stop.cell.buffer_info()[0]))
        self.effort, self.goal = effort, goal
        self.work = self.next_poll = 0
        with cython.nogil:
            self.search()
        return self.work

    def search(self) -> cython.void:
        """Each kind of search overrides this."""

    def tired(self) -> cython.bint:
        if self.work >= self.next_poll:
            self.next_poll = self.work + POLL_INTERVAL
            if expired(self.deadline):
                self.effort = 0
        return self.work >= self.effort or (self.best_score[0] == 0 and self.best_score[1] <= self.goal)
