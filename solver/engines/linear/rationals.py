"""FLINT's rationals, which are many times faster than the standard library's, and sparse vectors of them."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq
from quicktions import Fraction

from solver.model.numbers import Number

Vector = dict[int, fmpq]  # no entry is zero
ZERO, ONE = fmpq(0), fmpq(1)


def rational(value: Number) -> fmpq:
    return fmpq(int(value.numerator), value.denominator)


def number(value: fmpq) -> Number:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


def dot(vector: Vector, point: Sequence[fmpq]) -> fmpq:
    return sum([entry * point[column] for column, entry in vector.items()], ZERO)


def add_multiple(target: Vector, factor: fmpq, vector: Vector) -> None:
    for column, entry in vector.items():
        if total := target.get(column, ZERO) + factor * entry:
            target[column] = total
        else:
            target.pop(column, None)
