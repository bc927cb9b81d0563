"""Lines: what one bid gives of one item. Rules, discounts and adjustments choose among them and measure them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from msgspec import Struct
from quicktions import Fraction

from solver.model.numbers import Number, simplest
from solver.problems.auction.market import Market

HUNDREDTHS = 100


class Line(Struct, frozen=True, gc=False):
    bid: int
    bidder: str
    item: str
    units: int
    amount: Number


class Lines:
    def __init__(self, lines: Iterable[Line]) -> None:
        self.all = list(lines)

    @cached_property
    def by_bidder(self) -> dict[str, list[Line]]:
        found: dict[str, list[Line]] = {}
        for line in self.all:
            found.setdefault(line.bidder, []).append(line)
        return found

    @cached_property
    def by_item(self) -> dict[str, list[Line]]:
        found: dict[str, list[Line]] = {}
        for line in self.all:
            found.setdefault(line.item, []).append(line)
        return found

    def on(self, items: Iterable[str]) -> list[Line]:
        return [line for item in items for line in self.by_item.get(item, ())]


class Offers(Lines):
    """The lines of every bid, for one level and without fixed prices. They are made on first use."""

    def __init__(self, market: Market) -> None:
        self._market = market

    @cached_property
    def all(self) -> list[Line]:  # type: ignore[override]
        market, found = self._market, list[Line]()
        for bid, entry in enumerate(market.fields["bids"]):
            if "item" in entry:
                found.append(Line(bid, market.payers[bid], entry["item"], 1, entry["unit_price"]))
            else:
                found += lines_of(market, bid, 1, entry["price"])
        return found


def lines_of(market: Market, bid: int, level: int, amount: Number) -> Iterator[Line]:
    """Each share of a bundle's amount is rounded down to hundredths, and the first item takes what is left."""
    bidder, ((first, units), *others) = market.payers[bid], market.units(bid)
    shares = [simplest(Fraction(amount * HUNDREDTHS * part // 1, HUNDREDTHS)) for part in later_parts(market, bid)]
    yield Line(bid, bidder, first, units * level, simplest(amount - sum(shares)) if shares else amount)
    for (item, units), share in zip(others, shares, strict=True):
        yield Line(bid, bidder, item, units * level, share)


def later_parts(market: Market, bid: int) -> list[Fraction]:
    """The part of a bundle's price that falls on each item after the first."""
    if len(market.bundles[bid]) == 1:
        return []
    units = dict(market.units(bid))
    baselines = [market.items[name].baseline for name in units]
    weights: list[Number] = list(units.values())
    if None not in baselines and any(baselines):
        weights = [weight * (baseline or 0) for weight, baseline in zip(weights, baselines, strict=True)]
    total = sum(weights)
    return [Fraction(weight) / total for weight in weights[1:]]
