"""What the general engines are given once local search has a plan."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

from solver.backends.cpsat.engine import ENGINE as CPSAT
from solver.engine import Search, Unsupported
from solver.kernel.engine import ENGINE as KERNEL
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.model.schedule.problem import Schedule
from solver.scheduling.network import Network

if TYPE_CHECKING:
    from solver.run import Run

_PROPAGATIONS_A_SECOND = 1e6
_PROPAGATIONS_A_NODE = 3
_FIRST_CONFLICTS = 100
_GROWTH = 8
_SHORTEST_SHARED_TURN = 1.0
_CPSAT_EFFORT_A_SECOND = 0.15


class Turn:
    """The general engines' work on one thread, for what would be `seconds` on a usual machine. No clock is read."""

    def __init__(self, run: Run, seconds: float) -> None:
        shared = run.options.algorithm == "auto" and seconds >= _SHORTEST_SHARED_TURN
        self._effort = shared * _CPSAT_EFFORT_A_SECOND * seconds / 2
        self._propagations = _PROPAGATIONS_A_SECOND * seconds / (1 + shared)

    def __call__(self, search: Search) -> None:
        """Called for each level of the objective, of which all but the last are settled."""
        conflicts, asked, done = _FIRST_CONFLICTS, 0, 0
        while done < self._propagations and not (search.stop.stopped or KERNEL.refusal(search.model)):
            KERNEL.solve(search, 1, search.stop, conflicts)
            asked += conflicts
            done = max(asked, search.stats["propagations"] + _PROPAGATIONS_A_NODE * search.stats["nodes"])
            conflicts = max(_FIRST_CONFLICTS, int(asked * min(_GROWTH, self._propagations / done - 1)))
        self._propagations -= done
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
