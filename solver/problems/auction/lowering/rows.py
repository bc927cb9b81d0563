"""The auction as tight rows over integer columns.

An added column gets only those of its defining rows that the objective or some row pushes against. So in a solution
it may be less favourable than its definition, never more; the optima, and the levels that can be, are the auction's.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import mul
from typing import NamedTuple

from quicktions import Fraction

from solver.model.errors import ExpressionError
from solver.model.model import Constraint
from solver.model.nodes import Expr
from solver.model.numbers import Number, simplest
from solver.problems.auction.award import Levels
from solver.problems.auction.lowering.expressions import Lineariser
from solver.problems.auction.lowering.formulation import Cite, Formulation
from solver.problems.auction.lowering.indicators import Indicators
from solver.problems.auction.lowering.linear import ONE, Linear, add_to, combined, constant, in_steps, less, value_at
from solver.problems.auction.market import TOTAL_BITS, Market

_LARGEST = 2 << TOTAL_BITS
_WORTH_SHARING = 200


class Row(NamedTuple):
    """The amounts, times the levels of their columns, sum to at most `supply`."""

    columns: list[int]
    amounts: list[int]
    supply: int


@dataclass(frozen=True)
class _Definition:
    value: Callable[[Sequence[int]], Number]
    ceilings: list[Linear]  # each is at most 0; together they keep the column from passing its value
    floors: list[Linear]  # likewise from falling short of it


class RowFormulation(Formulation):
    """After `finish`: maximise `values`, where a value v stands for the objective `money(v)`."""

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self.rows: list[Row] = []
        self.barred: list[int] = []
        self.conditions: list[Expr] = []  # side constraints that make no rows
        self.values: list[int] = []
        self.step, self.offset = market.unit, Fraction(0)
        self._indicators = Indicators(self)
        self._definitions: dict[int, _Definition] = {}
        self._pushed_up, self._pushed_down = set[int](), set[int]()

    @property
    def is_binary(self) -> bool:
        return max(self.upper, default=1) <= 1

    @property
    def is_determined(self) -> bool:
        """Whether the rows fix every added column, so that they have one solution for each award."""
        return not self._definitions and not self.conditions

    def money(self, value: Number) -> Number:
        return simplest((value if self.market.selling else -value) * self.step + self.offset)

    def value_of(self, money: Number) -> Fraction:
        return (money - self.offset) / (self.step if self.market.selling else -self.step)

    def completed(self, levels: Levels) -> list[int]:
        """A level for every column."""
        found = [0] * len(self.upper)
        for bid, level in levels.items():
            found[bid] = level
        for bids, column in self._indicators.columns.items():
            found[column] = int(not levels.keys().isdisjoint(bids))
        for column, definition in self._definitions.items():
            found[column] = int(definition.value(found))
        return found

    def finish(self) -> None:
        """Raises ExpressionError where the numbers are too fine for the engines."""
        self._set_values()
        for column, definition in reversed(self._definitions.items()):
            is_pushed_up, is_pushed_down = column in self._pushed_up, column in self._pushed_down
            for linear in definition.ceilings * is_pushed_up + definition.floors * is_pushed_down:
                self.add_row(linear, 0)
        self.rows += [Row(list(terms), list(terms.values()), 0) for terms in self._indicators.definitions()]

    def require(self, linear: Linear, least: Number | None, most: Number | None, cite: Cite | None = None) -> None:
        if most is not None:
            self.add_row(linear, most)
        if least is not None:
            self.add_row({column: -weight for column, weight in linear.items()}, -least)

    def add_row(self, linear: Linear, most: Number) -> None:
        if ONE in linear:
            most, linear = most - linear[ONE], {column: weight for column, weight in linear.items() if column != ONE}
        amounts: list[int] = list(linear.values())  # type: ignore[arg-type]
        if type(size := sum(map(abs, amounts))) is not int:
            scale = math.lcm(*{amount.denominator for amount in amounts})
            amounts = [amount.numerator * (scale // amount.denominator) for amount in amounts]
            most, size = most * scale, int(size * scale)
        columns, supply = list(linear), math.floor(most)
        if size >= _LARGEST or len(self.upper) > len(self.market.ids) or self.market.ranges:
            self._take_note(columns, amounts, self._pushed_down, self._pushed_up)
        self.rows.append(
            Row(columns, amounts, supply if abs(supply) < _LARGEST else _LARGEST if supply > 0 else -_LARGEST)
        )

    def bar(self, bid: int, cite: Cite, *, for_its_price: bool = False) -> None:
        self.barred.append(bid)

    def require_expressions(self, rules: Sequence[Constraint]) -> None:
        lineariser = Lineariser(self)
        self.conditions += [condition for rule in rules for condition in lineariser.require(rule.expr)]

    def any_wins(self, bids: Sequence[int]) -> Linear:
        return self._indicators.flag(bids)

    def reaches(self, linear: Linear, limit: Number, *, strictly: bool = False) -> Linear:
        step, [whole] = in_steps(less(linear, constant(linear.get(ONE, 0))))
        steps = (limit - linear.get(ONE, 0)) / step
        needed, terms = math.floor(steps) + 1 if strictly else math.ceil(steps), dict[int, Number](whole)
        least, most = self.span(terms)
        if not least < needed <= most:
            return constant(int(needed <= least))
        flag: Linear = {self._add_column(1): 1}
        return self._define(
            lambda levels: value_at(terms, levels) >= needed,
            [combined((needed - least, flag), (-1, terms), (1, constant(least)))],
            [combined((1, terms), (needed - 1 - most, flag), (1, constant(1 - needed)))],
        )

    def excess(self, linears: Sequence[Linear]) -> Linear:
        step, whole = in_steps(*linears)
        parts = [dict[int, Number](linear) for linear in whole]
        if (most := max(self.span(part)[1] for part in parts)) <= 0:
            return {}
        column: Linear = {self._add_column(int(most)): 1}
        floors = [less(part, column) for part in parts]
        return combined((step, self._define(lambda levels: max(0, *(value_at(p, levels) for p in parts)), [], floors)))

    def shared(self, linear: Linear) -> Linear:
        if len(linear) < _WORTH_SHARING:
            return linear
        step, least, above, most = self._above_least(linear)
        column: Linear = {self._add_column(most): 1}
        self._define(lambda levels: value_at(above, levels), [less(column, above)], [less(above, column)])
        return combined((step, column), (1, constant(least)))

    def _product(self, flag: Linear, linear: Linear) -> Linear:
        step, least, above, most = self._above_least(linear)
        column: Linear = {self._add_column(most): 1}
        self._define(
            lambda levels: value_at(flag, levels) * value_at(above, levels),
            [less(column, above), combined((1, column), (-most, flag))],
            [combined((1, above), (most, flag), (-most, constant(1)), (-1, column))],
        )
        return combined((step, column), (least, flag))

    def _above_least(self, linear: Linear) -> tuple[Fraction, Number, Linear, int]:
        """The function as least + step * above, where `above` is whole and lies between 0 and the last number."""
        least = self.span(linear)[0]
        step, [whole] = in_steps(less(linear, constant(least)))
        above = dict[int, Number](whole)
        return step, least, above, int(self.span(above)[1])

    def _define(self, value: Callable[[Sequence[int]], Number], ceilings: list[Linear], floors: list[Linear]) -> Linear:
        """Defines the newest column."""
        self._definitions[len(self.upper) - 1] = _Definition(value, ceilings, floors)
        return {len(self.upper) - 1: 1}

    def _set_values(self) -> None:
        market, values = self.market, self.market.prices + [0] * (len(self.upper) - len(self.market.ids))
        if self.surcharges:
            self.offset = Fraction(self.surcharges.pop(ONE, 0))
            total: Linear = {bid: price for bid, price in enumerate(market.prices) if price}
            add_to(total, 1 / market.unit, self.surcharges)
            step, [whole] = in_steps(total)
            self.step, values = step * market.unit, [whole.get(column, 0) for column in range(len(values))]
        self.values = values if market.selling else [-value for value in values]
        self._take_note(range(len(values)), self.values, self._pushed_up, self._pushed_down)

    def _take_note(self, columns: Sequence[int], weights: list[int], positive: set[int], negative: set[int]) -> None:
        """Checks a sum's size, and files its added columns by the signs of their weights."""
        size = max(sum(map(abs, weights)), sum(map(abs, map(mul, weights, map(self.upper.__getitem__, columns)))))
        if not self._definitions.keys().isdisjoint(columns):
            for column, weight in zip(columns, weights, strict=True):
                if weight and column in self._definitions:
                    (positive if weight > 0 else negative).add(column)
        if size >= _LARGEST:
            raise ExpressionError(
                f"counted in whole steps, the amounts here total more than the limit of 2^{TOTAL_BITS + 1}; "
                "round the prices, percentages or shares to fewer digits"
            )
