"""A bid that offers less than its items' reserves, or asks more, cannot win. When selling, nor can a negative one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

from solver.model.model import Reference
from solver.model.numbers import Number, to_text
from solver.model.schema import NOT_NEGATIVE, Amount, says
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule
from solver.problems.wording import listed


class Reserves(Rule):
    name = "reserves"
    fields: ClassVar[Fields] = {
        "item": {"reserve": Amount(validate=NOT_NEGATIVE, **says("Per unit: the least to accept, or the most to pay"))}
    }

    def __init__(self, market: Market) -> None:
        self._market = market
        self._reserves = {name: entry["reserve"] for name, entry in market.item_entries.items() if "reserve" in entry}

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        yield cls(market)

    def of(self, bid: int) -> Number | None:
        """For each level, the least that a bid may offer; when buying, the most, if all its items set one."""
        reserves = [(self._reserves.get(name), units) for name, units in self._market.units(bid)]
        if not self._market.selling and any(reserve is None for reserve, _ in reserves):
            return None
        return sum(reserve * units for reserve, units in reserves if reserve)

    def broken(self, award: Award) -> Iterator[Reference]:
        return map(self._reference, filter(self._misses, award.levels))

    def lower(self, into: Formulation) -> None:
        for bid in filter(self._misses, range(len(self._market.ids))):
            into.bar(bid, partial(self._reference, bid), for_its_price=True)

    def _misses(self, bid: int) -> bool:
        market = self._market
        if not self._reserves:
            return market.selling and market.prices[bid] < 0
        reserve = self.of(bid)
        return reserve is not None and (market.price(bid) < reserve if market.selling else market.price(bid) > reserve)

    def _reference(self, bid: int) -> Reference:
        market = self._market
        verb, side = ("offers", "below") if market.selling else ("asks", "above")
        price, reserve = market.price(bid), self.of(bid) or 0
        items = [name for name in market.bundles[bid] if name in self._reserves]
        text = (
            f"bid {market.ids[bid]} cannot win: it {verb} {to_text(price)}{' a unit' * (bid in market.ranges)}, "
            f"{to_text(max(price - reserve, reserve - price))} {side} the reserve of {to_text(reserve)}"
        )
        return Reference(market.price_pointer(bid), f"{text} on {listed(items)}" if items else text, market.ids[bid])
