"""Finds one solution of a run, or the best under its ranked objectives, and words the verdict."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import partial
from typing import Any

from quicktions import Fraction

from solver.engines.goals.goal import Goal
from solver.engines.goals.scale import normalised
from solver.engines.reals.deciding import decide
from solver.engines.reals.integers import search_integers
from solver.model import build
from solver.model.model import Model, Objective
from solver.model.nodes import is_integral
from solver.model.numbers import Number, rounded, simplest
from solver.model.reals.model import RealModel
from solver.search.run import Run

_DOWNWARD = Context(prec=15, rounding=ROUND_FLOOR)
_UPWARD = Context(prec=12, rounding=ROUND_CEILING)
_DOUBLES_ERROR = Fraction(1, 10**14)
_LONGEST_EXACT_BITS, _DOUBLE_BITS = 8000, 30


def optimise(run: Run) -> tuple[Goal, Objective]:
    """Returns the last level that it reached, and its goal, whose model holds the earlier levels at their optima."""
    model, exact = run.request.model, True
    start = run.solution or run.options.start_from
    hint: dict[int, Any] = run.problem.values_of(start) if start else {}
    earlier = None
    for rank, level in enumerate(
        [normalised(level.expr, level.sense) for level in model.objectives] or [normalised(0)]
    ):
        if earlier is not None:
            model = held_at_optimum(earlier, 0)
        goal = Goal(model, run.stop, level.expr, run.options.algorithm, run.options.seed)
        # Which solutions tie with a real optimum is only known from its exact value.
        lists_ties = run.request.task != "solve" and not is_integral(level.expr)
        goal.hint, goal.insists_on_exact = hint, bool(run.options.proof) or lists_ties
        goal.on_solution = partial(_publish_solution, run)
        goal.on_bound = partial(_publish_bound, run, level) if rank == 0 and model.objectives else None
        if earlier is not None and earlier.best is not None:
            goal.offer(earlier.best.point, earlier.engine, exact=earlier.best.exact, attained=earlier.best.exact)
        elif len(hint) == len(model.variables):
            _start_from(goal, [hint[at] for at in range(len(hint))])
        search_integers(run, goal)
        if not goal.done:
            decide(goal)
        run.stats.update(goal.stats)
        exact = exact and goal.exact
        if goal.verdict != "optimal":
            break
        earlier = goal
        if rank == 0 and len(model.objectives) > 1 and goal.best and goal.best.exact and not goal.slack:
            run.raise_bound(run.objectives[0], goal.engine)
    _conclude(run, level, goal, exact)
    return goal, level


def held_at_optimum(goal: Goal, within: Number) -> Model:
    assert goal.best is not None
    limit = goal.best.value + within
    if not goal.best.exact and goal.programme.is_linear:  # a limit that is round should stay so, for HiGHS's sake
        limit -= _DOUBLES_ERROR * max(limit, -limit)
        limit = simplest(Fraction(_UPWARD.divide(limit.numerator, limit.denominator)))
    elif not goal.best.exact:
        limit += goal.error(goal.best.value)
    return goal.model.restricted(build.le(goal.objective, math.floor(limit) if is_integral(goal.objective) else limit))


def _start_from(goal: Goal, point: list[Number]) -> None:
    """A start that needs the tolerance only guides the search: its objective could beat every true solution's."""
    assert isinstance(goal.model, RealModel)
    if replace(goal.model, tolerance=0).admits(point):  # type: ignore[arg-type]
        goal.offer(point, "start_from", attained=goal.programme.is_linear or not goal.optimises)


def _publish_solution(run: Run, goal: Goal) -> None:
    best, levels = goal.best, goal.model.objectives
    assert best is not None
    value_of = goal.model.evaluator(best.point)
    values = [simplest(value_of(level.source) + 0) for level in levels]
    values = [value if best.exact and _is_short(value) else rounded(value) for value in values]
    if levels and run.options.cutoff is not None:  # rounding may have crossed it
        values[0] = levels[0].sense * min(levels[0].sense * values[0], levels[0].sense * run.options.cutoff)
    if levels and run.bound is not None and levels[0].sense * values[0] <= levels[0].sense * run.bound:
        run.bound = None  # only the goal can say whether meeting the bound means optimal
    run.solution = run.evaluation = None  # the goal also takes a surer point of the same value
    run.offer(run.problem.solution_of(best.shown), goal.engine, objectives=values)  # type: ignore[arg-type]


def _publish_bound(run: Run, level: Objective, goal: Goal) -> None:
    bound = _bound(level, goal)
    if not run.objectives or level.sense * bound < level.sense * run.objectives[0]:
        run.raise_bound(bound, goal.engine)


def _bound(level: Objective, goal: Goal) -> Number:
    """In the caller's terms."""
    bound = Fraction(goal.bound) * level.unit + level.offset
    if not (goal.exact and _is_short(bound) and (bound.denominator.bit_length() < _DOUBLE_BITS or goal.done)):
        bound = Fraction(_DOWNWARD.divide(Decimal(bound.numerator), bound.denominator))
    return simplest(level.sense * bound)


def _is_short(value: Number) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() <= _LONGEST_EXACT_BITS


def _conclude(run: Run, level: Objective, goal: Goal, exact: bool) -> None:
    verdict, single = goal.verdict, len(run.problem.senses) == 1
    if verdict == "stopped":
        return
    run.engine = goal.engine
    run.extras["arithmetic"] = "rational" if exact else "floating" if goal.programme.is_linear else "interval"
    if verdict == "infeasible":
        run.solution = run.evaluation = None
    if verdict in ("optimal", "infeasible"):
        run.exhaust(goal.engine)
    elif verdict == "unbounded":
        run.extras |= {"outcome": "unbounded", "objective": None, "objective_exact": None, "objectives": None}
        run.extras["note"] = "the objective improves without limit; the solution only shows that there is one"
        run.bound = None
    elif verdict == "unattained":
        run.extras["note"] = "solutions come close to the bound, but none was found that attains it"
    else:
        run.extras["note"] = goal.doubt
    if (
        single
        and goal.bound > -math.inf
        and (verdict in ("unattained", "undecided") or (verdict == "optimal" and goal.slack))
    ):
        run.bound = _bound(level, goal)
    if verdict != "optimal" or run.request.task == "solve":
        run.extras["stopped_by"] = None
