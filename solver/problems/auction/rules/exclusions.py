"""An excluded bidder wins nothing. Its bids stay, and so do the groups of rules that they make."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

from solver.model.errors import pointer_to
from solver.model.model import Reference
from solver.model.schema import Flag, says
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule


class Exclusions(Rule):
    name = "exclusions"
    fields: ClassVar[Fields] = {"bidder": {"excluded": Flag(**says("None of its bids can win"))}}

    def __init__(self, market: Market, bidders: list[str]) -> None:
        self._market = market
        self._references = {
            bidder: Reference(pointer_to("bidders", bidder, "excluded"), f"{bidder} is excluded", bidder)
            for bidder in bidders
        }

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        if bidders := [name for name, entry in market.bidder_entries.items() if entry.get("excluded")]:
            yield cls(market, bidders)

    def broken(self, award: Award) -> Iterator[Reference]:
        return (reference for bidder, reference in self._references.items() if bidder in award.by_payer)

    def lower(self, into: Formulation) -> None:
        for bidder in self._references:
            for bid in self._market.bids_by_payer.get(bidder, ()):
                into.bar(bid, partial(self._references.__getitem__, bidder))
