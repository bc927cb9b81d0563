"""Reports to a goal what an exact relaxation found in a region where it is the whole truth."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from flint import fmpq

from solver.engines.goals.goal import LOST_IN_ROUNDING, Goal
from solver.engines.linear.rationals import ONE, number
from solver.engines.linear.relaxation import Relaxed
from solver.model.numbers import Number

ENGINE = "rational simplex"
# The shares of the way from an unattained limit to the inside at which a solution is tried.
_SHARES = [fmpq(1, 10**digits) for digits in (6, 4, 2, 8, 12, 20)] + [ONE]


def report(goal: Goal, relaxed: Relaxed, complete: Callable[[list[Number]], Sequence[Number]] = list) -> None:
    """`complete` makes a point of the programme from one of the relaxation."""
    point, inside = relaxed.point, relaxed.inside
    if inside is None:
        found = goal.offer(complete(list(map(number, point))), ENGINE)
    else:
        ways = ([number(a + share * (b - a)) for a, b in zip(point, inside, strict=True)] for share in _SHARES)
        found = any(goal.offer(complete(near), ENGINE, attained=False) for near in ways)
    if found and relaxed.infimum == -math.inf:
        goal.unbounded, goal.engine = True, ENGINE
    elif found and inside is not None:
        goal.approach(relaxed.infimum)
    elif goal.best is None or goal.best.value > relaxed.infimum + (
        0 if goal.best.exact else goal.error(goal.best.value)
    ):
        goal.leave_undecided(relaxed.infimum, LOST_IN_ROUNDING)
