"""A second-order lower bound on the objective over the solutions in a box.

For any multipliers, not negative on inequalities, the Lagrangian is no greater than the objective at a solution. Its
Taylor form with an interval Hessian has a separable minorant (after Adjiman et al., 1998), which is tight near an
optimum and, where the Lagrangian is convex, on any box. Every floating-point sum is lowered by a bound on its rounding
error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solver.engines.intervals.layout import Box
from solver.engines.nonlinear.case import Case, Floats, around

_ROUNDOFF = 2.0**-52
_TIGHT, _BLURRED = 1e-9, 1e-14


class Bound(NamedTuple):
    value: float = -math.inf
    strictly_convex: bool = False


def lower_bound(case: Case, box: Box, point: Floats, *, is_optimum: bool) -> Bound:
    """The expansion is about `point`, which is in the box."""
    curvatures, ranges = case.curvatures, case.tape.enclose(box)
    if curvatures is None or ranges is None or case.slopes.tape.enclose(box) is None:
        return Bound()
    values, slopes, seconds = (
        case.tape.enclose(around(point)),
        case.slopes.over(around(point)),
        curvatures.tape.enclose(box),
    )
    if (
        values is None
        or slopes is None
        or seconds is None
        or not (np.isfinite(slopes).all() and np.isfinite(values).all())
    ):
        return Bound()
    reach, tight = (around(point, _TIGHT * np.maximum(np.abs(point), 1)), values) if is_optimum else (box, ranges)
    weights = _multipliers(case, slopes[:, :, 0], tight[:-1, 1] >= -_TIGHT, reach)
    error = (len(weights) + case.size + 8) * _ROUNDOFF
    value = _weighted(weights, values, error)[0].sum()
    least_slope, most_slope = (ends.sum(axis=0) for ends in _weighted(weights[:, None], slopes, error))
    lower, upper = np.zeros((2, case.size, case.size))
    for matrix, ends in zip(
        (lower, upper), _weighted(weights[case.slopes.rows[curvatures.rows]], seconds, error), strict=True
    ):
        np.add.at(matrix, (case.slopes.places[curvatures.rows], curvatures.places), ends)
    behind, ahead = (point - box[:, 0]) * (1 + error), (box[:, 1] - point) * (1 + error)
    best, convex = -math.inf, False
    for curvature in _diagonal_minorants(lower, upper, behind + ahead, error):
        drops = np.minimum(_least(least_slope, curvature, ahead, error), _least(-most_slope, curvature, behind, error))
        total = value + drops.sum() * (1 + error) - abs(value) * error
        best, convex = max(best, total) if not math.isnan(total) else best, convex or bool((curvature > 0).all())
    return Bound(float(best), convex)


def blur(case: Case, point: Floats) -> float:
    """What rounding leaves uncertain of the objective at a local optimum, so that no bound can come closer."""
    units = np.maximum(np.abs(point), np.minimum(case.domain[:, 1] - case.domain[:, 0], 1))
    near = np.clip(around(point, _BLURRED * units), case.domain[:, :1], case.domain[:, 1:])
    if (ranges := case.tape.enclose(near)) is None or not np.isfinite(ranges).all():
        return 0.0
    reach = around(point, _TIGHT * np.maximum(np.abs(point), 1))
    weights = np.abs(_multipliers(case, case.slopes.at(point), ranges[:-1, 1] >= -_TIGHT, reach))
    error = 8 * (len(weights) + case.size + 8) * _ROUNDOFF
    return float(weights @ (ranges[:, 1] - ranges[:, 0] + error * np.abs(ranges).max(axis=1)))


def _multipliers(case: Case, slopes: Floats, tight: Floats, reach: Box) -> Floats:
    """Those that best cancel the objective's gradient, with help from the bounds within reach."""
    weights = np.zeros(len(slopes))
    weights[-1] = 1
    rising, falling = np.flatnonzero(tight | case.equal), np.flatnonzero(case.equal)
    if len(rising):
        from scipy.optimize import nnls  # slow to import

        unit = np.eye(case.size)
        walls = [-unit[reach[:, 0] <= case.domain[:, 0]], unit[reach[:, 1] >= case.domain[:, 1]]]
        try:
            found = nnls(np.vstack([slopes[rising], -slopes[falling], *walls]).T, -slopes[-1])[0]
        except RuntimeError:
            return weights
        weights[rising] = found[: len(rising)]
        weights[falling] -= found[len(rising) : len(rising) + len(falling)]
    return weights


def _weighted(weights: Floats, intervals: Floats, error: float) -> tuple[Floats, Floats]:
    """The products' ends, widened enough to be summed."""
    ends = np.where(weights[..., None] == 0, 0, weights[..., None] * intervals)
    lo, hi = ends.min(axis=-1), ends.max(axis=-1)
    return lo - np.abs(lo) * error, hi + np.abs(hi) * error


def _diagonal_minorants(lower: Floats, upper: Floats, widths: Floats, error: float) -> list[Floats]:
    """Diagonal matrices below every matrix in the range: by scaled Gershgorin circles, and by the least eigenvalue."""
    diagonal = lower.diagonal().copy()
    np.fill_diagonal(lower, 0)
    np.fill_diagonal(upper, 0)
    sizes = np.maximum(-lower, upper)
    scale = np.maximum(widths, 1e-100) if np.isfinite(widths).all() else np.ones(len(widths))
    radii = sizes @ scale / scale
    minorants = [diagonal - radii - error * (np.abs(diagonal) + radii)]
    coupled = np.flatnonzero(sizes.any(axis=0) | sizes.any(axis=1))
    block = np.ix_(coupled, coupled)
    middle, radius = (lower / 2 + upper / 2 + np.diag(diagonal))[block], (upper / 2 - lower / 2)[block]
    if len(coupled) and np.isfinite(middle).all() and np.isfinite(radius).all():
        # The solver reads one triangle, and its error is a small multiple of the roundoff times the norm.
        spread = np.tril(radius) + np.tril(radius, -1).T
        least = (
            np.linalg.eigvalsh(middle)[0] - spread.sum(axis=1).max() * (1 + error) - 8 * error * np.linalg.norm(middle)
        )
        diagonal[coupled] = least
        minorants.append(diagonal)
    return minorants


def _least(slope: Floats, curvature: Floats, reach: Floats, error: float) -> Floats:
    """The least of slope * t + curvature * t^2 / 2 for t from 0 to `reach`."""
    slope, curvature = slope - np.abs(slope) * error, curvature - np.abs(curvature) * error
    step = np.where(curvature > 0, np.clip(-slope / curvature, 0, reach), reach)
    rate = slope + np.where(curvature == 0, 0, curvature * step / 2)
    return np.where((step == 0) | (rate >= 0), 0, step * rate)
