"""A product of preferences that is too fine for 64 bits, as a sum of rounded logarithms.

Every preference is a product of powers of a few coprime integers, and it is their logarithms that are rounded. So equal
products have equal costs, and a cost is within `slack` of the true logarithm. A last search settles near ties.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from functools import cache

from quicktions import Fraction

from solver.model import build, plain
from solver.model.errors import ExpressionError, Invalid
from solver.model.model import MAXIMISE, Objective
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.model.options import GENERAL_ALGORITHMS, Options
from solver.model.soft.valuation import Valuation

_TOO_FINE = "this product of preferences passes the limit of 2^61 for exact arithmetic"
_SCALE = 2**36
_PRECISE = Context(prec=40)
_BOUND_DIGITS = Context(prec=15, rounding="ROUND_CEILING")


def product(values: Sequence[Expr]) -> Expr:
    half = len(values) // 2
    return build.mul(product(values[:half]), product(values[half:])) if half else values[0]


@dataclass(frozen=True, slots=True)
class LogObjective(Objective):
    valuations: Sequence[Valuation] = ()
    base: tuple[int, ...] = ()
    slack: int = 0

    def value(self, cost: int) -> Number:
        return min(Fraction(1), Fraction(_BOUND_DIGITS.plus(_PRECISE.exp(_PRECISE.divide(self.slack - cost, _SCALE)))))

    def cost(self, value: Number) -> int:
        if not value:
            return plain.within_limit(self.expr).hi  # type: ignore[union-attr, no-any-return]
        return _scaled_log(value.denominator) - _scaled_log(value.numerator) + self.slack + 2

    def no_worse_than(self, value: Number) -> Expr:
        raise ExpressionError(_TOO_FINE)

    def equal_to(self, value: Number) -> Expr:
        zeros = build.add(*[valuation.mapped(lambda worth: int(not worth)) for valuation in self.valuations])
        if not value:
            return build.gt(zeros, 0)
        same = [build.eq(self._exponent(factor), _multiplicity(value, factor)) for factor in self.base]
        return build.all_of([build.eq(zeros, 0), *same])

    def _exponent(self, factor: int) -> Expr:
        return build.add(*[v.mapped(lambda worth: _multiplicity(worth, factor)) for v in self.valuations])


def log_objective(valuations: Sequence[Valuation]) -> LogObjective:
    values = {value for valuation in valuations for value in valuation.values if value}
    base = _coprime_base(part for value in values for part in (value.numerator, value.denominator))
    powers = {value: [(_multiplicity(value, factor), factor) for factor in base] for value in values}
    costs = {value: -sum(power * _scaled_log(factor) for power, factor in powers[value]) for value in values}
    errors = {value: sum(abs(power) for power, _ in powers[value]) for value in values}
    slack = sum(max(errors.get(value, 0) for value in valuation.values) for valuation in valuations)
    # A zero must cost more than any positive product.
    zero = sum(max(costs.get(value, 0) for value in valuation.values) for valuation in valuations) + 4 * slack + 4
    expr = build.add(*[valuation.mapped(lambda value: costs.get(value, zero)) for valuation in valuations])
    source = product([valuation.expr for valuation in valuations])
    return LogObjective(plain.within_limit(expr), source, MAXIMISE, valuations=valuations, base=base, slack=slack)


def refuse_what_needs_exact_costs(options: Options) -> None:
    asked = {
        "cutoff": options.cutoff is not None,
        "within": bool(options.within),
        "proof": bool(options.proof),
        "algorithm": options.algorithm not in GENERAL_ALGORITHMS,
    }
    for name in (name for name, given in asked.items() if given):
        raise Invalid.at(f"/options/{name}", _TOO_FINE + "; use fewer digits, or leave this option out")


@cache
def _scaled_log(number: int) -> int:
    return round(_PRECISE.multiply(_PRECISE.ln(Decimal(number)), _SCALE))


def _multiplicity(value: Number, factor: int) -> int:
    power = 0
    for part, sign in ((value.numerator, 1), (value.denominator, -1)):
        while part and part % factor == 0:
            part, power = part // factor, power + sign
    return power


def _coprime_base(numbers: Iterable[int]) -> tuple[int, ...]:
    """Pairwise coprime integers whose powers make each of the numbers. No factoring is needed."""
    base: set[int] = set()
    waiting = sorted(set(numbers), reverse=True)
    while waiting:
        number = waiting.pop()
        other = next((known for known in base if math.gcd(known, number) > 1), None)
        if other is not None:
            shared = math.gcd(other, number)
            base.remove(other)
            waiting += [other // shared, number // shared, shared]
        elif number > 1:
            base.add(number)
    return tuple(sorted(base))
