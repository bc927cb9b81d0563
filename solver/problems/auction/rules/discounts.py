"""A bidder's discount for volume, in tiers. One that is reached always applies, and is not rounded."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

from marshmallow import ValidationError
from marshmallow.validate import Range
from quicktions import Fraction

from solver.model.containers import Items, Record
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, Flag, Name, OptionalName, StrictSchema, says
from solver.problems.auction.award import Account, Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import combined, constant
from solver.problems.auction.market import Entry, Market
from solver.problems.auction.measures import measured, measuring
from solver.problems.auction.rules.rule import Fields, Rule
from solver.problems.auction.selection import Selection, WhereSchema

_BASES = {"percent": "spend", "per_unit": "units", "amount": None}  # the measure that each kind of tier is a rate on

TierSchema = StrictSchema.from_dict(
    {
        "from": Amount(required=True, validate=Range(min=0, min_inclusive=False, error="must be above 0")),
        "percent": Amount(validate=Range(min=0, max=100), **says("Of the selected lines' spend")),
        "per_unit": Amount(validate=NOT_NEGATIVE),
        "amount": Amount(validate=NOT_NEGATIVE),
    },
    name="TierSchema",
)


class DiscountSchema(StrictSchema):
    name = OptionalName()
    enabled = Flag(load_default=True)
    bidder = Name(required=True)
    where = Record(WhereSchema)
    measure = Choice(["spend", "units", "items"], required=True)
    type = Choice(["all_units", "incremental"], load_default="all_units")
    tiers = Items(Record(TierSchema), 1, required=True)

    def check(self, data: dict[str, Any]) -> None:
        for index, tier in enumerate(data["tiers"]):
            kinds = [kind for kind in _BASES if kind in tier]
            if len(kinds) != 1:
                fault = "a tier needs exactly one of percent, per_unit and amount"
            elif index and tier["from"] <= data["tiers"][index - 1]["from"]:
                fault = "each tier's `from` must be above that of the one before"
            elif data["type"] == "incremental" and _BASES[kinds[0]] != data["measure"]:
                fault = "an incremental discount takes only percent with the measure spend, and per_unit with units"
            else:
                continue
            raise ValidationError({"tiers": {index: [fault]}})


class _Tier(NamedTuple):
    start: Number
    base: str | None
    rate: Number


class Discount(Rule):
    name = "discounts"
    may_overflow = True
    fields: ClassVar[Fields] = {"auction": {"discounts": Items(Record(DiscountSchema))}}

    def __init__(self, market: Market, offers: Offers, entry: Entry, pointer: str) -> None:
        self._market, self._offers, self.pointer = market, offers, pointer
        self._bidder, self._measure = entry["bidder"], entry["measure"]
        self._is_incremental = entry["type"] == "incremental"
        if self._bidder not in market.known_bidders:
            near = suggestion(self._bidder, market.known_bidders)
            raise Invalid.at(f"{pointer}/bidder", f"no bidder is called {quoted(self._bidder)}{near}")
        self._selection = Selection(market, entry.get("where", {}), f"{pointer}/where")
        self._selection.keep_to(self._bidder)
        self._tiers = [
            _Tier(tier["from"], base, Fraction(tier[kind]) / (100 if kind == "percent" else 1))
            for tier in entry["tiers"]
            for kind, base in _BASES.items()
            if kind in tier
        ]
        self.greatest_threshold = self._tiers[-1].start

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        for index, entry in enumerate(market.fields.get("discounts", ())):
            discount = cls(market, offers, entry, f"/discounts/{index}")
            if entry["enabled"]:
                yield discount

    def charge(self, award: Award, account: Account) -> None:
        lines = self._selection.among(award.lines)
        value = measured(self._market, self._measure, lines)
        if not (reached := [tier for tier in self._tiers if tier.start <= value]):
            return
        if self._is_incremental:
            ends = [*(tier.start for tier in reached[1:]), value]
            discount = sum(tier.rate * (end - tier.start) for tier, end in zip(reached, ends, strict=True))
        else:
            _, base, rate = reached[-1]
            discount = rate if base is None else rate * measured(self._market, base, lines)
        account.discounts[self._bidder] += discount

    def lower(self, into: Formulation) -> None:
        """Each tier that is reached adds what it gives beyond the one before."""
        offers = self._selection.among(self._offers)
        total = cache(lambda measure: constant(1) if measure is None else measuring(into, measure, offers))
        for before, tier in pairwise([_Tier(0, self._tiers[0].base, 0), *self._tiers]):
            reached = into.reaches(total(self._measure), tier.start)
            if tier.base == before.base:
                into.add_to_objective(before.rate - tier.rate, into.where(reached, total(tier.base)))
            else:
                gain = combined((tier.rate, total(tier.base)), (-before.rate, total(before.base)))
                into.add_to_objective(-1, into.where(reached, gain))
            if self._is_incremental:
                into.add_to_objective((tier.rate - before.rate) * tier.start, reached)
