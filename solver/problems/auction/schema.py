"""The JSON form of an auction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

from marshmallow import ValidationError, fields, pre_load
from marshmallow.validate import Range

from solver.model.errors import quoted
from solver.model.language.rules import rules_field
from solver.model.schema import MOST_FAULTS, Choice, ExactNumber, Flag, Named, StrictSchema, WholeNumber, without_nulls
from solver.problems.auction.ordinary import unusual_bids

_NAMES = {"type": "array", "items": {"type": "string"}}


def _says(description: str) -> dict[str, Any]:
    return {"metadata": {"description": description}}


class _NullsLeftOut(StrictSchema):
    @pre_load
    def _without_nulls(self, data: Any, **_: Any) -> Any:
        return without_nulls(data, self.load_fields)


class NamesOrEntries(fields.Field[Any]):
    """A list of distinct names, or an object with an entry for each."""

    def __init__(self, entry: fields.Field[Any], description: str, **kwargs: Any) -> None:
        super().__init__(metadata={"oneOf": [_NAMES, {"type": "object"}], "description": description}, **kwargs)
        self._entries = Named(entry)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        if isinstance(value, Mapping):
            return self._entries.deserialize(value)
        if not isinstance(value, list):
            raise ValidationError(f"must be a list of names or an object, not {quoted(value)}")
        for index, name in enumerate(value):
            if not isinstance(name, str):
                raise ValidationError({index: [f"an item's name must be a string, not {quoted(name)}"]})
        if len(set(value)) < len(value):
            [(name, _)] = Counter(value).most_common(1)
            raise ValidationError(f"{quoted(name)} is listed twice; for several units, use an object and a quantity")
        return value


def _not_empty(bundle: Any) -> None:
    if not bundle:
        raise ValidationError("a bid must name at least one item")


class BidSchema(_NullsLeftOut):
    id = fields.String(**_says('Default: the position in the list, from "0"'))
    bidder = fields.String()
    items = NamesOrEntries(
        WholeNumber(validate=Range(min=1)), "Names, or units by name", required=True, validate=_not_empty
    )
    price = ExactNumber(required=True, **_says("For the whole bundle"))
    xor = fields.String(**_says("Of one bidder's bids with the same label, at most one wins"))


class BidList(fields.List[Any]):
    """Passes ordinary bids as they are. BidSchema, which is slow, judges all the others."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(fields.Nested(BidSchema), **kwargs)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list):
            raise ValidationError("must be a list of bids")
        bids, errors = list(value), {}
        for index in unusual_bids(bids):
            try:
                bids[index] = self.inner.deserialize(bids[index])
            except ValidationError as error:
                errors[index] = error.messages
                if len(errors) == MOST_FAULTS:
                    break
        if errors:
            raise ValidationError(errors)
        return bids


class ItemSchema(_NullsLeftOut):
    quantity = WholeNumber(validate=Range(min=0), **_says("Units on sale or wanted; default 1"))
    reserve = ExactNumber(validate=Range(min=0), **_says("Per unit: the least to accept, or the most to pay"))
    exact = Flag(**_says("Trade exactly the quantity"))


class BidderSchema(_NullsLeftOut):
    budget = ExactNumber(validate=Range(min=0), **_says("The most that the bidder's winning prices may total"))
    max_bids = WholeNumber(validate=Range(min=0))
    max_units = WholeNumber(validate=Range(min=0))


class AuctionSchema(_NullsLeftOut):
    kind = Choice(["auction"], required=True)
    direction = Choice(["sell", "buy"], load_default="sell")
    items = NamesOrEntries(
        fields.Nested(ItemSchema), "Names, or {quantity, reserve, exact} by name. Default: one of each item bid for"
    )
    bids = BidList(required=True)
    bidders = Named(fields.Nested(BidderSchema))
    min_winners = WholeNumber(validate=Range(min=0))
    max_winners = WholeNumber(validate=Range(min=0))
    constraints = rules_field()
    payments = Choice(["pay_as_bid", "vcg", "core"], load_default="pay_as_bid")
    ties = Choice(["earliest", "any"], load_default="earliest")
