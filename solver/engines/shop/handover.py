"""What the general engines are given once local search has a plan."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

from quicktions import Fraction

from solver.engines.cpsat.engine import ENGINE as CPSAT
from solver.engines.lcg.engine import ENGINE as KERNEL
from solver.engines.shop.network import Network
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.problems.schedule.problem import Schedule
from solver.search.search import Search, Unsupported

if TYPE_CHECKING:
    from solver.search.run import Run

# What the kernel's work takes on a usual machine, in seconds.
_A_PROPAGATION = 3e-7
_A_NODE = 4e-6
_A_CONFLICT_AND_TASK = 1e-6
_FIRST_CONFLICTS = 100
_GROWTH = 8
_SHORTEST_SHARED_TURN = 2.0
_CPSAT_EFFORT_A_SECOND = 0.08


class Turn:
    """The general engines' work on one thread, for what would be `seconds` on a usual machine. No clock is read."""

    def __init__(self, seconds: float, tasks: int, with_cpsat: bool) -> None:
        shared = with_cpsat and seconds >= _SHORTEST_SHARED_TURN
        self._effort = shared * _CPSAT_EFFORT_A_SECOND * seconds / 2
        self._seconds = seconds / (1 + shared)
        self._a_conflict = _A_CONFLICT_AND_TASK * tasks

    def __call__(self, search: Search) -> None:
        """Called for each level of the objective, of which all but the last are settled."""
        conflicts, asked, spent, stats = _FIRST_CONFLICTS, 0, 0.0, search.stats
        while spent < self._seconds and not (search.stop.stopped or KERNEL.refusal(search.model)):
            KERNEL.solve(search, 1, search.stop, conflicts)
            asked += conflicts
            spent = asked * self._a_conflict + stats["nodes"] * _A_NODE + stats["propagations"] * _A_PROPAGATION
            conflicts = max(_FIRST_CONFLICTS, int(asked * min(_GROWTH, self._seconds / spent - 1)))
        self._seconds -= spent
        if self._effort and not (search.stop.stopped or CPSAT.refusal(search.model)):
            with suppress(Unsupported):
                CPSAT.solve(search, 1, search.stop, self._effort)


def tightened(run: Run, problem: Schedule, network: Network) -> Model:
    """The request's model, with each task held to the window in which it can be part of a plan as good as the best."""
    model, workload = run.request.model, problem.workload
    if not run.objectives:
        return model
    level, value = workload.levels[0], run.objectives[0]
    windows: list[Expr] = []
    # Only costs can be negative; without them, no one term can be more than the whole.
    if level.get("makespan") and not level.get("cost"):
        last_end = math.floor(Fraction(value) / level["makespan"])
        for task, head, rest, optional in zip(
            problem.variables, network.heads, network.rests, network.optional, strict=True
        ):
            windows.append(build.le(task.end, last_end - rest))
            if head and not optional:
                windows.append(build.ge(task.start, head))
    return model.restricted(*windows)
