"""Finds an allocation by rounding fractional columns, a batch at a time, and solving the relaxation again.

0-1 columns go first. A batch that leaves no solution is halved, and a single rounding that does is turned round.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from solver.engines.mip.box import Box
from solver.engines.mip.relaxation import Relaxation
from solver.engines.mip.subproblem import Subproblem
from solver.engines.mip.tree import Tree
from solver.engines.packing.program import Integers, Program, Reals
from solver.stop import Stop

_MOST_RETREATS, _MOST_BATCHES = 30, 100
_NEARBY_NODES = 150
_OPEN = 1 << 62
Limit = tuple[int, int, int]  # a column, and its least and greatest level


def dive(program: Program, stop: Stop, pace: float, floor: int) -> Generator[float, None, Integers | None]:
    """`pace` is the share of the fractional columns in a batch. It gives up below `floor`. Yields each piece's work."""
    box = Box(program)
    if not box.propagate():
        return None
    if np.array_equal(box.lower, box.upper):
        return np.array(box.lower)
    relaxation, retreats, next_try = Relaxation(program, box, stop), 0, 0
    relaxed = yield from relaxation.solve()
    for batches in range(_MOST_BATCHES):
        if (point := relaxed.point) is None or relaxed.bound < floor:
            break
        columns = relaxation.fractional(point)
        is_binary = program.most_levels[columns] == 1
        if not is_binary.any():
            found = relaxation.rounded(point)
            if found is None and batches >= next_try:
                found, next_try = (yield from _nearby(program, box, point, relaxation.is_wide, stop)), batches + 5
            if found is not None or not len(columns):
                return found
        batch = _surest(point, columns[is_binary] if is_binary.any() else columns, pace)
        while True:
            mark = box.mark
            applied = [limit for limit in batch if try_limit(box, *limit)]
            if applied and (relaxed := (yield from relaxation.solve())).point is not None:
                break
            box.undo(mark)
            if (retreats := retreats + 1) > _MOST_RETREATS:
                return None
            if len(applied) <= 1:
                column, least, most = (applied or batch)[0]
                if not (box.limit(column, 0, least - 1) if least else box.limit(column, most + 1, _OPEN)):
                    return None
                relaxed = yield from relaxation.solve()
                break
            batch = applied[: len(applied) // 2]
    return None


def try_limit(box: Box, column: int, least: int, most: int) -> bool:
    mark = box.mark
    if not (holds := box.limit(column, least, most)):
        box.undo(mark)
    return holds


def _nearby(
    program: Program, box: Box, point: Reals, is_wide: NDArray[np.bool_], stop: Stop
) -> Generator[float, None, Integers | None]:
    """Searches the levels next to the point (Berthold). A dive would only pass a fraction from column to column."""
    is_inside = (point > box.lower + 1e-6) & (point < box.upper - 1e-6)
    lower, upper = np.floor(point + 1e-6) - is_inside, np.ceil(point - 1e-6) + is_inside
    lower = np.where(is_wide, box.lower, np.maximum(lower, box.lower)).astype(np.int64)
    upper = np.where(is_wide, box.upper, np.minimum(upper, box.upper)).astype(np.int64)
    near = Subproblem.within(program, lower, upper)
    tree = Tree(near.program, stop, near.program.least_value, trials=0)
    for work in tree.search():
        yield work
        if tree.found is not None or tree.nodes > _NEARBY_NODES:
            break
    return None if tree.found is None else near.lifted(tree.found)


def _surest(point: Reals, columns: Integers, pace: float) -> list[Limit]:
    levels = np.rint(point[columns]).astype(np.int64)
    order = np.argsort(np.abs(point[columns] - levels), kind="stable")[: math.ceil(pace * len(columns))]
    pairs = zip(columns[order].tolist(), levels[order].tolist(), strict=True)
    return [(column, level, _OPEN) if level > point[column] else (column, 0, level) for column, level in pairs]
