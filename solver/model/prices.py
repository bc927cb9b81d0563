"""What an objective charges for each value of a variable that looks up its cost in a list."""

from __future__ import annotations

from collections.abc import Container
from typing import Any, NamedTuple

from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of


class Prices(NamedTuple):
    by_variable: dict[int, dict[int, int]]  # by position, then by value
    other_terms: list[tuple[int, Node]]  # with their weights
    constant: int


def sole_variable(expr: Expr) -> int | None:
    """The variable's position, if the expression is a multiple of one variable plus a constant."""
    terms = terms_of(expr)[1]
    return int(terms[0].data) if len(terms) == 1 and terms[0].op == "var" else None


def prices(model: Model, objective: Expr | None, among: Container[int] | None = None) -> Prices:
    """Splits the objective. A variable is not priced if it has two values, or more than its list has entries."""
    weights, terms, constant = terms_of(objective or 0)
    split = Prices({}, [], constant)
    for weight, term in zip(weights, terms, strict=True):
        costs: Any = term.args[1:]
        position = sole_variable(term.args[0]) if term.op == "element" and Node not in map(type, costs) else None
        if (
            position is None
            or (among is not None and position not in among)
            or not 2 < model.variables[position].domain.size <= len(costs)
        ):
            split.other_terms.append((weight, term))
            continue
        (step,), _, first = terms_of(term.args[0])
        charged = split.by_variable.setdefault(position, dict.fromkeys(model.variables[position].domain, 0))
        for value in charged:
            if 0 <= (at := first + step * value) < len(costs):
                charged[value] += weight * costs[at]
    return split
