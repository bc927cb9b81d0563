"""An amount that ranks some lines higher or lower, for quality or the cost of switching. Nobody pays it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar, Self

from marshmallow import ValidationError
from quicktions import Fraction

from solver.model.containers import Items, Record
from solver.model.numbers import Number
from solver.model.schema import Amount, Flag, OptionalName, StrictSchema, says
from solver.problems.auction.award import Account, Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.market import Entry, Market
from solver.problems.auction.measures import measured, measuring
from solver.problems.auction.rules.rule import Fields, Rule, refuse_unpaid_amounts
from solver.problems.auction.selection import Selection, WhereSchema


class AdjustmentSchema(StrictSchema):
    name = OptionalName()
    enabled = Flag(load_default=True)
    where = Record(WhereSchema)
    percent = Amount(**says("Of the selected lines' amounts"))
    per_unit = Amount()

    def check(self, data: dict[str, Any]) -> None:
        if ("percent" in data) == ("per_unit" in data):
            raise ValidationError("an adjustment needs exactly one of percent and per_unit")


class Adjustment(Rule):
    name = "adjustments"
    may_overflow = True
    fields: ClassVar[Fields] = {"auction": {"adjustments": Items(Record(AdjustmentSchema))}}

    def __init__(self, market: Market, offers: Offers, entry: Entry, pointer: str) -> None:
        self._market, self._offers, self.pointer = market, offers, pointer
        self._selection = Selection(market, entry.get("where", {}), f"{pointer}/where")
        self._measure = "spend" if "percent" in entry else "units"
        self._rate: Number = Fraction(entry["percent"]) / 100 if "percent" in entry else entry["per_unit"]

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        for index, entry in enumerate(market.fields.get("adjustments", ())):
            adjustment = cls(market, offers, entry, f"/adjustments/{index}")
            if entry["enabled"]:
                refuse_unpaid_amounts(market, adjustment.pointer, "an adjustment")
                yield adjustment

    def charge(self, award: Award, account: Account) -> None:
        account.adjustments += self._rate * measured(self._market, self._measure, self._selection.among(award.lines))

    def lower(self, into: Formulation) -> None:
        into.add_to_objective(self._rate, measuring(into, self._measure, self._selection.among(self._offers)))
