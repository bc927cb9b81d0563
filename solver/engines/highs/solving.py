"""Solves a matrix once, scaled and by the method that suits it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from solver.engines.highs import confirming
from solver.engines.highs.highs import Answer, Highs
from solver.engines.highs.matrix import Floats, Matrix
from solver.engines.highs.scaling import Scaled
from solver.stop import Stop, Stopped

_LARGE, _SIMPLEX_SECONDS_AN_ENTRY = 20_000, 2e-5
_CLOSE_ENOUGH, _MAGNIFIER, _FINEST_TOLERANCE = 1e-10, 1e5, 1e-10


def solve_mixed(
    matrix: Matrix,
    stop: Stop,
    *,
    seed: int = 0,
    hint: Mapping[int, float] | None = None,
    on_solution: Callable[[Floats], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    **options: Any,
) -> Answer:
    """With integers. Nothing confirms the verdict or the bounds: see `delicacy` for where they can be believed."""
    scaled = Scaled(matrix)
    highs = Highs(scaled.matrix, random_seed=seed % 2**31, **options)
    highs.hint(hint or {})
    report = (lambda bound: on_bound(bound / scaled.cost_factor)) if on_bound else None
    return scaled.restored(highs.run(stop, math.inf, on_solution, report))


def solve_linear(matrix: Matrix, stop: Stop, *, seed: int = 0, confirm: bool = True) -> Answer:
    """Without integers. Only `optimal` and `infeasible` can be confirmed."""
    scaled = Scaled(matrix)
    highs, answer = _by_the_faster_method(scaled.matrix, stop, seed % 2**31)
    with suppress(Stopped):
        if confirm and answer.status == "optimal":
            answer = _confirmed(highs, scaled.matrix, answer, stop)
        elif confirm and answer.status in ("infeasible", "no optimum") and _is_refuted(scaled.matrix, stop):
            answer = replace(answer, status="infeasible", is_confirmed=True)
    return scaled.restored(answer)


def _by_the_faster_method(matrix: Matrix, stop: Stop, seed: int) -> tuple[Highs, Answer]:
    """Either can be ten times the faster, so simplex gets about the time that interior points usually need."""
    if len(matrix.entries) >= _LARGE:
        highs = Highs(matrix, random_seed=seed)
        answer = highs.run(stop, turn=len(matrix.entries) * _SIMPLEX_SECONDS_AN_ENTRY)
        if answer.status != "open" or stop.stopped:
            return highs, answer
        highs = Highs(matrix, random_seed=seed, solver="ipx")
        inside = highs.run(stop)
        if inside.status == "optimal" or stop.stopped:
            return highs, answer if inside.point is None else inside
    highs = Highs(matrix, random_seed=seed)
    return highs, highs.run(stop)


def _confirmed(highs: Highs, matrix: Matrix, answer: Answer, stop: Stop) -> Answer:
    """HiGHS may miss a row by 1e-7. From the same basis it solves for the error, magnified (Gleixner et al., 2016)."""
    point = answer.point
    assert point is not None
    activities = matrix.by_row(np.add, matrix.entries.astype(np.longdouble) * point[matrix.columns])
    below, above = ((limits - activities).astype(float) for limits in (matrix.row_lower, matrix.row_upper))
    if np.maximum(below, -above).max(initial=0) <= _CLOSE_ENOUGH and confirming.is_optimum(matrix, answer):
        return replace(answer, is_confirmed=True)
    highs.set(dual_feasibility_tolerance=_FINEST_TOLERANCE)
    highs.bound_rows(np.arange(len(below)), below * _MAGNIFIER, above * _MAGNIFIER)
    highs.bound_columns(np.arange(len(point)), (matrix.lower - point) * _MAGNIFIER, (matrix.upper - point) * _MAGNIFIER)
    error = highs.resolve(stop)
    if error.status == "optimal" and error.point is not None:
        point = point + error.point / _MAGNIFIER
        answer = replace(error, point=point, bound=float(matrix.cost @ point), iterations=answer.iterations)
    return replace(answer, is_confirmed=confirming.is_optimum(matrix, answer))


def _is_refuted(matrix: Matrix, stop: Stop) -> bool:
    """Presolve leaves no ray, so this solves again without it."""
    highs = Highs(replace(matrix, cost=np.zeros(len(matrix.cost))), presolve="off")
    return highs.resolve(stop).status == "infeasible" and confirming.refutes(matrix, highs.dual_ray())
