# cython: language_level=3, infer_types=True, annotation_typing=False
"""Reads an expression as a function of one sum of short terms. `any` and `all` count as sums."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solver.engines.columns.diagrams import Integers, Unsuited
from solver.engines.columns.outlines import Outlines
from solver.model.grids import over_grid
from solver.model.nodes import Node

_MOST_MAGNITUDE = 2**60  # so that the difference of two values fits a machine word
Form = frozenset[tuple[Node, int]]  # terms with their weights, which have no common factor


class Tally:
    def __init__(self, expr: Node, outlines: Outlines, longest: int) -> None:
        """No term spans more than `longest` places. Raises Unsuited."""
        self._expr, self._outlines, self._longest = expr, outlines, longest
        self._units: dict[Node, int] = {}  # the sums, each with the factor that its form leaves out
        self._forms: set[Form] = set()
        self._find_sums(expr)
        if len(self._forms) > 1 or expr.magnitude > _MOST_MAGNITUDE:
            raise Unsuited
        self.form = self._forms.pop()
        self.is_logical = "linear" not in [node.op for node in self._units]

    def results(self, totals: Integers) -> Any:
        """The expression's value at each of these values of the form."""
        return over_grid(self._expr, {node: _value(node, totals * unit) for node, unit in self._units.items()})

    def _find_sums(self, node: Node) -> None:
        """Those through which alone the node depends on its variables."""
        if node in self._units:
            return
        if node.op in ("linear", "and", "or") and self._are_terms(node.args):
            weights = node.data[0] if node.op == "linear" else [1] * len(node.args)
            unit = self._units[node] = math.gcd(*weights) * (1 if weights[0] > 0 else -1)
            terms: Any = node.args
            self._forms.add(frozenset(zip(terms, [weight // unit for weight in weights], strict=True)))
        elif self._are_terms((node,)):
            raise Unsuited
        else:
            for arg in node.args:
                if isinstance(arg, Node):
                    self._find_sums(arg)

    def _are_terms(self, nodes: tuple[Any, ...]) -> bool:
        outline_of, longest = self._outlines.of, self._longest
        for node in nodes:
            outline = outline_of(node)
            if outline.last - outline.first >= longest:
                return False
        return True


def _value(node: Node, sums: Integers) -> Integers:
    if node.op == "linear":
        return sums + int(node.data[1])
    return (sums >= (1 if node.op == "or" else len(node.args))).astype(np.int64)
