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

from solver.model import build
from solver.model.evaluate import apply
from solver.model.nodes import Expr, Node, bounds, scope, terms_of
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
    if node.op == "table" and (listed := _listed(node, args)) is not None:
        return listed
    return _slowly(node, args)


def _listed(table: Node, args: list[Any]) -> Any:
    """Marks the rows in a box around the arguments' values, if that is small."""
    spans = list(map(bounds, table.args))
    shape = [hi - lo + 1 for lo, hi in spans]
    if not 0 < len(shape) < 32 or math.prod(shape) > _MOST_ENTRIES or not table.data:
        return None
    try:
        rows = np.array(table.data, np.int64) - [lo for lo, _ in spans]
    except OverflowError:
        return None
    box = np.zeros(shape, np.int64)
    box[tuple(rows[((rows >= 0) & (rows < shape)).all(axis=1)].T)] = 1
    return box[tuple([arg - lo if lo else arg for arg, (lo, _) in zip(args, spans, strict=True)])]


def _slowly(node: Node, args: list[Any]) -> Any:
    points = np.stack(np.broadcast_arrays(*args), axis=-1)
    values = [apply(node, point) for point in points.reshape(-1, len(args)).tolist()]
    return np.array(values, dtype=np.int64).reshape(points.shape[:-1])
