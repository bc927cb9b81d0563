"""The rules of an auction that bound a sum over the winning bids."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from solver.model.model import Reference
from solver.problems.auction import references
from solver.problems.auction.market import Market


class Sum(NamedTuple):
    bids: list[int]
    amounts: list[int]
    least: int | None
    most: int | None
    reference: Callable[[], Reference]


class Row(NamedTuple):
    """The amounts of the accepted columns sum to at most `supply`."""

    columns: list[int]
    amounts: list[int]
    supply: int


def sums(market: Market) -> Iterator[Sum]:
    """Items, then XOR groups, then bidders' limits."""
    demands: dict[str, tuple[list[int], list[int]]] = {name: ([], []) for name in market.items}
    for bid in range(len(market.ids)):
        for name, units in market.units(bid):
            bids, amounts = demands[name]
            bids.append(bid)
            amounts.append(units)
    for position, (name, item) in enumerate(market.items.items()):
        least = item.quantity if item.exact or not market.selling else None
        most = item.quantity if item.exact or market.selling else None
        yield Sum(*demands[name], least, most, partial(references.item, market, name, position))
    for group, bids in market.xor_groups.items():
        yield Sum(bids, [1] * len(bids), None, 1, partial(references.xor, market, *group))
    for bidder, limits in market.limits.items():
        bids, reference = market.bids_of(bidder), partial(references.limit, market, bidder)
        if limits.budget is not None:
            prices = [market.prices[bid] for bid in bids]
            most = min(limits.budget // market.unit, sum(map(abs, prices)))
            yield Sum(bids, prices, None, most, partial(reference, "budget"))
        if limits.max_bids is not None:
            yield Sum(bids, [1] * len(bids), None, limits.max_bids, partial(reference, "max_bids"))
        if limits.max_units is not None:
            yield Sum(bids, list(map(market.size, bids)), None, limits.max_units, partial(reference, "max_units"))


def rows(market: Market) -> Iterator[Row]:
    """The sums as upper limits: a sum's `most`, then its `least` with the signs turned."""
    for bids, amounts, least, most, _ in sums(market):
        if most is not None:
            yield Row(bids, amounts, most)
        if least is not None:
            yield Row(bids, [-amount for amount in amounts], -least)
