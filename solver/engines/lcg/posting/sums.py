"""Linear constraints over the kernel's own variables, for the posting of generals."""

from __future__ import annotations

from functools import partial

from solver.engines.lcg.encoding import Context
from solver.engines.lcg.pairs import View
from solver.flat.flat import UNLIMITED

Weights = dict[int, int]


def negated(weights: Weights) -> Weights:
    return {variable: -weight for variable, weight in weights.items()}


def at_most_sum(context: Context, weights: Weights, limit: int) -> None:
    _post(context, weights, limit, is_equation=False)


def equal_sum(context: Context, weights: Weights, total: int) -> None:
    context.encoding.last_steps.append(partial(_post, context, weights, total, is_equation=True))


def ordered(context: Context, lesser: View, greater: View) -> None:
    """lesser <= greater."""
    context.encoding.post_sum([(1, lesser), (-1, greater)], -UNLIMITED, 0, context.guard, context.source)


def _post(context: Context, weights: Weights, limit: int, *, is_equation: bool) -> None:
    """Counts from the variables' lower bounds, so that the numbers fit in machine words."""
    addends = []
    for variable, weight in weights.items():
        lo, hi = context.encoding.bounds((2 * variable, 0))
        limit -= weight * lo
        if lo < hi:
            addends.append((weight, (2 * variable, -lo)))
    limit = max(1 - UNLIMITED, min(limit, UNLIMITED))
    context.encoding.post_sum(addends, limit if is_equation else -UNLIMITED, limit, context.guard, context.source)
