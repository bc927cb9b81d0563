# cython: language_level=3, binding=False, infer_types=True, annotation_typing=False
# mypy: disable-error-code="no-any-return"
"""Exact numbers: integers and fractions inside, integers and decimals in JSON."""

from __future__ import annotations

import fractions  # noqa: TID251
from decimal import Context, Decimal
from typing import Any

from cython import cast, declare, double, longlong
from cython.cimports.libc.math import fabs, rint
from quicktions import Fraction

from solver.model.errors import ExpressionError, Invalid, quoted
from solver.model.limits import MAX_INTEGER

Number = int | Fraction
FRACTIONS = (Fraction, fractions.Fraction)  # a caller of the library may give either
GIVEN_NUMBERS = (int, float, Decimal, *FRACTIONS)
MOST_DIGITS = 400  # of a real in a solution, on either side of the point

_LEAST_INTEGER = -MAX_INTEGER
_MAX_DECIMAL_PLACES = 60
_TEN = 10  # a Python integer: compiled, a power of the literal would be a double
_ROUNDED = Context(prec=15)
_FIFTEEN_DIGITS = declare(double, 1e15)


def simplest(value: Number) -> Number:
    return value if type(value) is int or value.denominator != 1 else value.numerator


def exact(value: int | float | Decimal | Fraction) -> Number:
    """The number as it was written: a float counts as its shortest decimal."""
    if isinstance(value, float):
        short = _short_decimal(value)
        if short is not None:
            return short
        value = Decimal(float.__repr__(value))
    if isinstance(value, Decimal):
        value = _within_places(value)
    elif not isinstance(value, int):
        value = _own(value)
    if not _LEAST_INTEGER <= value <= MAX_INTEGER:
        raise ExpressionError("the number is past the limit of 2^53 in size")
    return simplest(value)


def _short_decimal(value: float) -> Number | None:
    """The decimal of up to 15 digits and 15 places that reads as this double. There is at most one."""
    scale = 1.0
    while scale <= _FIFTEEN_DIGITS and fabs(value * scale) < _FIFTEEN_DIGITS:
        digits = rint(value * scale)
        if digits / scale == value:
            return cast(longlong, digits) if scale == 1 else Fraction(cast(longlong, digits), cast(longlong, scale))
        scale *= 10
    return None


def _within_places(value: Any) -> Number:
    if not value.is_finite():
        raise ExpressionError(f"{value} is not a finite number")
    text = str(value)
    if len(text) <= 17 and "E" not in text.upper():
        return _of_decimal(value)
    if value and (value.adjusted() > 16 or int(value.as_tuple().exponent) < -_MAX_DECIMAL_PLACES):
        raise ExpressionError(
            f"{quoted(value)} is past the limit of 2^53 in size and {_MAX_DECIMAL_PLACES} decimal places"
        )
    return _of_decimal(value) if value else 0


def read_real(value: Any) -> Number:
    """A real's value in a solution. It may be any decimal in the range of a double."""
    if isinstance(value, float):
        value = Decimal(float.__repr__(value))
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) <= MOST_DIGITS:
        return _of_decimal(value)
    if isinstance(value, bool) or not isinstance(value, (int, *FRACTIONS)):
        detail = f"must be a number between 1e-{MOST_DIGITS} and 1e{MOST_DIGITS} in size, not {quoted(value)}"
        raise Invalid.at("", detail)
    return simplest(_own(value))


def _of_decimal(value: Decimal) -> Number:
    # Never make a fraction from text: quicktions 1.24 corrupts memory when that is one character.
    numerator, denominator = value.as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def _own(value: Any) -> Fraction:
    """A caller's fraction may have NumPy's integers for terms, and those overflow."""
    return Fraction(int(value.numerator), int(value.denominator))


def to_json(value: Number) -> int | Decimal:
    """Exact where a finite decimal exists, else rounded to 15 digits."""
    if value.denominator == 1:
        return int(value)
    finite = _finite_decimal(value)
    return _ROUNDED.divide(value.numerator, value.denominator) if finite is None else finite


def rounded(value: Number) -> Number:
    """To 15 digits."""
    return simplest(Fraction(_ROUNDED.divide(value.numerator, value.denominator)))


def to_text(value: Number) -> str:
    """The exact value: `20.8`, or `62/3`."""
    finite = _finite_decimal(value)
    return str(value) if finite is None else format(finite, "f")


def _finite_decimal(value: Number) -> Decimal | None:
    rest, twos, fives = value.denominator, 0, 0
    while rest % 2 == 0:
        rest, twos = rest // 2, twos + 1
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    if rest != 1:
        return None
    places = max(twos, fives)
    sign, digits, _ = Decimal(value.numerator * _TEN**places // value.denominator).as_tuple()
    return Decimal((sign, digits, -places))
