"""What the general engines are given once local search has a plan."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from quicktions import Fraction

from solver.engines.shop.network import Network
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.problems.schedule.problem import Schedule

if TYPE_CHECKING:
    from solver.search.run import Run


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
