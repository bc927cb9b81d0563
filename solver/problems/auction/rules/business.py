"""A business rule: a measure of the selected lines, in each of their groups, must keep some limits or pay a penalty."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import Any, ClassVar, NamedTuple, Self

from marshmallow import ValidationError
from marshmallow.validate import Range

from solver.model.containers import Items, Record
from solver.model.model import Reference
from solver.model.numbers import Number, simplest, to_text
from solver.model.schema import NOT_NEGATIVE, Amount, Flag, Name, OptionalName, StrictSchema, says
from solver.model.soft.valuation import Penalty
from solver.problems.auction.award import Account, Award
from solver.problems.auction.grouping import Grouping, Key
from solver.problems.auction.lines import Line, Offers
from solver.problems.auction.lowering.formulation import Cite, Formulation
from solver.problems.auction.lowering.linear import Linear, combined, constant, less
from solver.problems.auction.market import Entry, Market
from solver.problems.auction.measures import known_measure, measured, measuring
from solver.problems.auction.rules.rule import Fields, Rule, counted, refuse_unpaid_amounts
from solver.problems.auction.selection import Names, Selection, WhereSchema

_LIMITS = ("min", "max", "min_share", "max_share")
_SHARE = Range(min=0, max=1, error="must be between 0 and 1; write 30% as 0.3")
_NOUNS = {"units": "unit", "winners": "winner", "items": "item"}


class BusinessRuleSchema(StrictSchema):
    name = OptionalName()
    enabled = Flag(load_default=True)
    measure = Name(required=True, **says("units, spend, winners, items, or the name of an attribute"))
    where = Record(WhereSchema)
    per = Names(load_default=list, **says("Groups the lines by item, bidder, winner or the names of tags"))
    min = Amount()
    max = Amount()
    min_share = Amount(validate=_SHARE, **says("Of the quantities of the group's items, or of all spend on them"))
    max_share = Amount(validate=_SHARE)
    penalty = Amount(validate=NOT_NEGATIVE, **says("For each unit of the measure by which a group misses"))
    fixed_penalty = Amount(validate=NOT_NEGATIVE, **says("Once for each group that misses"))

    def check(self, data: dict[str, Any]) -> None:
        if not any(limit in data for limit in _LIMITS):
            raise ValidationError("a rule needs at least one of min, max, min_share and max_share")
        for share in ("min_share", "max_share"):
            if share in data and data["measure"] not in ("units", "spend"):
                raise ValidationError({share: ["a share is of units or of spend"]})
        if len(set(data["per"])) < len(data["per"]):
            raise ValidationError({"per": ["a name is listed twice"]})


class Standing(NamedTuple):
    key: Key
    value: Number
    missed_by: Number


class BusinessRule(Rule):
    name = "business rules"
    may_overflow = True
    fields: ClassVar[Fields] = {"auction": {"rules": Items(Record(BusinessRuleSchema))}}

    def __init__(self, market: Market, offers: Offers, entry: Entry, pointer: str) -> None:
        self._market, self._offers, self._entry, self.pointer = market, offers, entry, pointer
        self._measure = known_measure(market, entry["measure"], f"{pointer}/measure")
        self._selection = Selection(market, entry.get("where", {}), f"{pointer}/where")
        self._grouping = Grouping(market, self._selection, entry["per"], f"{pointer}/per")
        self._has_shares = "min_share" in entry or "max_share" in entry
        self.is_soft = "penalty" in entry or "fixed_penalty" in entry
        self.greatest_threshold = max(abs(entry.get("min", 0)), abs(entry.get("max", 0)))

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        for index, entry in enumerate(market.fields.get("rules", ())):
            rule = cls(market, offers, entry, f"/rules/{index}")
            if entry["enabled"]:
                if rule.is_soft:
                    refuse_unpaid_amounts(market, rule.pointer, "a soft rule")
                yield rule

    def standings(self, award: Award) -> Iterator[Standing]:
        won, entry = self._grouping.split(award.lines), self._entry

        @cache
        def whole(items: Key) -> Number:
            names = self._grouping.items[items]
            return (
                measured(self._market, "spend", award.lines.on(names))
                if self._measure == "spend"
                else self._quantity(names)
            )

        for key in self._groups:
            value = measured(self._market, self._measure, won.get(key, ()))
            if key not in won and self._grouping.lets_off_losers:
                yield Standing(key, value, 0)
                continue
            base = whole(self._grouping.item_part(key)) if self._has_shares else 0
            limits = {limit: entry[limit] * (base if "share" in limit else 1) for limit in _LIMITS if limit in entry}
            misses = [at - value if limit.startswith("min") else value - at for limit, at in limits.items()]
            yield Standing(key, value, simplest(max(0, *misses)))

    def broken(self, award: Award) -> Iterator[Reference]:
        if not self.is_soft:
            yield from (self.reference(key) for key, _, missed_by in self.standings(award) if missed_by)

    def charge(self, award: Award, account: Account) -> None:
        if self.is_soft:
            account.violated = account.violated or []
            for key, _, missed_by in self.standings(award):
                if missed_by:
                    cost = missed_by * self._entry.get("penalty", 0) + self._entry.get("fixed_penalty", 0)
                    account.penalties += cost
                    account.violated.append(Penalty(self.reference(key), cost))

    def lower(self, into: Formulation) -> None:
        entry, groups = self._entry, self._groups
        uses = Counter(map(self._grouping.item_part, groups))

        @cache
        def whole(items: Key) -> Linear:
            names = self._grouping.items[items]
            if self._measure == "units":
                return constant(self._quantity(names))
            spend = into.spend(self._offers.on(names))
            return into.shared(spend) if uses[items] > 1 else spend

        for key, offers in groups.items():
            value, misses = measuring(into, self._measure, offers), []
            for limit in filter(entry.__contains__, _LIMITS):
                at = combined((entry[limit], whole(self._grouping.item_part(key)) if "share" in limit else constant(1)))
                is_least = limit.startswith("min")
                # A loser's measure is 0, so it keeps an upper limit that cannot be negative without being let off.
                if self._grouping.lets_off_losers and (is_least or into.span(at)[0] < 0):
                    at = into.where(into.any_wins(list(dict.fromkeys(line.bid for line in offers))), at)
                misses.append(less(at, value) if is_least else less(value, at))
            self._lower_misses(into, misses, cache(partial(self.reference, key)))

    def reference(self, key: Key) -> Reference:
        entry, measure = self._entry, self._measure
        limits = []
        for limit in filter(entry.__contains__, _LIMITS):
            extent = "at least" if limit.startswith("min") else "at most"
            if "share" in limit:
                limits.append(f"{extent} {to_text(100 * entry[limit])}% of the {measure}")
            elif measure in _NOUNS:
                limits.append(f"{extent} {counted(to_text(entry[limit]), _NOUNS[measure])}")
            else:
                limits.append(f"{extent} {to_text(entry[limit])} of {measure}")
        text = " ".join(dict.fromkeys([" and ".join(limits), *self._selection.words, *self._grouping.words(key)]))
        return Reference(self.pointer, text, entry.get("name"), dict(zip(entry["per"], key, strict=True)))

    @cached_property
    def _groups(self) -> dict[Key, list[Line]]:
        """The offers in each."""
        return self._grouping.split(self._offers) or ({} if self._entry["per"] else {(): []})

    def _quantity(self, items: list[str]) -> int:
        return sum(self._market.items[name].quantity for name in items)

    def _lower_misses(self, into: Formulation, misses: list[Linear], cite: Cite) -> None:
        if not self.is_soft:
            for miss in misses:
                into.require(miss, None, 0, cite)
            return
        missed_by = into.excess(misses)
        into.penalise(self._entry.get("penalty", 0), missed_by)
        if fixed := self._entry.get("fixed_penalty"):
            into.penalise(fixed, into.reaches(missed_by, 0, strictly=True))
