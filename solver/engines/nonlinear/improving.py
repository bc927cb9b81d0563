"""Looks for a good solution of a case from a starting point, and tells an attained optimum from a limit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from quicktions import Fraction

from solver.engines.goals.goal import Goal
from solver.engines.intervals.layout import enclosure
from solver.engines.nonlinear import lagrangian, line, local, polish
from solver.engines.nonlinear.case import Case, Floats
from solver.engines.nonlinear.reduction import Reduced, reduce
from solver.model import build
from solver.model.reals.programme import Atom

ENGINE = "intervals"
_FAR = 1e6
_ROOMY_MARGIN = 1e-2
_MARGINS = (1e-7, 1e-5, 1e-3)
_ON_THE_EDGE, _NEAR_THE_EDGE = 1e-10, 1e-6


def improve(goal: Goal, case: Case, start: Floats) -> Floats | None:
    """Returns the point that it offered, or whose value solutions were shown to approach."""
    goal.stats["local_searches"] += 1
    point, resting = local.descend(case, start)
    if point is None:
        return None
    values = case.tape.evaluate(point)
    if values[-1] > enclosure(goal.ceiling)[1] + _tolerance(goal, values[-1]):
        return None
    scales = local.scales(case.slopes.at(point)[:-1], point)
    if (values[:-1] > -(_ON_THE_EDGE if resting else _NEAR_THE_EDGE) * scales)[case.strict].any():
        return _leave_the_edge(goal, case, point, values[-1])
    if _offer(goal, case, point, attained=resting or _is_compact_below(case, values[-1])):
        return point
    if goal.best is None and (nearby := local.project(case, start)) is not None:
        _offer(goal, case, nearby, attained=not case.optimises)  # the descent may have left the range of numbers
    return _leave_the_edge(goal, case, point, values[-1]) if case.strict.any() else None


def _tolerance(goal: Goal, value: float) -> float:
    return float(goal.tolerance) * max(enclosure(goal.variation[1])[1], abs(value))


def _is_compact_below(case: Case, value: float) -> bool:
    """Whether the solutions that are about this good form a closed and bounded set, on which an optimum is attained."""
    box = case.box.copy()
    if not case.strict.any() and np.isfinite(box).all():
        return True
    if not case.contract(box, value + _NEAR_THE_EDGE * max(1, abs(value))) or np.isinf(box).any():
        return False
    return all(case.tape.range_of(row, box)[1] < 0 for row in np.flatnonzero(case.strict))


def follow_ray(goal: Goal, system: Reduced, far: Floats) -> None:
    """Solves the problem on the line that a far-off solution points along, where it may be plainly unbounded."""
    lead = int(np.argmax(np.abs(far)))
    if abs(far[lead]) < _FAR:
        return
    equations = []
    for column, value in zip(system.free, far.tolist(), strict=True):
        slope = Fraction(value / far[lead]).limit_denominator(1000)
        on_line = build.mul(slope, system.free[lead].node) if slope else Fraction(value).limit_denominator(1000)
        equations.append(Atom.of(build.sub(column.node, on_line), "eq"))
    ray = reduce(replace(system, atoms=equations + system.atoms), goal.stop)
    if not ray.is_impossible and (cells := line.decompose(ray, goal.stop)) is not None:
        line.report(goal, ray, cells)


def _leave_the_edge(goal: Goal, case: Case, edge: Floats, limit: float) -> Floats | None:
    point, resting = local.descend(case, edge, _ROOMY_MARGIN)
    if point is not None and resting and case.tape.evaluate(point)[-1] <= limit + lagrangian.blur(case, point):
        return point if _offer(goal, case, point, attained=True) else None
    for margin in _MARGINS:
        point = local.project(case, edge, margin)
        if point is not None and _offer(goal, case, point, attained=not case.optimises or case.is_determined):
            if case.optimises and np.isfinite(limit) and np.allclose(point, edge, rtol=1e-2, atol=1e-2):
                goal.approach(float(limit - _tolerance(goal, limit) / 2))
            return edge
    return edge if case.is_determined and _offer(goal, case, edge, attained=True) else None


def _offer(goal: Goal, case: Case, near: Floats, *, attained: bool) -> bool:
    point = polish.solution_near(case, near)
    if point is None:
        return False
    # A point with a long fraction may be a solution exactly, but as an optimum it is only close.
    exact = point.exact and all(value.denominator <= 10**9 for value in point.values)
    return goal.offer(case.system.complete(point.values), ENGINE, exact=exact, attained=attained)
