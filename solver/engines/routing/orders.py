"""Reads a tour that is written as an order: `x[k]` is the place visited k-th, and each step has a cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver.engines.routing.arcs import Arcs
from solver.engines.routing.reading import FEWEST_PLACES, MOST_PLACES, NEVER, Routing
from solver.flat.flat import Integers
from solver.model import build
from solver.model.grids import over_grid
from solver.model.model import Model
from solver.model.nodes import Expr, Node, scope, terms_of


class Order(NamedTuple):
    members: list[Node]  # they take the values from `least` on, each once
    least: int
    terms: dict[frozenset[int], list[tuple[int, Node]]]  # of the objective, by their variables

    def terms_on(self, *members: Node) -> list[tuple[int, Node]]:
        return self.terms.get(frozenset(member.data for member in members), [])

    def values(self, routing: Routing, successors: list[int]) -> dict[int, int]:
        place = routing.starts[0] if len(successors) == len(self.members) else successors[-1]
        values = {}
        for member in self.members:
            values[member.data], place = self.least + place, successors[place]
        return values


def order_of(model: Model, objective: Expr | None) -> Order | None:
    """A permutation whose neighbours, and few other pairs, meet in the terms of the objective."""
    weights, terms, _ = terms_of(objective or 0)
    if (
        not FEWEST_PLACES - 1 <= len(terms) <= 2 * MOST_PLACES
        or getattr(objective, "magnitude", 0) * len(terms) ** 2 >= NEVER
    ):
        return None
    for constraint in model.constraints.loose():
        node = constraint.expr
        if (
            not isinstance(node, Node)
            or node.op != "all_different"
            or not FEWEST_PLACES <= len(node.args) <= len(terms) + 1
        ):
            continue
        members = [member for member in node.args if isinstance(member, Node) and member.op == "var"]
        if len(members) < len(node.args) or max(m.hi for m in members) - min(m.lo for m in members) >= len(members):
            continue
        order = Order(members, min(member.lo for member in members), {})
        for weight, term in zip(weights, terms, strict=True):
            order.terms.setdefault(frozenset(scope(term)), []).append((weight, term))
        if len(order.terms) <= len(members) + 2 and all(map(order.terms_on, members, members[1:])):
            return order
    return None


def read(model: Model, order: Order) -> Routing:
    """Every step is taken to cost as one in the middle does. An open path gets one more place, to begin and end at."""
    members, size = order.members, len(order.members)
    values, (tail, head) = order.least + np.arange(size), members[size // 2 : size // 2 + 2]
    grid = {tail.data: values.clip(tail.lo, tail.hi)[:, None], head.data: values.clip(head.lo, head.hi)[None, :]}
    costs = np.zeros((size + 1, size + 1), np.int64)
    costs[:size, :size] = sum(weight * over_grid(term, grid) for weight, term in order.terms_on(tail, head))
    costs[size, :size], costs[:size, size] = (_at_an_end(model, order, end) for end in (members[0], members[-1]))
    start = size
    if order.terms_on(members[0], members[-1]):
        costs, start = costs[:size, :size].copy(), int(np.argmin(costs[size, :size]))
    np.fill_diagonal(costs, NEVER)
    no_limits = np.zeros((*costs.shape, 0, 3), np.int64)
    return Routing(costs, [start], [start], no_limits, np.zeros((len(costs), 0), np.int64))


def _at_an_end(model: Model, order: Order, member: Node) -> Integers:
    """What each place costs there."""
    size, domain = len(order.members), model.variables[member.data].domain
    arcs = Arcs(build.sub(member, order.least), size)
    is_allowed = np.array([order.least + place in domain for place in range(size)])
    for constraint in model.constraints.loose():
        if scope(constraint.expr) == [member.data] and (holds := arcs.constants(constraint.expr)) is not None:
            is_allowed &= holds != 0
    charges = [
        weight * charged for weight, term in order.terms_on(member) if (charged := arcs.constants(term)) is not None
    ]
    return np.where(is_allowed, sum(charges), NEVER)
