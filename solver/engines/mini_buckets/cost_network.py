"""A search as a sum of small dense tables, in which a forbidden entry costs FORBIDDEN."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from solver.model import build
from solver.model.grids import over_grid
from solver.model.nodes import Expr, Node, scope, terms_of
from solver.search.cap import cap_and_rules
from solver.search.search import Search

Costs = NDArray[np.int64]
Table = tuple[tuple[int, ...], Costs]  # ascending variables, and one axis for each

FORBIDDEN = 2**61  # two of them still add up within 64 bits
_MOST_ENTRIES = 200_000
_MOST_TOTAL_ENTRIES = 5_000_000
_MOST_TABLES = 20_000
_MOST_PAIRED = 30
_FINEST_SCALE = 2**12


@dataclass
class CostNetwork:
    values: list[list[int]]  # of each variable; the tables are indexed by positions in these
    tables: dict[tuple[int, ...], Costs]  # no entry is negative
    scale: int  # the tables hold costs so many times, so that a cost can be split between them
    constant: int
    cap: int  # a solution costs less than this


def cost_network(search: Search) -> CostNetwork | None:
    """None where a constraint or a term of the objective is too wide to tabulate."""
    objective, variables = search.objective, search.model.variables
    if not isinstance(objective, Node) or objective.magnitude >= FORBIDDEN // 4:
        return None
    weights, terms, constant = terms_of(objective)
    if len(terms) + len(search.model.constraints) > _MOST_TABLES:
        return None
    cap, rules = cap_and_rules(search.model, objective)
    pieces: list[tuple[Expr, int | None]] = list(zip(terms, weights, strict=True))
    pieces += [(part, None) for rule in rules for part in _conjuncts(rule.expr)]
    sizes, scopes, entries = [variable.domain.size for variable in variables], [], 0
    for expr, _ in pieces:
        scopes.append(_variables_of(expr))
        size = math.prod(sizes[variable] for variable in scopes[-1])
        entries += size
        if size > _MOST_ENTRIES or entries + len(sizes) > _MOST_TOTAL_ENTRIES:
            return None
    if sum(sizes) > _MOST_TOTAL_ENTRIES:
        return None
    scale = max(1, min(_FINEST_SCALE, FORBIDDEN // 4 // (objective.magnitude + 1)))
    network = CostNetwork([list(variable.domain) for variable in variables], {}, scale, constant, cap)
    groups: dict[tuple[int, ...], list[tuple[Expr, int | None]]] = {}
    for piece, over in zip(pieces, scopes, strict=True):
        groups.setdefault(over, []).append(piece)
    arrays = [np.array(values, np.int64) for values in network.values]
    for over, group in groups.items():
        search.stop.check()
        known = {variable: arrays[variable].reshape((-1,) + (1,) * at) for at, variable in enumerate(reversed(over))}
        costs = np.zeros([sizes[variable] for variable in over], np.int64)
        for expr, weight in group:
            if weight is not None:
                costs += over_grid(expr, known) * weight
        if group[0][1] is not None:  # costs stand before constraints
            network.constant += (least := int(costs.min()))
            costs -= least
            costs *= scale
        for expr, weight in group:
            if weight is None:
                costs = np.where(over_grid(expr, known), costs, FORBIDDEN)
        network.tables[over] = costs
    return network


def _variables_of(expr: Expr) -> tuple[int, ...]:
    while isinstance(expr, Node) and len(expr.args) == 1:
        expr = expr.args[0]
    return (expr.data,) if isinstance(expr, Node) and expr.op == "var" else tuple(sorted(scope(expr)))


def _conjuncts(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Node) and expr.op == "and":
        yield from expr.args
    elif isinstance(expr, Node) and expr.op == "all_different" and len(expr.args) <= _MOST_PAIRED:
        yield from (build.ne(a, b) for a, b in combinations(expr.args, 2))
    else:
        yield expr
