"""The algorithm `highs` as a general engine, for finite models that are linear once their logic is written out."""

from __future__ import annotations

import math

from solver.model import build
from solver.model.errors import Invalid
from solver.model.model import Model
from solver.model.reals.normalise import normalise
from solver.search.engine import Engine, Turn, Unsupported
from solver.search.search import Search
from solver.stop import Stop

NOT_LINEAR = "highs takes linear problems, and this one has a product, quotient or function of variables"


def refusal(model: Model) -> str | None:
    try:
        programme = normalise(model, build.add(*[level.expr for level in model.objectives]))
    except Invalid as error:
        return error.faults[0].detail
    return None if programme.is_linear else NOT_LINEAR


class Highs(Engine[Search]):
    name = "highs"
    pauses = False

    def step(self, turn: Turn) -> float:
        self.retired = True
        solve(self.search, turn.stop)
        return 0.0


def solve(search: Search, stop: Stop) -> None:
    from solver.engines.reals.deciding import decide  # imports HiGHS, which validation must not
    from solver.engines.reals.goal import Goal

    def on_solution(goal: Goal) -> None:
        assert goal.best is not None
        search.offer(list(map(int, goal.best.point)), goal.engine)

    def on_bound(goal: Goal) -> None:
        if goal.optimises:
            search.raise_bound(math.ceil(goal.bound), goal.engine or "highs")

    goal = Goal(search.model, stop, search.objective or 0, "highs", search.seed, search.hint)
    if not goal.programme.is_linear:
        raise Unsupported(NOT_LINEAR)
    if search.best is not None:
        goal.offer(search.best, search.engine)
    goal.on_solution, goal.on_bound = on_solution, on_bound
    decide(goal)
    search.tally(**goal.stats)
    if goal.verdict in ("optimal", "infeasible"):
        search.exhaust(goal.engine)
