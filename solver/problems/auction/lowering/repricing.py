"""The rows of an auction in which one bid wins, at an amount that is to be chosen."""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm

from quicktions import Fraction

from solver.problems.auction.lines import HUNDREDTHS, Line, later_parts
from solver.problems.auction.lowering.formulation import Cite
from solver.problems.auction.lowering.linear import Linear, added, combined, constant, less
from solver.problems.auction.lowering.rows import RowFormulation
from solver.problems.auction.market import Market


class Repricing(RowFormulation):
    """The bid's amount, less any fixed price, is (column `column` - `reach`) * `grain`. Its reserve is not applied."""

    def __init__(self, market: Market, bid: int, grain: Fraction, reach: int) -> None:
        super().__init__(market)
        self._bid, self.column = bid, self._add_column(2 * reach)
        self._amount: Linear = {self.column: grain} | constant(-reach * grain)
        self._shares: dict[str, Linear] = {}
        self.add_to_objective(1, less(self._amount, self._as_bid(bid)))
        self.require({bid: 1}, 1, None)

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
        finest = Fraction(1, lcm(HUNDREDTHS, *(weight.denominator for weight in error.values())))
        self.require(error, 0, Fraction(1, HUNDREDTHS) - finest)
        return rounded
