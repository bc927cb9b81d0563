"""What an LP or MPS file says, and its JSON form."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import combinations
from typing import Any

from solver.model.errors import ExpressionError, quoted
from solver.model.limits import MAX_INTEGER, max_expansion, max_variables

Amount = int | Decimal
INFINITY = Decimal("Infinity")
_ENDLESS = Decimal("1e20")  # and beyond, by the convention of these formats
_NUMBER = re.compile(r"[+-]?((\d{1,99}\.?\d{0,99}|\.\d{1,99})([ed][+-]?\d{1,3})?|inf|infinity)", re.ASCII | re.I)


def limit_of(word: str) -> Amount:
    """A number that may be infinite."""
    if not _NUMBER.fullmatch(word):
        raise ExpressionError(f"expected a number, not {quoted(word)}")
    number = Decimal(word.replace("D", "e").replace("d", "e"))
    if abs(number) >= _ENDLESS:
        return INFINITY.copy_sign(number)
    if abs(number) > MAX_INTEGER:
        raise ExpressionError(f"{word} is past the limit of 2^53 in size; from 1e20 a bound counts as infinite")
    return int(number) if number == number.to_integral_value() else number


def number_of(word: str) -> Amount:
    if abs(number := limit_of(word)) == INFINITY:
        raise ExpressionError(f"a coefficient must be finite, and this is {quoted(word)}")
    return number


@dataclass(slots=True)
class Column:
    lo: Amount = 0
    hi: Amount = INFINITY
    is_whole: bool = False
    may_be_zero: bool = False  # outside its bounds: it is semi-continuous

    def domain(self) -> Any:
        lo, hi = (min(self.lo, 0), max(self.hi, 0)) if self.may_be_zero else (self.lo, self.hi)
        if lo == INFINITY or hi == -INFINITY:
            return []
        ends = {"min": (lo, math.ceil), "max": (hi, math.floor)}
        finite = {
            key: inward(at) if self.is_whole else at for key, (at, inward) in ends.items() if -INFINITY < at < INFINITY
        }
        return finite if self.is_whole and len(finite) == 2 else {"type": "int" if self.is_whole else "real", **finite}


@dataclass(slots=True)
class Row:
    name: str | None = None
    lo: Amount = -INFINITY
    hi: Amount = INFINITY
    weights: dict[str, Amount] = field(default_factory=dict)
    products: list[tuple[Amount, str, str]] = field(default_factory=list)
    indicator: tuple[str, Amount] | None = None  # the row holds where this column has this value

    def add(self, column: str, weight: Amount) -> None:
        self.weights[column] = self.weights[column] + weight if column in self.weights else weight

    def tree(self, constant: Amount = 0) -> Any:
        products = [["*", weight, ["*", one, other]] for weight, one, other in self.products]
        return ["+", self.weights, *products, constant] if products or constant else self.weights


class LinearFile:
    def __init__(self) -> None:
        self.name, self.sense = "", "minimize"
        self.columns: dict[str, Column] = {}
        self.rows: list[Row] = []
        self.objective = Row()
        self.constant: Amount = 0
        self._ordered_sets: list[Any] = []

    def column(self, name: str) -> Column:
        if name not in self.columns:
            if len(self.columns) == max_variables():
                raise ExpressionError(f"the problem is past the limit of {max_variables():,} variables")
            self.columns[name] = Column()
        return self.columns[name]

    def add_ordered_set(self, width: int, ranks: dict[str, Amount]) -> None:
        """No more than `width` members differ from zero, and those are neighbours in rank."""
        if len(self._ordered_sets) + len(ranks) ** 2 > max_expansion() // 10:
            raise ExpressionError("the special ordered sets are past the limit of ARCWISE_MAX_EXPANSION")
        for (at, one), (later, other) in combinations(enumerate(sorted(ranks, key=ranks.__getitem__)), 2):
            if later - at >= width:
                self._ordered_sets.append(["or", ["==", one, 0], ["==", other, 0]])

    def document(self) -> dict[str, Any]:
        rows, conditions = [], list(self._ordered_sets)
        for row in self.rows:
            limits = {key: end for key, end in (("min", row.lo), ("max", row.hi)) if -INFINITY < end < INFINITY}
            if row.products or row.indicator or row.lo == INFINITY or row.hi == -INFINITY:
                holds = _between(row.lo, row.tree(), row.hi)
                conditions.append(["or", ["!=", *row.indicator], holds] if row.indicator else holds)
            elif limits:
                rows.append({**({"name": row.name} if row.name else {}), "sum": row.weights, **limits})
        for name, column in self.columns.items():
            if column.may_be_zero:
                conditions.append(["or", ["==", name, 0], _between(column.lo, name, column.hi)])
        return {
            "kind": "csp",
            **({"name": self.name} if self.name else {}),
            "variables": {name: column.domain() for name, column in self.columns.items()},
            "rows": rows,
            **({"conditions": conditions} if conditions else {}),
            "objective": {self.sense: self.objective.tree(self.constant)},
        }


def _between(lo: Amount, tree: Any, hi: Amount) -> Any:
    if lo == INFINITY or hi == -INFINITY:
        return False
    if lo == hi:
        return ["==", tree, lo]
    return ["and", lo == -INFINITY or ["<=", lo, tree], hi == INFINITY or ["<=", tree, hi]]
