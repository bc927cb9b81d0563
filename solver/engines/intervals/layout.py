"""Lays smooth expressions out for a Tape."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engines.intervals.tape import OPS, Tape
from solver.model.nodes import Expr, Node, terms_of, walk
from solver.model.numbers import Number
from solver.model.reals.programme import Atom, Column

Box = NDArray[np.float64]  # a row (lo, hi) for each variable
_EXACT_INTEGERS = 2**53


def enclosure(value: Any) -> tuple[float, float]:
    """The nearest doubles on either side."""
    if type(value) is float or (type(value) is int and abs(value) <= _EXACT_INTEGERS):
        return value, value
    near = float(min(max(value, -sys.float_info.max), sys.float_info.max))
    return (
        near if near <= value else math.nextafter(near, -math.inf),
        near if near >= value else math.nextafter(near, math.inf),
    )


def box_of(columns: Sequence[Column]) -> Box:
    return np.array([(enclosure(column.lo)[0], enclosure(column.hi)[1]) for column in columns], float).reshape(-1, 2)


def tape_of(columns: Sequence[Column], atoms: Iterable[Atom] = (), exprs: Iterable[Expr] = ()) -> Tape:
    """The roots are each atom's sum less its limit, and then the expressions, which have no limits."""
    layout = Layout(columns)
    for atom in atoms:
        layout.add_root(
            atom.weights, atom.terms, -atom.limit, (0 if atom.op == "eq" else -math.inf, 0), atom.op == "lt"
        )
    for expr in exprs:
        layout.add_root(*terms_of(expr), (-math.inf, math.inf), False)
    return Tape(layout)


def forward_tape_of(columns: Sequence[Column], exprs: Sequence[Expr]) -> Tape:
    """For `enclose` and `evaluate` alone. It lists no root's own nodes, which is quadratic where roots share many."""
    layout = Layout(columns)
    layout.add_shared_roots(exprs)
    return Tape(layout)


class Layout:
    """Each `first_` list holds where each run of the list after it begins."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.whole = [column.whole for column in columns]
        self._places = {column.node: place for place, column in enumerate(columns)}
        self._constants_of: dict[Node, list[int]] = {}
        # For each node. The constant is that of a sum, or an exponent.
        self.ops = [0] * len(columns)
        self.constants: list[tuple[float, float]] = [(0, 0)] * len(columns)
        self.first_argument = [0] * (len(columns) + 1)
        self.arguments: list[int] = []
        self.weights: list[tuple[float, float]] = []
        # For each root.
        self.roots: list[int] = []
        self.limits: list[tuple[float, float]] = []
        self.strict: list[bool] = []
        self.first_node, self.nodes = [0], list[int]()
        self.first_variable, self.variables = [0], list[int]()

    def add_root(
        self,
        weights: Sequence[Number],
        terms: Sequence[Node],
        constant: Number,
        limits: tuple[float, float],
        strict: bool,
    ) -> None:
        for node in walk(terms):
            if node.op == "var":
                self.variables.append(self._places[node])
                continue
            if node not in self._places:
                self._place(node)
            self.nodes += [*self._constants_of[node], self._places[node]]
        self.roots.append(self._add("linear", [self._places[term] for term in terms], constant, weights))
        self.nodes.append(self.roots[-1])
        self.limits.append(limits)
        self.strict.append(strict)
        self.first_node.append(len(self.nodes))
        self.first_variable.append(len(self.variables))

    def add_shared_roots(self, exprs: Sequence[Expr]) -> None:
        sums = list(map(terms_of, exprs))
        for node in walk([term for _, terms, _ in sums for term in terms]):
            if node not in self._places:
                self._place(node)
        for weights, terms, constant in sums:
            self.roots.append(self._add("linear", [self._places[term] for term in terms], constant, weights))

    def _place(self, node: Node) -> None:
        op, args, constant = _instruction(node)
        places = [self._places[arg] if isinstance(arg, Node) else self._add("linear", [], arg) for arg in args]
        self._constants_of[node] = [place for place, arg in zip(places, args, strict=True) if not isinstance(arg, Node)]
        self._places[node] = self._add(op, places, constant, node.data[0] if op == "linear" else None)

    def _add(self, op: str, arguments: list[int], constant: Any, weights: Sequence[Number] | None = None) -> int:
        self.ops.append(OPS.index(op))
        self.constants.append(enclosure(constant))
        self.arguments += arguments
        self.weights += map(enclosure, weights or [1] * len(arguments))
        self.first_argument.append(len(self.arguments))
        return len(self.ops) - 1


def entropy_argument(node: Node) -> Expr | None:
    """u, where the node is u * log(u)."""
    for factor, other in (node.args, node.args[::-1]) if node.op == "mul" else ():
        if isinstance(other, Node) and other.op == "log" and other.args[0] is factor:
            return factor
    return None


def _instruction(node: Node) -> tuple[str, Sequence[Expr], Any]:
    op, args = node.op, node.args
    if op == "linear":
        return op, args, node.data[1]
    if op == "pow" or (op == "mul" and args[0] is args[1]):
        return "pow", args[:1], args[1] if op == "pow" else 2
    if op in ("sqrt", "real_power"):
        return "real_power", args, float(node.data or 0.5)
    if (argument := entropy_argument(node)) is not None:
        return "entropy", [argument], 0
    return op, args, 0
