"""The auction as a general model, whose only variables are the bids' levels. Any of its rules may be dropped."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model import build
from solver.model.domain import Domain
from solver.model.model import MAXIMISE, MINIMISE, Constraint, Model
from solver.model.nodes import Expr, Node, bounds
from solver.model.numbers import Number
from solver.problems.auction.lowering.formulation import Cite, Formulation
from solver.problems.auction.lowering.linear import ONE, Linear, combined, constant, in_steps
from solver.problems.auction.market import Market


def level_node(market: Market, bid: int) -> Node:
    return build.variable(bid, 0, market.ranges[bid][1]) if bid in market.ranges else build.boolean(bid)


def variable_name(market: Market, bid: int) -> str:
    return f"{'units' if bid in market.ranges else 'win'}[{market.ids[bid]!r}]"


class NodeFormulation(Formulation):
    def __init__(self, market: Market) -> None:
        super().__init__(market)
        self._model = model = Model()
        self._nodes: list[Expr] = [
            model.integer(variable_name(market, bid), _domain(*market.ranges[bid]))
            if bid in market.ranges
            else model.boolean(variable_name(market, bid))
            for bid in range(len(market.ids))
        ]

    def finished(self) -> Model:
        market = self.market
        amounts = build.mul(build.linear(zip(market.prices, self._nodes, strict=False)), market.unit)
        objective = build.add(amounts, self.node(self.surcharges)) if self.surcharges else amounts
        self._model.optimise(objective, MAXIMISE if market.selling else MINIMISE)
        return self._model

    def require(self, linear: Linear, least: Number | None, most: Number | None, cite: Cite | None) -> None:
        total, reference = self.node(linear), cite() if cite else None
        if least is not None and least == most:
            self._model.require(build.eq(total, least), reference)
            return
        if least is not None:
            self._model.require(build.ge(total, least), reference)
        if most is not None:
            self._model.require(build.le(total, most), reference)

    def bar(self, bid: int, cite: Cite, *, for_its_price: bool = False) -> None:
        self._model.require(build.le(self._nodes[bid], 0), cite())

    def require_expressions(self, rules: Sequence[Constraint]) -> None:
        self._model.require_all(rules)

    def any_wins(self, bids: Sequence[int]) -> Linear:
        return self._column_of(build.any_of([build.ge(self._nodes[bid], 1) for bid in bids]))

    def reaches(self, linear: Linear, limit: Number, *, strictly: bool = False) -> Linear:
        return self._column_of((build.gt if strictly else build.ge)(self.node(linear), limit))

    def excess(self, linears: Sequence[Linear]) -> Linear:
        step, whole = in_steps(*linears)
        return combined((step, self._column_of(build.maximum([*map(self.node, whole), 0]))))

    def _product(self, flag: Linear, linear: Linear) -> Linear:
        step, [whole] = in_steps(linear)
        return combined((step, self._column_of(build.if_else(self.node(flag), self.node(whole), 0))))

    def node(self, linear: Linear | dict[int, int]) -> Expr:
        terms = [(weight, self._nodes[column]) for column, weight in linear.items() if column != ONE]
        return build.linear(terms, linear.get(ONE, 0))

    def _column_of(self, expr: Expr) -> Linear:
        if not isinstance(expr, Node):
            return constant(int(expr))
        least, most = bounds(expr)
        self._nodes.append(build.sub(expr, least) if least < 0 else expr)
        return {self._add_column(most - min(least, 0)): 1} | constant(min(least, 0))


def _domain(least: int, most: int) -> Domain:
    return Domain.between(0, most) if least == 1 else Domain(((0, 0), (least, most)))
