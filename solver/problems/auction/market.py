"""An auction's items, bids and bidders as plain data."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from marshmallow import missing
from quicktions import Fraction

from solver.model.errors import Invalid, quoted, suggestion
from solver.model.numbers import Number, simplest, to_text

# Engines add in 64 bits, and payments need room for sums of several totals.
TOTAL_BITS = 59
Bundle = list[str] | Mapping[str, int]
Entry = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Item:
    quantity: int = 1
    exact: bool = False
    fallback: Number | None = None
    baseline: Number | None = None
    incumbent: str | None = None


class Market:
    """Bids are known by position, and held as parallel lists. A bid with no bidder has its own id in `payers`.

    A bid wins at some level: a bundle at 1, and a unit bid at a number of units within its `ranges`. `bundles` and
    `prices` are for each level, and `prices` are whole multiples of `unit`.
    """

    def __init__(self, fields: Entry) -> None:
        bids = fields["bids"]
        self.fields = fields
        self.selling: bool = fields["direction"] == "sell"
        self.ids: list[str] = [bid["id"] if "id" in bid else str(position) for position, bid in enumerate(bids)]
        self.bidders: list[str | None] = [bid.get("bidder") for bid in bids]
        self.labels: list[str | None] = [bid.get("xor") for bid in bids]
        self.bundles: list[Bundle] = [bid.get("items") or [bid["item"]] for bid in bids]
        self.payers = [own if bidder is None else bidder for own, bidder in zip(self.ids, self.bidders, strict=True)]
        self.positions = dict(zip(self.ids, range(len(bids)), strict=True))
        self.bidder_entries: Mapping[str, Entry] = fields.get("bidders", {})
        declared = fields.get("items", chain.from_iterable(self.bundles))
        self.item_entries: Mapping[str, Entry] = declared if isinstance(declared, dict) else dict.fromkeys(declared, {})  # noqa: RUF024
        unit_bids = {position: bid for position, bid in enumerate(bids) if "item" in bid}
        self.items = self._read_items(set() if self.selling else {bid["item"] for bid in unit_bids.values()})
        self.ranges = {position: self._range_of(bid) for position, bid in unit_bids.items()}
        self.fixed_prices: dict[int, Number] = {
            position: bid["fixed_price"] for position, bid in unit_bids.items() if bid.get("fixed_price")
        }
        self.unit, self.prices = self._whole_prices([bid["price" if "price" in bid else "unit_price"] for bid in bids])

    def price(self, bid: int) -> Number:
        return self.money(self.prices[bid])

    def price_pointer(self, bid: int) -> str:
        return f"/bids/{bid}/{'unit_price' if bid in self.ranges else 'price'}"

    def money(self, units: Number) -> Number:
        return simplest(units * self.unit)

    def units(self, bid: int) -> Iterable[tuple[str, int]]:
        bundle = self.bundles[bid]
        return [(name, 1) for name in bundle] if isinstance(bundle, list) else bundle.items()

    def size(self, bid: int) -> int:
        bundle = self.bundles[bid]
        return len(bundle) if isinstance(bundle, list) else sum(bundle.values())

    def tagged(self, tag: str, pointer: str) -> dict[str, str]:
        """The value of this tag, by the items or the bidders that have it."""
        if (holders := self.item_tags.get(tag) or self.bidder_tags.get(tag)) is None:
            near = suggestion(tag, [*self.item_tags, *self.bidder_tags, "item", "bidder", "winner"])
            raise Invalid.at(pointer, f"no item or bidder has a tag called {quoted(tag)}{near}")
        return holders

    @cached_property
    def item_tags(self) -> dict[str, dict[str, str]]:
        return _by_key(self.item_entries.items(), "tags")

    @cached_property
    def bidder_tags(self) -> dict[str, dict[str, str]]:
        return _by_key(self.bidder_entries.items(), "tags")

    @cached_property
    def attributes(self) -> dict[str, dict[int, Number]]:
        """By name, and then by the bids that have it."""
        return _by_key(enumerate(self.fields["bids"]), "attributes")

    @cached_property
    def known_bidders(self) -> dict[str, None]:
        incumbents = [item.incumbent for item in self.items.values() if item.incumbent is not None]
        return dict.fromkeys([*self.bids_by_payer, *self.bidder_entries, *incumbents])

    @cached_property
    def bids_by_payer(self) -> dict[str, list[int]]:
        bids: dict[str, list[int]] = {}
        for bid, payer in enumerate(self.payers):
            bids.setdefault(payer, []).append(bid)
        return bids

    @cached_property
    def demands(self) -> dict[str, dict[int, Number]]:
        """By item: the units of it that each bid trades for each level."""
        demands: dict[str, dict[int, Number]] = {name: {} for name in self.items}
        for bid, bundle in enumerate(self.bundles):
            if isinstance(bundle, list):
                for name in bundle:
                    demands[name][bid] = 1
            else:
                for name, units in bundle.items():
                    demands[name][bid] = units
        return demands

    def _read_items(self, exact_by_default: set[str]) -> dict[str, Item]:
        usual = Item()
        return {
            name: Item(
                entry.get("quantity", 1),
                entry.get("exact", name in exact_by_default),
                entry.get("fallback"),
                entry.get("baseline"),
                entry.get("incumbent"),
            )
            if entry or name in exact_by_default
            else usual
            for name, entry in self.item_entries.items()
        }

    def _range_of(self, bid: Entry) -> tuple[int, int]:
        """(1, 0) for a bid that cannot win."""
        least, most = bid.get("min_units") or 1, bid.get("max_units")
        if most is None:
            most = self.items[bid["item"]].quantity if bid["item"] in self.items else 1
        return (least, most) if least <= most else (1, 0)

    def _whole_prices(self, prices: list[Number]) -> tuple[Fraction, list[int]]:
        """The greatest amount of which every price is a whole multiple, and those multiples."""
        scale = math.lcm(*{price.denominator for price in prices})
        whole = [price.numerator * (scale // price.denominator) for price in prices]
        step = math.gcd(*whole) or 1
        if step > 1:
            whole = [price // step for price in whole]
        further = sum(abs(whole[bid]) * (most - 1) for bid, (_, most) in self.ranges.items() if most)
        if (sum(map(abs, whole)) + further) >> TOTAL_BITS:
            finest = max(range(len(prices)), key=lambda bid: (prices[bid].denominator, abs(prices[bid].numerator)))
            raise Invalid.at(
                self.price_pointer(finest),
                f"counted in steps of {to_text(Fraction(step, scale))}, the prices total more than the limit of "
                f"2^{TOTAL_BITS}; round them to fewer digits",
            )
        return Fraction(step, scale), whole


def _by_key(entries: Iterable[tuple[Any, Entry]], field: str) -> dict[str, dict[Any, Any]]:
    found: dict[str, dict[Any, Any]] = {}
    for holder, entry in entries:
        if field in entry:
            for key, value in entry[field].items():
                if value is not None and value is not missing:
                    found.setdefault(key, {})[holder] = value
    return found
