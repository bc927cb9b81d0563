"""Evaluates a plain expression at many points at once, to tabulate it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.model.evaluate import apply
from solver.model.nodes import Expr, Node, bounds

Grid = NDArray[np.int64]

_MOST_ENTRIES = 200_000
# As `evaluate` defines them on plain nodes: NumPy too rounds down, and gives 0 for a division by zero.
ELEMENTWISE: dict[str, Callable[[Any, list[Any]], Any]] = {
    "linear": lambda data, args: sum((weight * arg for weight, arg in zip(data[0], args, strict=True)), data[1]),
    "le": lambda data, args: args[0] <= data,
    "eq": lambda data, args: args[0] == data,
    "not": lambda data, args: 1 - args[0],
    "and": lambda data, args: reduce(np.minimum, args),
    "or": lambda data, args: reduce(np.maximum, args),
    "min": lambda data, args: reduce(np.minimum, args),
    "max": lambda data, args: reduce(np.maximum, args),
    "mul": lambda data, args: args[0] * args[1],
    "floordiv": lambda data, args: args[0] // args[1],
    "mod": lambda data, args: args[0] % args[1],
    "abs": lambda data, args: abs(args[0]),
    "if": lambda data, args: np.where(*args),
}


def over_grid(expr: Expr, known: dict[Any, Grid]) -> Any:
    """The value of the expression at every point. `known` starts with one axis for each variable's position."""
    if not isinstance(expr, Node):
        return np.int64(int(expr))
    key = expr.data if expr.op == "var" else expr
    if key not in known:
        known[key] = np.asarray(_at_each(expr, known), dtype=np.int64)
    return known[key]


def _at_each(node: Node, known: dict[Any, Grid]) -> Any:
    if node.op == "element" and Node not in map(type, node.args[1:]):
        lo, hi = bounds(node.args[0])
        if lo >= 0 and hi < len(node.args) - 1:
            return np.array(node.args[1:], dtype=np.int64)[over_grid(node.args[0], known)]
    return applied(node, [over_grid(arg, known) for arg in node.args])


def applied(node: Node, args: list[Any]) -> Any:
    """As `evaluate.apply`, at every point."""
    if node.op in ("floordiv", "mod"):
        with np.errstate(divide="ignore"):
            return ELEMENTWISE[node.op](node.data, args)
    if node.op in ELEMENTWISE:
        return ELEMENTWISE[node.op](node.data, args)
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
