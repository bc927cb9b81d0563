"""Limits on the number of bidders who win something."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar, Self

from solver.model.model import Reference
from solver.model.schema import NOT_NEGATIVE, WholeNumber
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import added
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule, counted


class WinnerCounts(Rule):
    name = "winner counts"
    fields: ClassVar[Fields] = {
        "auction": {
            "min_winners": WholeNumber(validate=NOT_NEGATIVE),
            "max_winners": WholeNumber(validate=NOT_NEGATIVE),
        }
    }

    def __init__(self, market: Market) -> None:
        self._market = market
        self._least: int | None = market.fields.get("min_winners") or None
        self._most: int | None = market.fields.get("max_winners")

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        if market.fields.get("min_winners") or "max_winners" in market.fields:
            yield cls(market)

    def broken(self, award: Award) -> Iterator[Reference]:
        if self._least is not None and len(award.by_payer) < self._least:
            yield self._too_few()
        if self._most is not None and len(award.by_payer) > self._most:
            yield self._too_many()

    def lower(self, into: Formulation) -> None:
        winners = added(*map(into.any_wins, self._market.bids_by_payer.values()))
        if self._least is not None:
            into.require(winners, self._least, None, self._too_few)
        if self._most is not None:
            into.require(winners, None, self._most, self._too_many)

    def _too_few(self) -> Reference:
        return Reference("/min_winners", f"at least {counted(self._least, 'bidder')} must win")

    def _too_many(self) -> Reference:
        return Reference("/max_winners", f"at most {counted(self._most, 'bidder')} may win")
