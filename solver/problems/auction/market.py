"""An auction's items, bids and limits as plain data, with the checks that span several fields."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

from quicktions import Fraction

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.numbers import Number, simplest, to_text

# Engines add in 64 bits, and payments need room for sums of several totals.
TOTAL_BITS = 59
Bundle = list[str] | Mapping[str, int]


@dataclass(frozen=True, slots=True)
class Item:
    quantity: int = 1
    reserve: Number | None = None
    exact: bool = False


@dataclass(frozen=True, slots=True)
class Limits:
    budget: Number | None = None
    max_bids: int | None = None
    max_units: int | None = None


class Market:
    """Bids are known by position, and held as parallel lists. `prices` are whole multiples of `unit`.

    A bid with no bidder has its own id in `payers`.
    """

    def __init__(self, fields: Mapping[str, Any]) -> None:
        bids = fields["bids"]
        self.selling: bool = fields["direction"] == "sell"
        self.min_winners: int | None = fields.get("min_winners")
        self.max_winners: int | None = fields.get("max_winners")
        self.ids: list[str] = [bid["id"] if "id" in bid else str(position) for position, bid in enumerate(bids)]
        self.bidders: list[str | None] = [bid.get("bidder") for bid in bids]
        self.labels: list[str | None] = [bid.get("xor") for bid in bids]
        self.bundles: list[Bundle] = [bid["items"] for bid in bids]
        self.payers = [own if bidder is None else bidder for own, bidder in zip(self.ids, self.bidders, strict=True)]
        self.positions = dict(zip(self.ids, range(len(bids)), strict=True))
        self.items_are_listed = isinstance(fields.get("items"), list)
        self.items = self._read_items(fields.get("items"))
        self.limits = {name: Limits(**limits) for name, limits in fields.get("bidders", {}).items()}
        self.unit, self.prices = _whole_prices([bid["price"] for bid in bids])
        self._check_names()
        self._check_units()

    @property
    def counts_winners(self) -> bool:
        return bool(self.min_winners) or self.max_winners is not None

    def price(self, bid: int) -> Number:
        return self.money(self.prices[bid])

    def money(self, units: Number) -> Number:
        return simplest(units * self.unit)

    def units(self, bid: int) -> Iterable[tuple[str, int]]:
        bundle = self.bundles[bid]
        return [(name, 1) for name in bundle] if isinstance(bundle, list) else bundle.items()

    def size(self, bid: int) -> int:
        bundle = self.bundles[bid]
        return len(bundle) if isinstance(bundle, list) else sum(bundle.values())

    def reserve(self, bid: int) -> Number | None:
        """The least that a bid may offer; when buying, the most that it may ask, if all its items set one."""
        reserves = [(self.items[name].reserve, units) for name, units in self.units(bid)]
        if not self.selling and any(reserve is None for reserve, _ in reserves):
            return None
        return sum(reserve * units for reserve, units in reserves if reserve)

    def misses_reserve(self, bid: int) -> bool:
        if not self._has_reserves:
            return self.selling and self.prices[bid] < 0
        reserve = self.reserve(bid)
        return reserve is not None and (self.price(bid) < reserve if self.selling else self.price(bid) > reserve)

    def bids_of(self, bidder: str) -> list[int]:
        return [bid for bid in self.bids_by_payer.get(bidder, ()) if self.bidders[bid] is not None]

    @cached_property
    def ineligible(self) -> list[int]:
        return list(filter(self.misses_reserve, range(len(self.ids))))

    @cached_property
    def bids_by_payer(self) -> dict[str, list[int]]:
        bids: dict[str, list[int]] = {}
        for bid, payer in enumerate(self.payers):
            bids.setdefault(payer, []).append(bid)
        return bids

    @cached_property
    def xor_groups(self) -> dict[tuple[str | None, str | None], list[int]]:
        """By bidder and label."""
        groups: dict[tuple[str | None, str | None], list[int]] = {}
        for bid, label in enumerate(self.labels):
            if label is not None:
                groups.setdefault((self.bidders[bid], label), []).append(bid)
        return groups

    @cached_property
    def _has_reserves(self) -> bool:
        return any(item.reserve is not None for item in self.items.values())

    def _read_items(self, declared: Any) -> dict[str, Item]:
        named = dict.fromkeys(chain.from_iterable(self.bundles), Item())
        if declared is None:
            return named
        if self.items_are_listed:
            items = dict.fromkeys(declared, Item())
        else:
            items = {name: Item(**entry) for name, entry in declared.items()}
        for name in named:
            if name not in items:
                bid, bundle = next((bid, bundle) for bid, bundle in enumerate(self.bundles) if name in bundle)
                place = pointer_to("bids", bid, "items", bundle.index(name) if isinstance(bundle, list) else name)
                raise Invalid.at(place, f"no item is called {quoted(name)}{suggestion(name, items)}")
        return items

    def _check_names(self) -> None:
        if len(self.positions) < len(self.ids):
            first: dict[str, int] = {}
            for bid, name in enumerate(self.ids):
                if first.setdefault(name, bid) != bid:
                    raise Invalid.at(f"/bids/{bid}/id", f"{quoted(name)} is already the id of bid {first[name]}")
        bidders = {bidder for bidder in self.bidders if bidder is not None}
        for name in sorted(bidders & self.positions.keys()):
            if self.bidders[self.positions[name]] is None:
                detail = f"this bid has no bidder, so it pays under its id, but a bidder is also called {quoted(name)}"
                raise Invalid.at(f"/bids/{self.positions[name]}", detail)
        # Limits may name a bidder who did not bid, but a mere respelling would silently lift them.
        unlimited = sorted(bidders - self.limits.keys()) if self.limits.keys() - bidders else []
        spellings = {bidder.strip().casefold(): bidder for bidder in unlimited}
        for name in self.limits:
            if name not in bidders and (near := spellings.get(name.strip().casefold())):
                detail = f"no bid has the bidder {quoted(name)}; did you mean {quoted(near)}?"
                raise Invalid.at(pointer_to("bidders", name), detail)

    def _check_units(self) -> None:
        total = sum(sum(bundle.values()) for bundle in self.bundles if not isinstance(bundle, list))
        if total >> TOTAL_BITS:
            largest = max(range(len(self.ids)), key=self.size)
            raise Invalid.at(f"/bids/{largest}/items", f"the units of all bids total more than 2^{TOTAL_BITS}")


def _whole_prices(prices: list[Number]) -> tuple[Fraction, list[int]]:
    """The greatest amount of which every price is a whole multiple, and those multiples."""
    ratios = [(price.numerator, price.denominator) for price in prices]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    whole = [numerator * (scale // denominator) for numerator, denominator in ratios]
    step = math.gcd(*whole) or 1
    if step > 1:
        whole = [price // step for price in whole]
    if sum(map(abs, whole)) >> TOTAL_BITS:
        finest = max(range(len(ratios)), key=lambda bid: (ratios[bid][1], abs(ratios[bid][0])))
        raise Invalid.at(
            f"/bids/{finest}/price",
            f"counted in steps of {to_text(Fraction(step, scale))}, the prices total more than the limit of "
            f"2^{TOTAL_BITS}; round them to fewer digits",
        )
    return Fraction(step, scale), whole
