"""Caps on what one bidder wins: in money, in bids and in units."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

from solver.model.errors import pointer_to
from solver.model.model import Reference
from solver.model.numbers import to_text
from solver.model.schema import NOT_NEGATIVE, Amount, WholeNumber, says
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import Linear, combined
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule, counted

_CAPS = ("budget", "max_bids", "max_units")


class BidderLimits(Rule):
    name = "bidder limits"
    fields: ClassVar[Fields] = {
        "bidder": {
            "budget": Amount(validate=NOT_NEGATIVE, **says("The most that its amounts may total, before discounts")),
            "max_bids": WholeNumber(validate=NOT_NEGATIVE),
            "max_units": WholeNumber(validate=NOT_NEGATIVE),
        }
    }
    pointer = "/bidders"

    def __init__(self, market: Market) -> None:
        self._market = market

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        if any(cap in entry for entry in market.bidder_entries.values() for cap in _CAPS):
            yield cls(market)

    def broken(self, award: Award) -> Iterator[Reference]:
        for bidder, bids in award.by_payer.items():
            if entry := self._market.bidder_entries.get(bidder):
                for cap, measure in zip(_CAPS, (award.spend, len, award.units), strict=True):
                    if cap in entry and measure(bids) > entry[cap]:
                        yield self._reference(bidder, cap)

    def lower(self, into: Formulation) -> None:
        market = self._market
        for bidder, entry in market.bidder_entries.items():
            bids, cite = market.bids_by_payer.get(bidder, []), partial(self._reference, bidder)
            if "budget" in entry:
                steps = combined((1 / market.unit, into.amounts(bids)))
                least, most = into.span(steps)
                into.require(
                    steps, None, min(entry["budget"] / market.unit, max(most, most - least)), partial(cite, "budget")
                )
            if "max_bids" in entry:
                into.require(into.count_wins(bids), None, entry["max_bids"], partial(cite, "max_bids"))
            if "max_units" in entry:
                units: Linear = {bid: market.size(bid) for bid in bids}
                into.require(units, None, entry["max_units"], partial(cite, "max_units"))

    def _reference(self, bidder: str, cap: str) -> Reference:
        most = self._market.bidder_entries[bidder][cap]
        if cap == "budget":
            text = f"{bidder}'s winning bids total at most {to_text(most)}"
        else:
            text = f"{bidder} wins at most {counted(most, 'bid' if cap == 'max_bids' else 'unit')}"
        return Reference(pointer_to("bidders", bidder, cap), text, bidder)
