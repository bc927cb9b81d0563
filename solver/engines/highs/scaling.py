"""Brings a matrix to the sizes for which HiGHS's absolute tolerances are made. Powers of two change no digit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.engines.highs.highs import Answer
from solver.engines.highs.matrix import Floats, Matrix

_SMALL_ROW, _LARGE_ROW = 2.0**-3, 2.0**10
_LARGEST_COST, _LARGEST_WHOLE_COST = 2.0**24, 2.0**30
_FINE_COST = 2.0**6  # HiGHS takes objectives within 1e-6 for equal, which this makes 2e-8 of the least cost


class Scaled:
    """The columns are left as they are, so a point needs no translating."""

    def __init__(self, matrix: Matrix) -> None:
        sizes = np.abs(matrix.entries)
        least, most = matrix.by_row(np.minimum, sizes, 1), matrix.by_row(np.maximum, sizes, 1)
        self._rows = _power_of_two(np.where(most < _SMALL_ROW, 1 / most, np.where(least > _LARGE_ROW, 1 / least, 1)))
        self.cost_factor = _cost_factor(matrix)
        self.matrix = replace(
            matrix,
            cost=matrix.cost * self.cost_factor,
            entries=matrix.entries * self._rows[matrix.row_of],
            row_lower=matrix.row_lower * self._rows,
            row_upper=matrix.row_upper * self._rows,
        )

    def restored(self, answer: Answer) -> Answer:
        """An answer for the scaled matrix, as one for the given."""
        factor = self.cost_factor
        duals = answer.duals * self._rows / factor if len(answer.duals) == len(self._rows) else answer.duals
        return replace(answer, bound=answer.bound / factor, duals=duals, reduced_costs=answer.reduced_costs / factor)


def has_whole_objective(matrix: Matrix) -> bool:
    """Whether every solution costs a whole number, and one of a size at which HiGHS can tell it from the next."""
    costs = matrix.cost[matrix.whole]
    is_whole = not matrix.cost[~matrix.whole].any() and (costs == np.rint(costs)).all()
    return bool(is_whole and np.abs(costs).max(initial=0) <= _LARGEST_WHOLE_COST)


def _cost_factor(matrix: Matrix) -> float:
    if has_whole_objective(matrix):
        return 1.0
    sizes = np.abs(matrix.cost[matrix.cost != 0])
    least, most = sizes.min(), sizes.max()
    wanted = _FINE_COST if matrix.has_integers else 1.0
    return float(_power_of_two(min(max(wanted / least, 1), _LARGEST_COST / most)))


def _power_of_two(values: Floats) -> Floats:
    """The least one that is no less."""
    return np.exp2(np.ceil(np.log2(np.clip(values, 1e-300, 1e300))))
