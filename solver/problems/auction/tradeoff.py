"""What an auction's objective can be traded against: a measure of some lines, or an expression."""

from __future__ import annotations

from typing import Any

from solver.model.containers import Record
from solver.model.language.rules import read_number
from solver.model.nodes import Expr
from solver.model.schema import Name, StrictSchema, load
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.nodes import NodeFormulation
from solver.problems.auction.market import Market
from solver.problems.auction.measures import known_measure, measuring
from solver.problems.auction.rules.side_constraints import scope_of
from solver.problems.auction.selection import Selection, WhereSchema


class _Against(StrictSchema):
    measure = Name(required=True)
    where = Record(WhereSchema)


def measure(market: Market, offers: Offers, against: Any) -> Expr:
    if isinstance(against, str):
        return read_number(against, scope_of(market))
    fields, nodes = load(_Against(), against), NodeFormulation(market)
    selected = Selection(market, fields.get("where", {}), "/where").among(offers)
    return nodes.node(measuring(nodes, known_measure(market, fields["measure"], "/measure"), selected))
