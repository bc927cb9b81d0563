# cython: language_level=3, binding=False, infer_types=True, annotation_typing=False
"""Takes a point from doubles to exact numbers, and from those to the decimals in which a solution is written."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Context, Decimal, Inexact
from typing import Any

from cython import cast, double, longdouble, longlong
from cython.cimports.libc.math import fabs, floor, llrintl, log10, pow
from cython.cimports.solver.model.numbers import simplest
from quicktions import Fraction

from solver.model.errors import ExpressionError
from solver.model.model import Model
from solver.model.nodes import terms_of
from solver.model.numbers import MOST_DIGITS, Number
from solver.model.reals.programme import Column

Shown = list[int | Decimal]
_PRECISIONS = (15, 20, 30, 50)
_DRIFT = Fraction(1, 10**12)  # the least tolerance


def from_doubles(point: Sequence[float], columns: Sequence[Column], digits: int) -> list[Number]:
    """Each value to about this many digits and within its bounds, or the nearest integer where it must be one."""
    values: list[Number] = []
    for at, column in enumerate(columns):
        value = cast(double, point[at])
        if floor(value) == value:
            values.append(int(point[at]))
        elif column.node.integral:
            values.append(round(point[at]))
        else:
            near = _to_digits(value, digits)
            values.append(near if _is_well_inside(value, column) else min(max(near, column.lo), column.hi))
    return values


def _is_well_inside(value: float, column: Column) -> bool:
    """So far inside its bounds that no rounding crosses one."""
    margin = 1e-12 * fabs(value)
    return bool(column.lo < value - margin and value + margin < column.hi)


def _to_digits(value: float, digits: int) -> Any:
    places = digits - 1 - floor(log10(fabs(value)))
    if not 0 <= places <= 18:  # a term of the fraction would not fit a machine word
        return simplest(Fraction(Decimal(f"{value:.{digits}g}")))
    scale = pow(10, places)
    return simplest(Fraction(llrintl(cast(longdouble, value) * scale), cast(longlong, scale)))


def in_decimals(model: Model, point: Sequence[Number]) -> Shown | None:
    """The point rounded to 15 digits, or to more where it takes more to stay a solution of the same objective values.

    None if it is no solution.
    """
    for digits in _PRECISIONS:
        context = Context(prec=digits)
        shown = [value if type(value) is int else _decimal(value, context) for value in point]
        for value in shown:
            if type(value) is Decimal and abs(value.adjusted()) > MOST_DIGITS:
                return None
        is_rounded = context.flags[Inexact]
        values = [value if type(value) is int else Fraction(value) for value in shown] if is_rounded else point
        try:
            is_solution = not model.outside_domains(values) and not model.broken(values)  # type: ignore[arg-type]
            if is_solution and (not is_rounded or _is_worth_the_same(model, point, values)):
                return shown
        except ExpressionError:
            return None
        if not is_rounded:
            return None
    return None


def _is_worth_the_same(model: Model, point: Sequence[Number], written: Sequence[Number]) -> bool:
    """Where large terms cancel, the last digits of a point decide its objective."""
    before, after = model.evaluator(point), model.evaluator(written)
    for level in model.objectives:
        exact, shown = before.value(level.expr), after.value(level.expr)
        if exact is None or shown is None:
            return False
        weights, _, constant = terms_of(level.expr)
        drift = abs(exact - shown)
        if drift > _DRIFT * abs(exact - constant) and drift > _DRIFT * min(1, min(map(abs, weights), default=1)):
            return False
    return True


def _decimal(value: Number, context: Context) -> int | Decimal:
    if value.denominator == 1:
        return int(value)
    decimal = context.divide(value.numerator, value.denominator)
    if not context.flags[Inexact]:  # an exact quotient has no trailing zero
        return decimal
    decimal = decimal.normalize(context)
    return int(decimal) if decimal == decimal.to_integral_value() else decimal
