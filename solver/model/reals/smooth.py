"""Smooth expressions: sums, products, quotients, whole powers and the functions of reals.

They are marked total, since a programme states their domains in atoms of their own.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from solver.model import build
from solver.model.nodes import UNBOUNDED, Expr, Node, make, walk
from solver.model.reals import functions

OPS = frozenset(["linear", "mul", "div", "pow", *functions.OPS])
_PARTIAL = ("div", "log", "sqrt", "real_power")


def are_defined_everywhere(exprs: Iterable[Expr]) -> bool:
    return not any(node.op in _PARTIAL for node in walk(exprs))


def compose(op: str, args: Sequence[Expr], data: Any = None) -> Expr:
    if op == "linear":
        return build.linear(zip(data[0], args, strict=True), data[1])
    if op in functions.OPS:
        return functions.call(op, args[0], data, total=True)
    a, b = args
    if op == "pow":
        return build.power(a, b, total=True)
    if op == "mul":
        return build.mul(a, b)
    if not isinstance(b, Node):
        return build.div(a, b) if b else 0
    return make("div", (a, b), None, UNBOUNDED, integral=False) if a != 0 else 0
