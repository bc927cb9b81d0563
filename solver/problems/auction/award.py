"""A choice of winners, and the money that follows from it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from solver.model.numbers import Number, simplest
from solver.model.soft.valuation import Penalty
from solver.problems.auction.lines import Lines, lines_of
from solver.problems.auction.market import Market

Levels = dict[int, int]
"""By winning bid, in input order: 1 for a bundle, and the units won for a unit bid."""


class Award:
    def __init__(self, market: Market, levels: Levels) -> None:
        self.market, self.levels = market, levels

    def spend(self, bids: list[int]) -> Number:
        """What these winning bids come to, before discounts and adjustments."""
        market, levels = self.market, self.levels
        total = market.money(sum([market.prices[bid] * levels[bid] for bid in bids]))
        if market.fixed_prices:
            return simplest(total + sum(market.fixed_prices.get(bid, 0) for bid in bids))
        return total

    def units(self, bids: list[int]) -> int:
        return sum(self.market.size(bid) * self.levels[bid] for bid in bids)

    @cached_property
    def by_payer(self) -> dict[str, list[int]]:
        won: dict[str, list[int]] = {}
        for bid in self.levels:
            won.setdefault(self.market.payers[bid], []).append(bid)
        return won

    @cached_property
    def traded(self) -> dict[str, int]:
        traded: dict[str, int] = {}
        for bid, level in self.levels.items():
            for name, units in self.market.units(bid):
                traded[name] = traded.get(name, 0) + units * level
        return traded

    @cached_property
    def unsold(self) -> dict[str, int]:
        left = ((name, item.quantity - self.traded.get(name, 0)) for name, item in self.market.items.items())
        return {name: units for name, units in left if units > 0}

    @cached_property
    def lines(self) -> Lines:
        return Lines(
            line for bid, level in self.levels.items() for line in lines_of(self.market, bid, level, self.spend([bid]))
        )


@dataclass
class Account:
    """What the rules add to an award's amounts."""

    discounts: defaultdict[str, Number] = field(default_factory=lambda: defaultdict(int))  # by bidder
    adjustments: Number = 0
    fallback: Number = 0
    penalties: Number = 0
    fallback_units: dict[str, int] | None = None  # None where no item has a fallback
    violated: list[Penalty] | None = None  # None where no rule is soft

    def objective(self, award: Award) -> Number:
        net = award.spend(list(award.levels)) - sum(self.discounts.values()) + self.adjustments + self.fallback
        return simplest(net - self.penalties if award.market.selling else net + self.penalties)

    def net(self, award: Award, payer: str) -> Number:
        """A winner's amounts less its discounts: its payment as bid, and its value under the other rules."""
        spend = award.spend(award.by_payer[payer])
        return simplest(spend - self.discounts[payer]) if payer in self.discounts else spend
