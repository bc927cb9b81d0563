"""The JSON form of an auction."""

from __future__ import annotations

from typing import Any

from marshmallow import fields
from marshmallow.validate import Range

from solver.model.containers import Either, Items, Named, Record
from solver.model.language.rules import rules_field
from solver.model.schema import Amount, Choice, Flag, Name, OptionalName, StrictSchema, WholeNumber, says

_ITEM_FAULTS = {
    "few": "a bid must name at least one item",
    "twice": "{name} is listed twice; for several units, use an object and a quantity",
}


def _names_or_entries(entry: fields.Field[Any], least: int = 0, **kwargs: Any) -> Either:
    names = Items(Name(), least, distinct=True, error_messages=_ITEM_FAULTS)
    entries = Named(entry, least, error_messages=_ITEM_FAULTS)
    return Either("a list of names or an object", {list: names, dict: entries}, **kwargs)


class BidSchema(StrictSchema):
    id = OptionalName(**says('Default: the position in the list, from "0"'))
    bidder = OptionalName()
    items = _names_or_entries(WholeNumber(validate=Range(min=1)), 1, required=True, **says("Names, or units by name"))
    price = Amount(required=True, **says("For the whole bundle"))
    xor = OptionalName(**says("Of one bidder's bids with the same label, at most one wins"))


class ItemSchema(StrictSchema):
    quantity = WholeNumber(validate=Range(min=0), **says("Units on sale or wanted; default 1"))
    reserve = Amount(validate=Range(min=0), **says("Per unit: the least to accept, or the most to pay"))
    exact = Flag(**says("Trade exactly the quantity"))


class BidderSchema(StrictSchema):
    budget = Amount(validate=Range(min=0), **says("The most that the bidder's winning prices may total"))
    max_bids = WholeNumber(validate=Range(min=0))
    max_units = WholeNumber(validate=Range(min=0))


class AuctionSchema(StrictSchema):
    kind = Choice(["auction"], required=True)
    direction = Choice(["sell", "buy"], load_default="sell")
    items = _names_or_entries(
        Record(ItemSchema), **says("Names, or {quantity, reserve, exact} by name. Default: one of each item bid for")
    )
    bids = Items(Record(BidSchema), required=True)
    bidders = Named(Record(BidderSchema))
    min_winners = WholeNumber(validate=Range(min=0))
    max_winners = WholeNumber(validate=Range(min=0))
    constraints = rules_field()
    payments = Choice(["pay_as_bid", "vcg", "core"], load_default="pay_as_bid")
    ties = Choice(["earliest", "any"], load_default="earliest")
