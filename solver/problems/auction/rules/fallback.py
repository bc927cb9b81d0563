"""What no bid takes is bought elsewhere, or kept, at a price for each unit. It is no bidder, and counts in no rule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Self

from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount, says
from solver.problems.auction.award import Account, Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import constant, less
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule


class Fallback(Rule):
    name = "fallback"
    may_overflow = True
    fields: ClassVar[Fields] = {
        "item": {"fallback": Amount(validate=NOT_NEGATIVE, **says("The price, or worth, of a unit that no bid takes"))}
    }

    def __init__(self, market: Market, prices: dict[str, Number]) -> None:
        self._market, self._prices = market, prices

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        if prices := {name: item.fallback for name, item in market.items.items() if item.fallback is not None}:
            yield cls(market, prices)

    def charge(self, award: Award, account: Account) -> None:
        account.fallback_units = {name: units for name, units in award.unsold.items() if name in self._prices}
        account.fallback = sum([units * self._prices[name] for name, units in account.fallback_units.items()])

    def lower(self, into: Formulation) -> None:
        market = self._market
        for name, price in self._prices.items():
            item = market.items[name]
            left = less(constant(item.quantity), market.demands[name])
            may_overshoot = not (market.selling or item.exact) and into.span(left)[0] < 0
            into.add_to_objective(price, into.excess([left]) if may_overshoot else left)
