"""The rows of an auction in which one bid wins, at an amount that is to be chosen."""

from __future__ import annotations

import math
from collections.abc import Sequence

from quicktions import Fraction

from solver.model.numbers import Number
from solver.problems.auction.lines import HUNDREDTHS, Line, later_parts
from solver.problems.auction.lowering.formulation import Cite
from solver.problems.auction.lowering.linear import Linear, added, combined, constant, in_steps, less, value_at
from solver.problems.auction.lowering.rows import RowFormulation
from solver.problems.auction.market import Market


class Repricing(RowFormulation):
    """What the bid *asks* is its amount less any fixed price, with the sign turned when selling.

    Counted in grains, that is `least` plus the level of `column`, up to `most`. The bid's reserve is not applied.
    """

    def __init__(self, market: Market, bid: int, grain: Fraction, least: Number, most: Number) -> None:
        super().__init__(market)
        self.grain, self.least, self.most = grain, math.floor(least / grain), math.ceil(most / grain)
        self._bid, self.column = bid, self._add_column(self.most - self.least)
        self._ask: Linear = {self.column: grain} | constant(self.least * grain)
        self._amount = combined((-1 if market.selling else 1, self._ask))
        self._shares: dict[str, Linear] = {}
        self.add_to_objective(1, less(self._amount, self._as_bid(bid)))
        self.require({bid: 1}, 1, None)

    @property
    def mentions_ask(self) -> bool:
        """Whether more than the objective depends on it."""
        defining = (row for one in self._definitions.values() for row in one.ceilings + one.floors)
        return any(self.column in row for row in defining) or any(self.column in row.columns for row in self.rows)

    def limit_ask(self, above: Fraction | None, at_most: Fraction | None) -> None:
        """For each level of the bid."""
        if at_most is not None:
            self.require(combined((1, self._ask), (-at_most, {self._bid: 1})), None, 0)
        if above is not None:
            _, [lead] = in_steps(combined((1, self._ask), (-above, {self._bid: 1})))
            self.require(dict(lead), 1, None)

    def bar(self, bid: int, cite: Cite, *, for_its_price: bool = False) -> None:
        if bid != self._bid or not for_its_price:
            super().bar(bid, cite)

    def amounts(self, bids: Sequence[int]) -> Linear:
        total = super().amounts(bids)
        return added(total, less(self._amount, self._as_bid(self._bid))) if self._bid in bids else total

    def spend(self, offers: Sequence[Line]) -> Linear:
        own = [line.item for line in offers if line.bid == self._bid]
        others = super().spend([line for line in offers if line.bid != self._bid])
        if len(own) == len(self.market.bundles[self._bid]):
            return added(others, self.amounts([self._bid]))
        return added(others, *map(self._share, own))

    def _as_bid(self, bid: int) -> Linear:
        return combined((self.market.price(bid), {bid: 1}))

    def _share(self, item: str) -> Linear:
        if not self._shares:
            first, *others = self.market.bundles[self._bid]
            for name, part in zip(others, later_parts(self.market, self._bid), strict=True):
                self._shares[name] = self._rounded_down(combined((part, self._amount)))
            self._shares[first] = less(self._amount, added(*self._shares.values()))
        return self._shares[item]

    def _rounded_down(self, exact: Linear) -> Linear:
        least, most = (int(end * HUNDREDTHS // 1) for end in self.span(exact))
        rounded = combined((Fraction(1, HUNDREDTHS), {self._add_column(most - least): 1} | constant(least)))
        error = less(exact, rounded)
        finest = Fraction(1, math.lcm(HUNDREDTHS, *(weight.denominator for weight in error.values())))
        ceiling, floor = less(rounded, exact), less(error, constant(Fraction(1, HUNDREDTHS) - finest))
        self._define(lambda levels: value_at(exact, levels) * HUNDREDTHS // 1 - least, [ceiling], [floor])
        return rounded
