"""Ranked objectives as one cost, for the methods that cannot take one level at a time."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model.model import Objective
from solver.model.nodes import bounds


def level_weights(objectives: Sequence[Objective]) -> list[int]:
    """One unit of a level outweighs the whole range of those after it."""
    weights, weight = [], 1
    for level in reversed(objectives):
        weights.append(weight)
        low, high = bounds(level.expr)
        weight *= high - low + 1
    return weights[::-1]
