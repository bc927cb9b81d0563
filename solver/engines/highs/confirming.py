"""Checks what HiGHS says of a programme without integers, against the matrix itself and with no absolute tolerance.

Any multipliers of the rows give a bound (Neumaier and Shcherbina, 2004). A sum counts as 0 only where it is within the
rounding error of its own terms, so no check depends on how a row, a column or the objective is scaled.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver.engines.highs.highs import Answer
from solver.engines.highs.matrix import Floats, Matrix

_ROUNDOFF = 2.0**-52
_LEAST_NOISE, _MOST_NOISE = 1e-14, 1e-11  # of a sum, as a share of its terms


def is_optimum(matrix: Matrix, answer: Answer) -> bool:
    """Whether the point meets each row and bound, and the duals of those that it touches leave no way to gain."""
    if (point := answer.point) is None or answer.status != "optimal":
        return False
    dust = _LEAST_NOISE * np.abs(point).max(initial=0)  # what a value that should be 0 may come out as
    errors = _MOST_NOISE * np.abs(point) + dust
    activities = matrix.activities(point)
    row_errors = matrix.by_row(np.add, np.abs(matrix.entries) * errors[matrix.columns])
    above, below = activities - matrix.row_lower, matrix.row_upper - activities
    over, under = point - matrix.lower, matrix.upper - point
    if (np.minimum(above, below) < -row_errors).any() or (np.minimum(over, under) < -errors).any():
        return False
    duals = _without_dust(answer.duals)
    noise = _noise(matrix, duals, answer.reduced_costs == 0)
    slopes, sizes = _slopes(matrix, np.where(np.where(duals > 0, above, below) <= row_errors, duals, 0))
    return bool(((np.abs(slopes) <= noise * sizes) | (np.where(slopes > 0, over, under) <= errors)).all())


def safe_bound(matrix: Matrix, duals: Floats) -> float:
    """No solution costs less, whatever the duals are, and whether or not some columns are whole."""
    duals = _without_dust(duals)
    limits = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    duals, limits = np.where(np.isfinite(limits), duals, 0), np.where(np.isfinite(limits), limits, 0)
    slopes, sizes = _slopes(matrix, duals)
    blur = sizes * _ROUNDOFF * (matrix.by_column(np.ones(len(matrix.entries))) + 4)
    least = np.zeros(len(slopes))
    for ends, side in ((matrix.lower, 1), (matrix.upper, -1)):
        # Towards an open end, a slope that is only rounding error counts as none.
        is_open = np.isinf(ends)
        if (is_open & (side * slopes > _LEAST_NOISE * sizes + blur)).any():
            return -math.inf
        ends = np.where(is_open, np.clip(0, matrix.lower, matrix.upper), ends)
        at_end = slopes * ends - blur * np.abs(ends)
        least = at_end if side > 0 else np.minimum(least, at_end)
    terms = np.append(duals * limits, least)
    bound = float(terms.sum() - _LEAST_NOISE * np.abs(terms).sum())
    return bound if math.isfinite(bound) else -math.inf


def refutes(matrix: Matrix, ray: Floats | None) -> bool:
    """Whether the rows, times these multipliers, add up to one that cannot hold within the bounds."""
    return ray is not None and safe_bound(replace(matrix, cost=np.zeros(len(matrix.cost))), ray) > 0


def _slopes(matrix: Matrix, duals: Floats) -> tuple[Floats, Floats]:
    """The reduced costs, and for each the total size of its terms."""
    products = matrix.entries * duals[matrix.row_of]
    return matrix.cost - matrix.by_column(products), np.abs(matrix.cost) + matrix.by_column(np.abs(products))


def _without_dust(duals: Floats) -> Floats:
    return np.where(np.abs(duals) > _ROUNDOFF * 4 * np.abs(duals).max(initial=0), duals, 0)


def _noise(matrix: Matrix, duals: Floats, is_basic: NDArray[np.bool_]) -> float:
    """How well the duals were solved for, which shows in the reduced costs that should be 0."""
    slopes, sizes = _slopes(matrix, duals)
    measured = is_basic & (sizes > 0)
    return float(np.clip(4 * np.abs(slopes[measured] / sizes[measured]).max(initial=0), _LEAST_NOISE, _MOST_NOISE))
