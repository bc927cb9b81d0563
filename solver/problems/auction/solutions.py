"""Reads a caller's own solution. Only `winners` and `units` count, since its other fields follow from them."""

from __future__ import annotations

from collections.abc import Iterator

from marshmallow import ValidationError

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.model import Reference
from solver.model.schema import read_integer, read_name
from solver.problems.auction.award import Award, Levels
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import counted
from solver.problems.problem import Solution

_FIELDS = ("winners", "unsold", "payments", "units", "fallback")


def levels_of(market: Market, solution: Solution, partial: bool) -> Levels:
    """In a partial solution, a unit bid whose units are left out has its fewest."""
    if not isinstance(solution, dict) or not isinstance(solution.get("winners"), list):
        raise Invalid.at("/winners", "a solution must hold the list of the winning bids' ids")
    for key in solution:
        if key not in _FIELDS:
            raise Invalid.at(pointer_to(key), f"unknown field{suggestion(key, _FIELDS)}")
    levels: Levels = {}
    for index, name in enumerate(solution["winners"]):
        known = market.positions.get(name) if isinstance(name, str) else None
        levels[position_of(market, name, f"/winners/{index}") if known is None else known] = 1
        if len(levels) <= index:
            raise Invalid.at(f"/winners/{index}", f"{quoted(name)} is listed twice")
    units = _units_of(market, solution.get("units") or {}, levels)
    for bid in sorted(levels.keys() & market.ranges.keys() - units.keys()):
        units[bid], most = market.ranges[bid]
        if units[bid] < most and not partial:
            raise Invalid.at("/units", f"{quoted(market.ids[bid])} is a unit bid that wins, so its units are needed")
    return dict(sorted((levels | units).items()))


def position_of(market: Market, name: object, pointer: str) -> int:
    try:
        name = read_name(name)
    except ValidationError:
        raise Invalid.at(pointer, f"a bid's id must be a string, not {quoted(name)}") from None
    if name not in market.positions:
        raise Invalid.at(pointer, f"no bid has the id {quoted(name)}{suggestion(name, market.ids)}")
    return market.positions[name]


def outside_ranges(award: Award) -> Iterator[Reference]:
    market = award.market
    for bid, level in award.levels.items():
        least, most = market.ranges.get(bid, (1, 1))
        if not least <= level <= most:
            given = market.fields["bids"][bid]
            least = given.get("min_units", 1)
            most = given.get("max_units", market.items[given["item"]].quantity)
            text = f"bid {market.ids[bid]} wins nothing, or at least {least} and at most {counted(most, 'unit')}"
            yield Reference(f"/bids/{bid}", text, market.ids[bid])


def _units_of(market: Market, given: object, winners: Levels) -> Levels:
    if not isinstance(given, dict):
        raise Invalid.at("/units", "must be an object that gives the units of each winning unit bid")
    found: Levels = {}
    for name, units in given.items():
        bid = market.positions.get(name)
        if bid not in winners or bid not in market.ranges or type(units) is not int or units <= 0:
            place = pointer_to("units", name)
            bid = position_of(market, name, place)
            try:
                units = read_integer(units)
            except ValidationError as error:
                raise Invalid.at(place, error.messages[0]) from None
            if bid not in market.ranges:
                raise Invalid.at(place, "this bid is a bundle, which wins whole or not at all")
            if units < 0 or bool(units) != (bid in winners):
                raise Invalid.at(place, "a bid has units above 0 if it is among the winners, and else none")
        if units:
            found[bid] = units
    return found
