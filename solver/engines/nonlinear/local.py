"""Local search in floating point. It proves nothing: it only proposes points."""

from __future__ import annotations

import warnings
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
from quicktions import Fraction

from solver.engines.nonlinear.case import FARTHEST, Case, Floats
from solver.model.errors import ExpressionError

_MOST_STEPS, _EXACT_STEPS = 60, 4
_MOST_FOR_SLSQP = 2000  # variables: a step is cubic in them, and cannot be interrupted
_CONVERGED = 1e-12
_NEARLY_TIGHT = 1e-6
_SINGULAR, _FLATTEST = 1e-13, 1e-290
_INSET = 1e-12  # off a bound, where a root or a logarithm has no slope


def project(case: Case, point: Floats, margin: float = 0.0) -> Floats | None:
    """A solution near the point, by damped Gauss-Newton steps. Strict atoms are to hold by `margin`."""
    lo, hi = _bounds(case)
    point = np.clip(point, lo, hi)
    errors = _errors(case, point, margin)
    for _ in range(_MOST_STEPS):
        case.stop.check()
        if not np.isfinite(errors).all():
            return None
        slopes = case.slopes.at(point)[:-1]
        if (np.abs(errors) <= 1e-14 * scales(slopes, point)).all():
            return point
        held = (errors != 0) | case.equal
        step = least_step(slopes[held], -errors[held])
        blocked = ((point <= lo) & (step < 0)) | ((point >= hi) & (step > 0))
        if blocked.any():
            step = least_step(slopes[held] * ~blocked, -errors[held])
        for damping in (1, 0.5, 0.1, 0.01, 1e-4):
            trial = np.clip(point + damping * step, lo, hi)
            if np.linalg.norm(after := _errors(case, trial, margin)) < np.linalg.norm(errors):
                point, errors = trial, after
                break
        else:
            break
    return point if (np.abs(errors) <= 1e-8 * scales(case.slopes.at(point)[:-1], point)).all() else None


def descend(case: Case, point: Floats, margin: float = 0.0) -> tuple[Floats | None, bool]:
    """A solution that is locally best, and whether Newton's method confirms that it is at rest."""
    start = project(case, point, margin)
    if not case.optimises or case.is_determined:
        return start, True
    if case.size > _MOST_FOR_SLSQP:
        return start, False
    point, unit = _sequential_quadratic(case, point if start is None else start, margin)
    resting, is_still = _rest(case, point, margin)
    value = case.tape.evaluate(point)[-1]
    if resting is not None and case.tape.evaluate(resting)[-1] <= value + _NEARLY_TIGHT * max(unit, abs(value)):
        found = project(case, resting, margin)
        if found is not None and np.allclose(found, resting, rtol=1e-9, atol=1e-9):
            return found, is_still
    found = project(case, point, margin)
    return start if found is None else found, False


def scales(slopes: Floats, point: Floats) -> Floats:
    """For each row, the size against which its error is measured."""
    sizes: Floats = 1 + np.abs(slopes) @ np.abs(point)
    return sizes


def least_step(slopes: Floats, changes: Floats) -> Floats:
    """The shortest step that makes the changes, or comes nearest to them."""
    norms = np.abs(slopes).max(axis=1, initial=0)
    norms[norms == 0] = 1
    if not len(changes) or not np.isfinite(changes := changes / norms).all():
        return np.zeros(slopes.shape[1])
    step: Floats = np.linalg.lstsq(slopes / norms[:, None], changes, rcond=1e-15)[0]
    return step


def _bounds(case: Case) -> tuple[Floats, Floats]:
    lo, hi = np.clip(case.domain, -FARTHEST, FARTHEST).T
    return lo, hi


def _excesses(case: Case, point: Floats, margin: float) -> Floats:
    excesses: Floats = case.tape.evaluate(point)[:-1] + margin * case.strict
    return excesses


def _errors(case: Case, point: Floats, margin: float) -> Floats:
    excesses = _excesses(case, point, margin)
    return np.where(case.equal, excesses, np.maximum(excesses, 0))


def _sequential_quadratic(case: Case, start: Floats, margin: float) -> tuple[Floats, float]:
    """The point, and the unit in which it measured the objective."""
    from scipy.optimize import minimize  # slow to import, and only nonlinear optimisation needs it

    def rows(kind: str, chosen: Any) -> dict[str, Any]:
        return {
            "type": kind,
            "fun": lambda point: -np.nan_to_num(_excesses(case, np.array(point), margin)[chosen], nan=FARTHEST),
            "jac": lambda point: -case.slopes.at(np.array(point))[:-1][chosen],
        }

    def objective(point: Floats) -> tuple[float, Floats]:
        case.stop.check()
        point = np.array(point)
        value = case.tape.evaluate(point)[-1]
        return value / scale if np.isfinite(value) else 1e100, case.slopes.at(point)[-1] / scale

    lo, hi = case.domain.T
    inset = np.minimum(_INSET, (hi - lo) / 4)
    start = np.clip(start, lo + inset, hi - inset)
    steepest = float(np.abs(case.slopes.at(start)[-1]).max())
    scale = min(max(1.0, steepest / 100), steepest) if steepest > _FLATTEST else 1.0
    with warnings.catch_warnings(action="ignore"):
        found = minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=list(zip(lo + inset, hi - inset, strict=True)),
            constraints=[
                rows(kind, chosen) for kind, chosen in (("eq", case.equal), ("ineq", ~case.equal)) if chosen.any()
            ],
            options={"maxiter": 100 + 2 * case.size, "ftol": 1e-10},
        )
    return np.clip(found.x, *_bounds(case)) if np.isfinite(found.x).all() else start, scale


