"""What a set of lines comes to: as a number for an award, and as a function of the bids for lowering."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model.errors import Invalid, quoted, suggestion
from solver.model.numbers import Number, simplest
from solver.problems.auction.lines import Line
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.linear import Linear, added
from solver.problems.auction.market import Market

MEASURES = ("units", "spend", "winners", "items")
"""Any other is the name of an attribute."""


def known_measure(market: Market, measure: str, pointer: str) -> str:
    if measure not in MEASURES and measure not in market.attributes:
        detail = f"must be one of {', '.join(MEASURES)} or an attribute of some bid, not {quoted(measure)}"
        raise Invalid.at(pointer, detail + suggestion(measure, [*MEASURES, *market.attributes]))
    return measure


def measured(market: Market, measure: str, lines: Sequence[Line]) -> Number:
    if measure == "spend":
        return simplest(sum([line.amount for line in lines]))
    if measure == "winners":
        return len({line.bidder for line in lines})
    if measure == "items":
        return len({line.item for line in lines})
    if measure == "units":
        return sum([line.units for line in lines])
    rates = market.attributes[measure]
    return simplest(sum([line.units * rates.get(line.bid, 0) for line in lines]))


def measuring(into: Formulation, measure: str, offers: Sequence[Line]) -> Linear:
    """The measure of those of the offers that win."""
    if measure == "spend":
        return into.spend(offers)
    if measure in ("winners", "items"):
        bids: dict[str, list[int]] = {}
        for line in offers:
            bids.setdefault(line.bidder if measure == "winners" else line.item, []).append(line.bid)
        return added(*map(into.any_wins, bids.values()))
    rates = None if measure == "units" else into.market.attributes[measure]
    total: Linear = {}
    for line in offers:
        if weight := line.units if rates is None else line.units * rates.get(line.bid, 0):
            total[line.bid] = total.get(line.bid, 0) + weight
    return total
