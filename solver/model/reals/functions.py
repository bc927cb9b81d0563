"""The functions of reals: sqrt, exp, log, sin, cos, and `real_power`, whose data is an exponent that is not whole."""

from __future__ import annotations

import math
from typing import Any

from quicktions import Fraction

from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.nodes import UNBOUNDED, Expr, Node, is_total, make
from solver.model.numbers import Number, simplest

NAMES = ("sqrt", "exp", "log", "sin", "cos")
OPS = frozenset([*NAMES, "real_power"])

_BITS = 240
_LARGEST_EXPONENT = 20_000
_MOST_EXACT_BITS, _LARGEST_POWER_BITS = 20_000, 200_000
_RATIONAL_VALUES: dict[tuple[str, Number], int] = {("exp", 0): 1, ("log", 1): 0, ("sin", 0): 0, ("cos", 0): 1}


def call(op: str, argument: Expr, exponent: Number | None = None, *, total: bool = False) -> Expr:
    """An irrational constant stays a node. With `total`, the result is 0 where it would be undefined."""
    if not isinstance(argument, Node):
        if not takes(op, argument, exponent):
            return 0 if total else build.UNDEFINED
        if (known := rational_value(op, argument, exponent)) is not None:
            return known
        total = True
    total = total or (op in ("exp", "sin", "cos") and is_total(argument))
    return make(op, (argument,), exponent, UNBOUNDED, integral=False, total=total)


def power(base: Expr, exponent: Expr) -> Expr:
    """For an exponent that need not be whole. One that varies needs a positive base."""
    if isinstance(exponent, Node):
        return call("exp", build.mul(exponent, call("log", base)))
    return call("sqrt", base) if 2 * exponent == 1 else call("real_power", base, exponent)


def takes_zero(op: str, exponent: Any) -> bool:
    return op != "log" and (op != "real_power" or exponent > 0)


def takes(op: str, argument: Number, exponent: Any) -> bool:
    return op in ("exp", "sin", "cos") or argument > 0 or (argument == 0 and takes_zero(op, exponent))


def rational_value(op: str, argument: Number, exponent: Any) -> Number | None:
    if op == "sqrt":
        root = Fraction(math.isqrt(argument.numerator), math.isqrt(argument.denominator))
        return simplest(root) if root * root == argument else None
    if op == "real_power" and argument in (0, 1):
        return argument
    return _RATIONAL_VALUES.get((op, argument))


def approximate(op: str, argument: Number, exponent: Any) -> Number:
    """The value to about 70 digits."""
    from flint import arb, ctx, fmpq  # few problems need it, and it is slow to import

    with ctx.workprec(_BITS + int(argument).bit_length()):
        ball = arb(fmpq(argument.numerator, argument.denominator))
        if op == "real_power":
            op, ball = "exp", ball.log() * fmpq(exponent.numerator, exponent.denominator)
        if op == "exp" and abs(ball) > _LARGEST_EXPONENT:
            raise ExpressionError(f"the argument of exp is past the limit of {_LARGEST_EXPONENT:,} in size")
        return midpoint(getattr(ball, op)())


def is_long_power(base: Number, exponent: int) -> bool:
    """Whether the exact value has so many digits that arithmetic on it would be slow."""
    return exponent * (max(base.numerator.bit_length(), base.denominator.bit_length()) - 1) > _MOST_EXACT_BITS


def approximate_power(base: Number, exponent: int) -> Number:
    from flint import arb, ctx, fmpq

    if exponent * abs(math.log2(abs(base.numerator)) - math.log2(base.denominator)) > _LARGEST_POWER_BITS:
        raise ExpressionError(f"a power is past the limit of 2^{_LARGEST_POWER_BITS} in size, or its inverse")
    with ctx.workprec(_BITS):
        return midpoint(arb(fmpq(base.numerator, base.denominator)) ** exponent)


def midpoint(ball: Any) -> Number:
    mantissa, scale = ball.mid().man_exp()
    return simplest(int(mantissa) * Fraction(2) ** int(scale))
