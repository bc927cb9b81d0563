"""The common denominator of a roster's costs, and the check that they fit exact machine arithmetic."""

from __future__ import annotations

import math
from collections.abc import Iterable

from quicktions import Fraction

from solver.model.errors import Invalid
from solver.model.limits import MAX_INTEGER
from solver.model.numbers import Number
from solver.problems.roster.forms import Form, Headcount, Pattern, Tally, Total
from solver.problems.roster.rules.rule import Rule


def scale_and_most_cost(rules: Iterable[Rule]) -> tuple[int, int]:
    """A scale that makes every cost whole, and the most that a roster then costs. Raises Invalid past a limit."""
    scale, most_cost = 1, Fraction(0)
    for rule in rules:
        sizes = list(map(_size, rule.forms))
        finest, weight = math.lcm(*{fineness for fineness, _ in sizes}), rule.weight or 0
        scale = math.lcm(scale, (Fraction(weight) / finest).denominator)
        most_cost += weight * sum(most for _, most in sizes)
        if max(most_cost * scale, finest * max((most for _, most in sizes), default=0)) > MAX_INTEGER:
            detail = "its numbers have too many digits for exact arithmetic; round the weights, hours and shares"
            raise Invalid.at(rule.pointer, detail)
    return scale, math.ceil(most_cost * scale)


def _size(form: Form) -> tuple[int, Number]:
    """A common denominator of what the form compares, and the most that any of that can be."""
    if isinstance(form, Pattern):
        return 1, form.units * len(form.people) * len(form.last_days)
    if isinstance(form, Headcount):
        return 1, len(form.people) + form.limits.least
    if isinstance(form, Total):
        least, most = form.limits
        return _denominator(least, most or 0, *_numbers(form.tally)), form.tally.most + least
    scaled = {Fraction(number) / one.share for one in form.standings for number in (one.carried, *_numbers(one.tally))}
    reach = max(Fraction(one.tally.most + max(one.carried, -one.carried)) / one.share for one in form.standings)
    return _denominator(form.most, *scaled), 2 * reach


def _numbers(tally: Tally) -> tuple[Number, ...]:
    return *tally.amounts, *(hours for _, hours in tally.credits)


def _denominator(*numbers: Number) -> int:
    return math.lcm(*[number.denominator for number in numbers])
