"""What a rule may say when it is lowered."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from solver.model.model import Constraint, Reference
from solver.model.numbers import Number
from solver.problems.auction.lines import Line
from solver.problems.auction.lowering.linear import ONE, Linear, add_to, combined, constant, is_constant
from solver.problems.auction.market import Market

Cite = Callable[[], Reference]
"""Makes a rule's reference, which only conflicts and proofs need."""


class Formulation(ABC):
    """Column k is the level of bid k. Each further column is a function of those, and none is negative.

    A flag is a linear function whose value is 0 or 1.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self.upper = [1] * len(market.ids)
        for bid, (_, most) in market.ranges.items():
            self.upper[bid] = most
        self.surcharges: Linear = {}  # what the objective holds besides price * level

    @abstractmethod
    def require(self, linear: Linear, least: Number | None, most: Number | None, cite: Cite | None) -> None: ...

    @abstractmethod
    def bar(self, bid: int, cite: Cite, *, for_its_price: bool = False) -> None:
        """The bid cannot win."""

    @abstractmethod
    def require_expressions(self, rules: Sequence[Constraint]) -> None:
        """Variable k of the expressions is column k."""

    @abstractmethod
    def any_wins(self, bids: Sequence[int]) -> Linear:
        """A flag."""

    @abstractmethod
    def reaches(self, linear: Linear, limit: Number, *, strictly: bool = False) -> Linear:
        """A flag."""

    @abstractmethod
    def excess(self, linears: Sequence[Linear]) -> Linear:
        """The greatest of them and 0. A greater excess must never help the objective or a rule."""

    @abstractmethod
    def _product(self, flag: Linear, linear: Linear) -> Linear:
        """Neither is constant."""

    def where(self, flag: Linear, linear: Linear) -> Linear:
        """The function where the flag is 1, and else 0."""
        if is_constant(flag):
            return combined((flag.get(ONE, 0), linear))
        if is_constant(linear):
            return combined((linear.get(ONE, 0), flag))
        return self._product(flag, linear)

    def shared(self, linear: Linear) -> Linear:
        """The same function, in a form that is cheap to use in many rows."""
        return linear

    def wins(self, bid: int) -> Linear:
        return self.any_wins([bid]) if bid in self.market.ranges else {bid: 1}

    def count_wins(self, bids: Sequence[int]) -> Linear:
        if not self.market.ranges:
            return dict.fromkeys(bids, 1)
        return combined(*((1, self.wins(bid)) for bid in bids))

    def spend(self, offers: Sequence[Line]) -> Linear:
        total: Linear = {}
        for line in offers:
            total[line.bid] = total[line.bid] + line.amount if line.bid in total else line.amount
        return self._with_fixed_prices(total)

    def amounts(self, bids: Sequence[int]) -> Linear:
        """The spend on all the lines of these bids."""
        return self._with_fixed_prices({bid: self.market.price(bid) for bid in bids})

    def add_to_objective(self, factor: Number, linear: Linear) -> None:
        add_to(self.surcharges, factor, linear)

    def penalise(self, factor: Number, linear: Linear) -> None:
        self.add_to_objective(-factor if self.market.selling else factor, linear)

    def span(self, linear: Linear) -> tuple[Number, Number]:
        """Limits that the function cannot pass."""
        least = most = linear.get(ONE, 0)
        for column, weight in linear.items():
            if column != ONE and weight > 0:
                most += weight * self.upper[column]
            elif column != ONE:
                least += weight * self.upper[column]
        return least, most

    def _with_fixed_prices(self, prices: Linear) -> Linear:
        total = {bid: price for bid, price in prices.items() if price}
        for bid in prices if self.market.fixed_prices else ():
            if bid in self.market.fixed_prices:
                add_to(total, self.market.fixed_prices[bid], self.wins(bid))
        return total

    def _add_column(self, upper: int) -> int:
        self.upper.append(upper)
        return len(self.upper) - 1


def negated(flag: Linear) -> Linear:
    return combined((1, constant(1)), (-1, flag))
