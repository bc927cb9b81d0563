"""Turns a floating-point solution into a rational one: exact if a simple one is at hand, else good to some 40 digits.

Residuals are exact and the Jacobian is in floating point, so each Newton step gains about 15 digits at a simple root.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from quicktions import Fraction

from solver.engines.nonlinear.case import Case, Floats
from solver.engines.nonlinear.local import least_step, scales
from solver.model.errors import ExpressionError
from solver.model.numbers import Number, simplest
from solver.model.reals.programme import Column

_NEGLIGIBLE = 1e-24  # of a residual, relative to its row's scale
_TIGHT = 1e-11
_SETTLED, _NOISE = 1e-42, 1e-30
_HUGE = 10**300
_MOST_STEPS = 80


@dataclass(frozen=True)
class Point:
    values: list[Number]
    exact: bool  # it solves the equations with no error at all
    admitted: bool | None  # by the inequalities and bounds; None where that cannot be told

    @property
    def floats(self) -> Floats:
        return np.array(self.values, float)


def solution_near(case: Case, start: Floats) -> Point | None:
    return next((point for point in _candidates(case, start, with_tight_rows=True) if point.admitted), None)


def root_near(case: Case, start: Floats) -> Point | None:
    """A solution of the equations, whether or not the rest admits it."""
    return next(_candidates(case, start, with_tight_rows=False), None)


def judge(case: Case, values: Sequence[Number]) -> Point | None:
    """None if the equations do not hold there."""
    excesses, exact = _excesses(case, values)
    if excesses is None:
        return Point(list(values), exact=False, admitted=None)
    floats = np.array(values, float)
    errors = (_NEGLIGIBLE * scales(case.slopes.at(floats)[:-1], floats)).tolist()
    rows = list(zip(case.system.atoms, excesses, errors, strict=True))
    if any(atom.op == "eq" and abs(over) > error for atom, over, error in rows):
        return None
    exact = exact and all(atom.op == "lt" or atom.allows(over) or over > error for atom, over, error in rows)
    inside = all(column.lo <= value <= column.hi for column, value in zip(case.system.free, values, strict=True))
    admitted: bool | None = inside and all(over <= error for _, over, error in rows)
    if admitted and (edge := [over for atom, over, error in rows if atom.op == "lt" and over >= -error]):
        admitted = False if exact and max(edge) >= 0 else None
    return Point(list(values), exact, admitted)


def _candidates(case: Case, start: Floats, *, with_tight_rows: bool) -> Iterator[Point]:
    values: list[Number] = [Fraction(value) for value in start.tolist()]
    simple = judge(case, [_snapped(value, 10**4, 1e-9) for value in values])
    if simple is not None and simple.exact:
        yield simple
    free = np.ones(case.size, bool)
    attempts = [(values, case.equal, free)]
    if with_tight_rows:
        near = case.tape.evaluate(start)[:-1] > -_TIGHT * scales(case.slopes.at(start)[:-1], start)
        pinned = [
            next(
                (end for end in (column.lo, column.hi) if math.isclose(end, value, rel_tol=_TIGHT, abs_tol=_TIGHT)),
                value,
            )
            for column, value in zip(case.system.free, values, strict=True)
        ]
        moving = np.array([a is b for a, b in zip(pinned, values, strict=True)], bool)
        attempts.insert(0, (pinned, case.equal | (near & ~case.strict), moving))
    for first, rows, moving in attempts:
        refined = _refined(case, first, rows, moving)
        tidy = [_tidied(value, column) for value, column in zip(refined, case.system.free, strict=True)]
        if point := judge(case, tidy):
            yield point


def _refined(case: Case, values: list[Number], rows: NDArray[np.bool_], moving: NDArray[np.bool_]) -> list[Number]:
    best, least = values, math.inf
    for _ in range(_MOST_STEPS):
        case.stop.check()
        if (excesses := _excesses(case, values)[0]) is None:
            break
        errors, floats = np.array(excesses, float)[rows], np.array(values, float)
        if not (size := np.abs(errors).max(initial=0)) < least:
            break
        best, least = values, size
        step = least_step(case.slopes.at(floats)[:-1][rows] * moving, -errors) * moving
        if (np.abs(step) <= _SETTLED * np.maximum(np.abs(floats), 1)).all() or not np.abs(step).max() < 1e30:
            break
        values = [value + Fraction(change) for value, change in zip(values, step.tolist(), strict=True)]
    return best


def _excesses(case: Case, values: Sequence[Number]) -> tuple[list[Number] | None, bool]:
    """Those of the atoms, and whether all that are near 0 are exact. None where they are past computing."""
    evaluator = case.system.evaluator(values)
    try:
        excesses = [min(max(evaluator.value(expr), -_HUGE), _HUGE) for expr in case.exprs[:-1]]
    except ExpressionError:
        return None, False
    return excesses, all(
        evaluator.is_exact(expr) or abs(over) > _TIGHT for expr, over in zip(case.exprs, excesses, strict=False)
    )


def _tidied(value: Number, column: Column) -> Number:
    """A root on a bound may have been approached from outside it."""
    end: Any = min(max(value, column.lo), column.hi)
    is_just_outside = 0 < abs(end - value) <= _NOISE * max(1, abs(end))
    return simplest(end) if is_just_outside else _snapped(value, 10**9, _NOISE)


def _snapped(value: Number, denominator: int, error: float) -> Number:
    simple = Fraction(value).limit_denominator(denominator)
    return simplest(simple if abs(simple - value) <= error * max(1, value, -value) else value)
