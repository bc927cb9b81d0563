"""A search as a sum of small dense tables, in which a forbidden entry costs FORBIDDEN."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engine import Search
from solver.model import build
from solver.model.evaluate import apply
from solver.model.nodes import Expr, Node, bounds, scope, terms_of
from solver.soft.cap import cap_and_rules

Costs = NDArray[np.int64]
Table = tuple[tuple[int, ...], Costs]  # ascending variables, and one axis for each

FORBIDDEN = 2**61  # two of them still add up within 64 bits
_MOST_ENTRIES = 200_000
_MOST_TOTAL_ENTRIES = 5_000_000
_MOST_TABLES = 20_000
_MOST_PAIRED = 30

_ELEMENTWISE: dict[str, Callable[[Any, list[Any]], Any]] = {
    "linear": lambda data, args: sum((weight * arg for weight, arg in zip(data[0], args, strict=True)), data[1]),
    "le": lambda data, args: args[0] <= data,
    "eq": lambda data, args: args[0] == data,
    "not": lambda data, args: 1 - args[0],
    "and": lambda data, args: reduce(np.minimum, args),
    "or": lambda data, args: reduce(np.maximum, args),
    "min": lambda data, args: reduce(np.minimum, args),
    "max": lambda data, args: reduce(np.maximum, args),
    "mul": lambda data, args: args[0] * args[1],
    "abs": lambda data, args: abs(args[0]),
    "if": lambda data, args: np.where(*args),
}


@dataclass
class CostNetwork:
    values: list[list[int]]  # of each variable; the tables are indexed by positions in these
    tables: dict[tuple[int, ...], Costs]  # no entry is negative
    constant: int
    cap: int  # a solution costs less than this

    def add(self, variables: tuple[int, ...], costs: Costs) -> None:
        least = int(costs.min())
        least = least if least < FORBIDDEN else 0
        self.constant += least
        self.tables[variables] = np.minimum(
            np.where(costs < FORBIDDEN, costs - least, costs) + self.tables.get(variables, 0), FORBIDDEN
        )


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
        scopes.append(tuple(sorted(scope(expr))))
        size = math.prod(sizes[variable] for variable in scopes[-1])
        entries += size
        if size > _MOST_ENTRIES or entries + len(sizes) > _MOST_TOTAL_ENTRIES:
            return None
    if sum(sizes) > _MOST_TOTAL_ENTRIES:
        return None
    network = CostNetwork([list(variable.domain) for variable in variables], {}, constant, cap)
    for (expr, weight), over in zip(pieces, scopes, strict=True):
        search.stop.check()
        axes = dict(zip(over, np.ix_(*[network.values[variable] for variable in over]), strict=True))
        grid = np.broadcast_to(over_grid(expr, axes), [sizes[variable] for variable in over])
        network.add(over, (1 - grid) * FORBIDDEN if weight is None else grid * weight)
    return network


def _conjuncts(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Node) and expr.op == "and":
        yield from expr.args
    elif isinstance(expr, Node) and expr.op == "all_different" and len(expr.args) <= _MOST_PAIRED:
        yield from (build.ne(a, b) for a, b in combinations(expr.args, 2))
    else:
        yield expr


def over_grid(expr: Expr, known: dict[Any, Costs]) -> Any:
    """The value of the expression at every point. `known` starts with one axis for each variable's position."""
    if not isinstance(expr, Node):
        return np.int64(int(expr))
    key = expr.data if expr.op == "var" else expr
    if key not in known:
        known[key] = np.asarray(_applied(expr, known), dtype=np.int64)
    return known[key]


def _applied(node: Node, known: dict[Any, Costs]) -> Any:
    if node.op == "element" and Node not in map(type, node.args[1:]):
        lo, hi = bounds(node.args[0])
        if lo >= 0 and hi < len(node.args) - 1:
            return np.array(node.args[1:], dtype=np.int64)[over_grid(node.args[0], known)]
    args = [over_grid(arg, known) for arg in node.args]
    if node.op in _ELEMENTWISE:
        return _ELEMENTWISE[node.op](node.data, args)
    if node.op == "table":
        rows = set(node.data)
        return np.frompyfunc(lambda *row: row in rows, len(args), 1)(*args) if len(args) < 32 else _slowly(node, args)
    return _slowly(node, args)


def _slowly(node: Node, args: list[Any]) -> Any:
    points = np.stack(np.broadcast_arrays(*args), axis=-1)
    values = [apply(node, point) for point in points.reshape(-1, len(args)).tolist()]
    return np.array(values, dtype=np.int64).reshape(points.shape[:-1])
