"""Symbolic derivatives of smooth expressions. Shared nodes are differentiated once, and the results are shared too."""

from __future__ import annotations

from quicktions import Fraction

from solver.engines.intervals.layout import entropy_argument
from solver.model import build
from solver.model.nodes import Expr, Node, walk
from solver.model.reals.smooth import compose


class Gradients:
    def __init__(self) -> None:
        self._known: dict[Node, dict[Node, Expr]] = {}

    def of(self, expr: Expr) -> dict[Node, Expr]:
        """The derivative by each variable that has one other than 0."""
        if not isinstance(expr, Node):
            return {}
        for node in walk([expr]):
            if node not in self._known:
                self._known[node] = {node: 1} if node.op == "var" else self._chain(node)
        return self._known[expr]

    def _chain(self, node: Node) -> dict[Node, Expr]:
        shares: dict[Node, list[Expr]] = {}
        for argument, slope in _slopes(node):
            for variable, inner in self._known[argument].items() if isinstance(argument, Node) else ():
                shares.setdefault(variable, []).append(build.mul(slope, inner))
        totals = {variable: build.add(*terms) for variable, terms in shares.items()}
        return {variable: total for variable, total in totals.items() if total != 0}


def _slopes(node: Node) -> list[tuple[Expr, Expr]]:
    """Each argument, with the node's derivative by it."""
    op, a = node.op, node.args[0]
    if op == "linear":
        return list(zip(node.args, node.data[0], strict=True))
    if (argument := entropy_argument(node)) is not None:
        return [(argument, build.add(compose("log", [argument]), 1))]
    b = node.args[-1]
    if op == "mul":
        return [(a, build.mul(a, 2))] if a is b else [(a, b), (b, a)]
    if op == "div":
        return [(a, compose("div", [1, b])), (b, build.mul(compose("div", [a, build.mul(b, b)]), -1))]
    if op == "pow":
        return [(a, build.mul(b, compose("pow", [a, build.sub(b, 1)])))]
    if op in ("sqrt", "real_power"):
        exponent = node.data or Fraction(1, 2)
        return [(a, build.mul(exponent, compose("real_power", [a], exponent - 1)))]
    if op == "cos":
        return [(a, build.mul(compose("sin", [a]), -1))]
    return [(a, node if op == "exp" else compose("cos", [a]) if op == "sin" else compose("div", [1, a]))]