def _rest(case: Case, point: Floats, margin: float) -> tuple[Floats | None, bool]:
    """Newton's method on the conditions of Karush, Kuhn and Tucker, with the rows and bounds that are tight now.

    Also says whether it ended for want of a slope, and not because doubles have lost sight of one.
    """
    if (curvatures := case.curvatures) is None:
        return None, False
    lo, hi = case.domain.T
    near = _NEARLY_TIGHT / 100 * np.maximum(np.abs(point), 1)
    point = np.where(point - lo <= near, lo, np.where(hi - point <= near, hi, point))
    moving, slopes = (lo < point) & (point < hi), case.slopes.at(point)
    tight = np.flatnonzero(case.equal | (_excesses(case, point, margin) > -_NEARLY_TIGHT * scales(slopes[:-1], point)))
    weights, count = np.zeros(len(case.exprs)), int(moving.sum())
    weights[-1], weights[tight] = 1, least_step(slopes[tight][:, moving].T, -slopes[-1, moving])
    entries = case.slopes.places[curvatures.rows], curvatures.places
    for _ in range(2 * _MOST_STEPS if count else 0):
        case.stop.check()
        hessian, slopes = np.zeros((case.size, case.size)), case.slopes.at(point)
        seconds = np.nan_to_num(curvatures.tape.evaluate(point), posinf=0, neginf=0)
        np.add.at(hessian, entries, weights[case.slopes.rows[curvatures.rows]] * seconds)
        normals = slopes[tight][:, moving]
        system = np.block([[hessian[np.ix_(moving, moving)], normals.T], [normals, np.zeros((len(tight), len(tight)))]])
        sides = -np.concatenate([(weights @ slopes)[moving], _excesses(case, point, margin)[tight]])
        if not np.isfinite(system).all() or not np.isfinite(sides).all():
            return None, False
        step = least_step(system, sides)
        point = point.copy()
        point[moving] += step[:count]
        weights[tight] += step[count:]
        if (np.abs(step[:count]) <= _CONVERGED * np.maximum(np.abs(point[moving]), 1)).all():
            balanced = np.abs(sides[:count]) <= _NEARLY_TIGHT * (1 + np.abs(weights) @ np.abs(slopes))[moving]
            if not balanced.all():
                return None, False
            return point, _is_level(case, point, system, weights, moving, tight)
    return (None, False) if count else (point, True)


def _is_level(case: Case, point: Floats, system: Floats, weights: Floats, moving: Any, tight: Any) -> bool:
    """Whether the directions in which the system is singular have no slope, as they do down an endless valley.

    Such a slope is below the rounding error of doubles, so the residuals are computed in rationals.
    """
    norms = np.abs(system).max(axis=1)
    norms[norms == 0] = 1
    basis, sizes, _ = np.linalg.svd(system / norms[:, None])
    if not (singular := sizes <= _SINGULAR * sizes[0]).any():
        return True

    def residuals(values: Any, multipliers: Any) -> Floats:
        value_of, gradient = case.system.evaluator(list(values)), [Fraction(0)] * case.size
        for (row, place), slope in zip(case.slopes.entries, case.slopes.exprs, strict=True):
            if multipliers[row]:
                gradient[place] += multipliers[row] * value_of.value(slope)
        # A strict row is tight only at a margin, whose error has no bearing on the slope.
        excesses = [0 if case.strict[row] else value_of.value(case.exprs[row]) for row in tight]
        scaled: Floats = np.array([*compress(gradient, moving), *excesses], float) / norms
        return scaled

    values, multipliers, count = _exactly(point), _exactly(weights), int(moving.sum())
    with suppress(ExpressionError, OverflowError):
        # At a flat optimum, such as that of a fourth power, Newton's method stops short.
        if not residuals([value.limit_denominator(10**4) for value in values], multipliers).any():
            return True
        for _ in range(_EXACT_STEPS):  # each takes away the error that could hide a slope
            errors = residuals(values, multipliers)
            if np.abs(errors @ basis[:, singular]).max() > _NEARLY_TIGHT * np.abs(errors).max():
                return False
            step = _exactly(np.linalg.lstsq(system / norms[:, None], -errors, rcond=_SINGULAR)[0])
            values[moving] += step[:count]
            multipliers[tight] += step[count:]
        return True
    return False


def _exactly(values: Floats) -> Any:
    return np.array([Fraction(value) for value in values.tolist()], object)
