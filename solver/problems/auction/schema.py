"""The JSON form of an auction. Each rule adds its own fields."""

from __future__ import annotations

from typing import Any

from marshmallow import ValidationError, fields
from marshmallow.validate import Range

from solver.model.containers import Either, Items, Named, Record
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, Name, OptionalName, StrictSchema, WholeNumber, says
from solver.problems.auction.rules import RULES

_ITEM_FAULTS = {
    "few": "a bid must name at least one item",
    "twice": "{name} is listed twice; for several units, use an object and a quantity",
}
_OF_UNIT_BIDS = ("item", "unit_price", "min_units", "max_units", "fixed_price")
_BOTH_FORMS = "a bid has either items and price, or item and unit_price"


def _names_or_entries(entry: fields.Field[Any], least: int = 0, **kwargs: Any) -> Either:
    names = Items(Name(), least, distinct=True, error_messages=_ITEM_FAULTS)
    entries = Named(entry, least, error_messages=_ITEM_FAULTS)
    return Either("a list of names or an object", {list: names, dict: entries}, **kwargs)


def _with_rules(own: type[StrictSchema], place: str) -> Any:
    added = {name: field for rule in RULES for name, field in rule.fields.get(place, {}).items()}
    return own.from_dict(added, name=f"{place.capitalize()}Schema")


def _tags() -> Named:
    return Named(OptionalName(allow_none=True), **says("Text by name, for rules to select and group by"))


class _Bid(StrictSchema):
    id = OptionalName(**says('Default: the position in the list, from "0"'))
    bidder = OptionalName()
    items = _names_or_entries(WholeNumber(validate=Range(min=1)), 1, **says("Of a bundle: names, or units by name"))
    price = Amount(**says("For the whole bundle"))
    item = Name(**says("Of a unit bid"))
    unit_price = Amount()
    min_units = WholeNumber(validate=NOT_NEGATIVE, **says("Default 1"))
    max_units = WholeNumber(validate=NOT_NEGATIVE, **says("Default: the item's quantity"))
    fixed_price = Amount(**says("Added once, if a unit bid wins any units"))
    attributes = Named(Amount(allow_none=True), **says("Numbers for each unit, by name, for rules to measure"))

    def check(self, data: dict[str, Any]) -> None:
        if "items" in data and "price" in data and data.keys().isdisjoint(_OF_UNIT_BIDS):
            return
        is_unit_bid = "item" in data or ("unit_price" in data and "items" not in data)
        needed, others = (
            (("item", "unit_price"), ("items", "price")) if is_unit_bid else (("items", "price"), _OF_UNIT_BIDS)
        )
        for field in others:
            if field in data:
                raise ValidationError({field: [f"does not go with {needed[0]}: {_BOTH_FORMS}"]})
        for field in needed:
            if field not in data:
                raise ValidationError({field: [f"is missing: {_BOTH_FORMS}"]})
        if "max_units" in data and data.get("min_units", 0) > data["max_units"]:
            raise ValidationError({"min_units": ["must not be above max_units"]})


class _Item(StrictSchema):
    baseline = Amount(validate=NOT_NEGATIVE, **says("What a unit cost, or fetched, before"))
    incumbent = OptionalName(**says("The bidder who has it today"))
    tags = _tags()


class _Bidder(StrictSchema):
    tags = _tags()


class _Auction(StrictSchema):
    kind = Choice(["auction"], required=True)
    direction = Choice(["sell", "buy"], load_default="sell")
    items = _names_or_entries(
        Record(_with_rules(_Item, "item")), **says("Names, or an entry by name. Default: one of each item bid for")
    )
    bids = Items(Record(_with_rules(_Bid, "bid")), required=True)
    bidders = Named(Record(_with_rules(_Bidder, "bidder")))
    payments = Choice(["pay_as_bid", "vcg", "core"], load_default="pay_as_bid")
    ties = Choice(["earliest", "any"], load_default="earliest")


AuctionSchema: type[StrictSchema] = _with_rules(_Auction, "auction")
