# cython: language_level=3, infer_types=True, annotation_typing=False
"""The meaning of an expression: exact, in Python's own numbers. None stands for an undefined value."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cython import cast
from quicktions import Fraction

from solver.model import global_constraints, plugins
from solver.model.nodes import Expr, Node

Assignment = Sequence[Any] | Mapping[int, Any]

_UNKNOWN = object()
_COMPARISONS = {"le": operator.le, "lt": operator.lt, "eq": operator.eq, "ne": operator.ne}
_FUNCTIONS: dict[str, Callable[[list[Any]], Any]] = {
    "mul": lambda v: v[0] * v[1],
    "div": lambda v: Fraction(v[0]) / v[1] if v[1] else None,
    "floordiv": lambda v: v[0] // v[1] if v[1] else None,
    "mod": lambda v: v[0] % v[1] if v[1] else None,
    "pow": lambda v: v[0] ** int(v[1]) if v[1] >= 0 else None,
    "abs": lambda v: abs(v[0]),
    "min": min,
    "max": max,
    "n_values": lambda v: len(set(v)),
    "undefined": lambda v: None,
    "defined": lambda v: True,
    "and": all,
    "or": any,
}


def apply(node: Node, values: list[Any]) -> Any:
    """The value of a node other than a variable, given the values of its arguments."""
    op = node.op
    if op == "if":
        return values[1] if values[0] else values[2]
    if op == "element":
        index = values[0]
        if index is not None and 0 <= index < len(values) - 1:
            return values[int(index) + 1]
        return 0 if node.total else None
    for value in values:
        if value is None:
            return False if node.is_bool else None
    if op == "linear":
        return _dot(node.data[0], values) + node.data[1]
    if op == "not":
        return not values[0]
    if op in _COMPARISONS:
        return _COMPARISONS[op](values[0], node.data)
    if op == "in":
        return values[0] in node.data
    if op in _FUNCTIONS:
        value = _FUNCTIONS[op](values)
        return 0 if value is None and node.total else value
    if op == "plugin":
        return bool(plugins.installed()[node.data].holds(values))
    remaining = iter(values)
    return global_constraints.holds(op, [[next(remaining) for _ in range(size)] for size in node.sizes], node.data)


def _dot(weights: tuple[Any, ...], values: list[Any]) -> Any:
    """Fractions are summed by denominator, which spares a reduction at each term."""
    total: Any = 0
    numerators: dict[int, int] | None = None
    for at in range(len(values)):
        weight, value = weights[at], values[at]
        if (type(weight) is not Fraction and type(value) is not Fraction) or isinstance(value, float):
            total += weight * value
        else:
            numerators = numerators or {}
            below = weight.denominator * value.denominator
            numerators[below] = numerators.get(below, 0) + weight.numerator * value.numerator
    if numerators:
        common = math.lcm(*numerators)
        total += Fraction(sum([above * (common // below) for below, above in numerators.items()]), common)
    return total


class Evaluator:
    """Values of expressions under one assignment, with each costly shared node computed once."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._known: dict[Node, Any] = {}

    def __call__(self, expr: Expr) -> Any:
        return self.value(expr)

    def value(self, expr: Expr) -> Any:
        if not isinstance(expr, Node):
            return expr
        node = cast(Node, expr)
        if node.position >= 0:
            return self._assignment[node.position]
        if node.plain and node.depth <= 4 and len(node.args) <= 2 and not node.sizes:
            return self._compute(node)  # cheaper to compute again than to keep
        value = self._known.get(node, _UNKNOWN)
        if value is _UNKNOWN:
            value = self._known[node] = self._compute(node)
        return value

    def _compute(self, node: Node) -> Any:
        if node.op == "element":  # a table of costs can be long, and only one entry matters
            index = self.value(node.args[0])
            if index is not None and 0 <= index < len(node.args) - 1:
                return self.value(node.args[int(index) + 1])
        return apply(node, [self.value(arg) for arg in node.args])

    def holds(self, constraint: Expr) -> bool:
        return bool(self.value(constraint))

    def broken(self, constraints: Sequence[Any]) -> list[Any]:
        """Those whose `expr` does not hold."""
        return [constraint for constraint in constraints if not self.holds(constraint.expr)]


def evaluate(expr: Expr, assignment: Assignment) -> Any:
    return Evaluator(assignment)(expr)
