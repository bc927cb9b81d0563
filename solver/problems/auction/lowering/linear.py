"""Linear functions of a formulation's columns."""

from __future__ import annotations

import math
from collections.abc import Sequence

from quicktions import Fraction

from solver.model.numbers import Number, simplest

Linear = dict[int, Number]
"""Weights by column. No weight is 0."""
ONE = -1
"""The column whose weight is the constant."""


def constant(value: Number) -> Linear:
    return {ONE: value} if value else {}


def is_constant(linear: Linear) -> bool:
    return len(linear) == (ONE in linear)


def add_to(total: Linear, factor: Number, linear: Linear) -> None:
    factor = simplest(factor)
    for column, weight in linear.items():
        if weight := total.get(column, 0) + (weight if factor == 1 else factor * weight):
            total[column] = weight
        else:
            total.pop(column, None)


def combined(*terms: tuple[Number, Linear]) -> Linear:
    total: Linear = {}
    for factor, linear in terms:
        add_to(total, factor, linear)
    return total


def added(*terms: Linear) -> Linear:
    return combined(*((1, linear) for linear in terms))


def less(first: Linear, second: Linear) -> Linear:
    total = dict(first)
    add_to(total, -1, second)
    return total


def in_steps(*linears: Linear) -> tuple[Fraction, list[dict[int, int]]]:
    """The greatest step of which every weight is a whole multiple, and those multiples."""
    scale = math.lcm(*{weight.denominator for linear in linears for weight in linear.values()})
    whole = [{column: w.numerator * (scale // w.denominator) for column, w in linear.items()} for linear in linears]
    common = math.gcd(*(weight for linear in whole for weight in linear.values())) or 1
    if common > 1:
        whole = [{column: weight // common for column, weight in linear.items()} for linear in whole]
    return Fraction(common, scale), whole


def value_at(linear: Linear, levels: Sequence[int]) -> Number:
    return sum([weight if column == ONE else weight * levels[column] for column, weight in linear.items()])
