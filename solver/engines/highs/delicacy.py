"""Tells the matrices with integers on which HiGHS's tolerances can decide a verdict.

Its presolve takes a tiny miss as none in one step and as real in the next, and so loses solutions. Such misses come
from numbers of very different sizes, and from nearly round ones, as in `x <= 2 - 1e-6`.
"""

from __future__ import annotations

import numpy as np

from solver.engines.highs.matrix import Floats, Matrix
from solver.engines.highs.scaling import has_whole_objective

# As multiples of the least entry of a row, or of the least cost.
_LARGE_ENTRY, _LARGE_LIMIT, _LARGE_COST = 1e5, 1e6, 1e9
_LARGE_BOUND, _LARGEST_UNIT = 1e9, 1e4
_ROUND_STEPS = 60  # of a power of ten: halves, thirds, quarters, fifths and tenths are round
_NOISE, _NEAR = 1e-15, 4e-6


def is_delicate(matrix: Matrix) -> bool:
    ends = _finite(np.append(matrix.lower, matrix.upper))
    if np.abs(ends).max(initial=0) > _LARGE_BOUND or _any_near(_off_round(ends, np.ones(1))):
        return True
    return _has_delicate_rows(matrix) or _has_delicate_costs(matrix)


def _has_delicate_rows(matrix: Matrix) -> bool:
    limits = np.array([_finite(matrix.row_lower), _finite(matrix.row_upper)])
    entries = matrix.entries * _units(matrix, limits)[matrix.columns]
    least, most = matrix.by_row(np.minimum, np.abs(entries), 1), matrix.by_row(np.maximum, np.abs(entries), 1)
    if (most >= _LARGE_ENTRY * least).any() or (np.abs(limits) >= _LARGE_LIMIT * least).any():
        return True
    # Over integers alone the entries are whole and coprime, and a sum can miss its limit by as little as 1.
    over_integers = matrix.by_row(np.logical_and, matrix.whole[matrix.columns], False)
    if (over_integers & (matrix.row_lower == matrix.row_upper) & (most >= _LARGE_ENTRY)).any():
        return True
    as_written = matrix.entries, matrix.by_row(np.minimum, np.abs(matrix.entries), 1)
    for values, scales in (as_written, (entries, least), (entries, most)):
        misses = matrix.by_row(np.maximum, _off_round(values, scales[matrix.row_of]))
        if _any_near(np.maximum(misses, _off_round(limits, scales).max(axis=0))):
            return True
    return False


def _units(matrix: Matrix, limits: Floats) -> Floats:
    """A real that the limits only ever ask for in thousands, as a flow in tonnes or pence, counts in thousands."""
    amounts = np.where(limits != 0, np.abs(limits), np.inf).min(axis=0)[matrix.row_of] / np.abs(matrix.entries)
    ends = np.abs([matrix.lower, matrix.upper])
    least = np.full(len(matrix.lower), np.inf)
    np.minimum.at(least, matrix.columns, amounts)
    least = np.where(np.isinf(least) | matrix.whole, 1, np.minimum(least, np.where(ends > 0, ends, np.inf).min(axis=0)))
    units: Floats = 10 ** np.floor(np.log10(least.clip(1, _LARGEST_UNIT)))
    return units


def _has_delicate_costs(matrix: Matrix) -> bool:
    if has_whole_objective(matrix):
        return False
    sizes = np.abs(matrix.cost[matrix.cost != 0])
    least, most = sizes.min(), sizes.max()
    return bool(most >= _LARGE_COST * least) or _any_near(_off_round(sizes, least).max())


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)


def _any_near(misses: Floats) -> bool:
    return bool(((misses > 0) & (misses <= _NEAR)).any())


def _off_round(values: Floats, scales: Floats) -> Floats:
    """The distance to the nearest number that is round at this scale, as a share of the scale."""
    steps = 10 ** np.floor(np.log10(scales)) / _ROUND_STEPS
    distances = np.abs(values - np.rint(values / steps) * steps)
    return np.where(distances > _NOISE * np.abs(values), distances / scales, 0)
