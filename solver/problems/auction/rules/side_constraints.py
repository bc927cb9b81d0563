"""Expressions of the constraint language over `win[id]` and `units[id]`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import ClassVar, Self

from solver.model import build
from solver.model.evaluate import Evaluator
from solver.model.language import rules
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled
from solver.model.model import Model, Reference
from solver.problems.auction.award import Award
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.nodes import level_node
from solver.problems.auction.market import Market
from solver.problems.auction.rules.rule import Fields, Rule


class SideConstraints(Rule):
    name = "side constraints"
    fields: ClassVar[Fields] = {"auction": {"constraints": rules.rules_field()}}
    pointer = "/constraints"

    def __init__(self, market: Market) -> None:
        self._rules = rules.read(market.fields["constraints"], scope_of(market), self.pointer)
        Model().require_all(self._rules)  # what is past the engines' arithmetic is refused now

    @classmethod
    def read(cls, market: Market, offers: Offers) -> Iterator[Self]:
        if market.fields["constraints"]:
            yield cls(market)

    def broken(self, award: Award) -> Iterator[Reference]:
        value_of = Evaluator(Counter(award.levels))
        return (rule.reference for rule in self._rules if not value_of(rule.expr))

    def lower(self, into: Formulation) -> None:
        into.require_expressions(self._rules)


def scope_of(market: Market) -> Scope:
    wins, units = Labelled(), Labelled()
    for bid, name in enumerate(market.ids):
        level = level_node(market, bid)
        wins[name], units[name] = (
            build.ge(level, 1) if bid in market.ranges else level,
            build.mul(level, market.size(bid)),
        )
    return Scope({"win": wins, "units": units})
