"""What joins the blocks: tallies, each a sum of functions of single variables, with a cost for every total.

A slot is one value of one variable. All arithmetic here is exact.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from solver.model.nodes import Node
from solver.soft.blocks.automata import Piece
from solver.soft.blocks.diagrams import Integers, Unsuited
from solver.soft.cost_network import over_grid
from solver.stop import checkpoint

_MOST_LINKS = 5000
_MOST_TOTALS = 5000
Form = frozenset[tuple[Node, int]]  # terms with their weights
Unary = Callable[[Node], tuple[int, Integers]]  # a term's first slot, and its value in each of its variable's slots


class Links:
    def __init__(self, pieces: Sequence[Piece], scopes: Mapping[Node, frozenset[int]], unary: Unary, fine: int) -> None:
        """A piece that must hold costs `fine` for each unit by which its tally misses."""
        tallies: dict[Form, tuple[int, int]] = {}  # the link, and the form's value where the tally is 0
        self.tables: list[Integers] = []
        entries: list[tuple[int, int, int]] = []
        for expr, weight in pieces:
            checkpoint()
            sums = {node: _form(node) for node in _sums(expr, scopes)}
            form, *others = {form for form, _ in sums.values()}
            if others or len(tallies) > _MOST_LINKS:
                raise Unsuited
            if form not in tallies:
                amounts, least, most = _amounts(form, unary)
                tallies[form] = len(self.tables), least
                entries += [(slot, len(self.tables), amount) for slot, amount in amounts]
                self.tables.append(np.zeros(most + 1, np.int64))
            link, least = tallies[form]
            totals = np.arange(len(self.tables[link])) + least
            results = over_grid(expr, {node: _value(node, totals * unit) for node, (_, unit) in sums.items()})
            self.tables[link] += _misses(results, fine) if weight is None else results * weight
        # By slot, so that each block's entries stand together.
        self.slot, self.link, self.amount = np.array(sorted(entries), np.int64).reshape(-1, 3).T.copy()
        lengths = np.array(list(map(len, self.tables)), np.int64)
        self.first, self.most = np.cumsum(lengths) - lengths, lengths - 1
        self.costs = np.concatenate([np.zeros(0, np.int64), *self.tables])
        self._totals = np.arange(len(self.costs)) - np.repeat(self.first, lengths)
        self.steepest = np.array([np.abs(np.diff(table)).max(initial=0) for table in self.tables], np.int64)

    @cached_property
    def segments(self) -> tuple[Integers, list[int], list[float]]:
        """The link, length and slope of each segment of the costs' convex envelopes."""
        found = [(link, *segment) for link, table in enumerate(self.tables) for segment in _envelope(table)]
        return np.array([row[0] for row in found], np.int64), [row[1] for row in found], [row[2] for row in found]

    def cost(self, totals: Integers) -> int:
        return int(self.costs[self.first + totals].sum())

    def least(self, prices: Integers, scale: int) -> int:
        """The least that the tallies can cost, `scale` times, if each unit earns its link's price."""
        net = self.costs * scale - self._totals * np.repeat(prices, self.most + 1)
        return int(np.minimum.reduceat(net, self.first).sum())


def _envelope(table: Integers) -> list[tuple[int, float]]:
    """The greatest convex function under the table, as the length and slope of each segment."""
    corners: list[tuple[int, int]] = []
    for x, y in enumerate(table.tolist()):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    return [(x1 - x0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(corners)]


def _sums(node: Node, scopes: Mapping[Node, frozenset[int]]) -> Iterator[Node]:
    """The sums through which alone the node depends on its variables."""
    args = [arg for arg in node.args if isinstance(arg, Node)]
    if len(scopes[node]) == 1:
        raise Unsuited
    if node.op in ("linear", "and", "or") and all(len(scopes[arg]) == 1 for arg in args):
        yield node
    else:
        for arg in args:
            yield from _sums(arg, scopes)


def _form(node: Node) -> tuple[Form, int]:
    """A sum's terms in lowest weights, and the factor that was taken out."""
    weights = node.data[0] if node.op == "linear" else [1] * len(node.args)
    unit = math.gcd(*weights) * (1 if weights[0] > 0 else -1)
    terms: Any = node.args
    return frozenset(zip(terms, [weight // unit for weight in weights], strict=True)), unit


def _value(node: Node, sums: Integers) -> Integers:
    if node.op == "linear":
        return sums + int(node.data[1])
    return (sums >= (1 if node.op == "or" else len(node.args))).astype(np.int64)


def _amounts(form: Form, unary: Unary) -> tuple[list[tuple[int, int]], int, int]:
    """What each slot adds, never less than 0; the form's value where the tally is 0; and the greatest tally."""
    by_variable: dict[int, Any] = {}
    for term, weight in form:
        first, values = unary(term)
        by_variable[first] = by_variable.get(first, 0) + weight * values
    amounts, least, most = [], 0, 0
    for first, array in by_variable.items():
        added = array.tolist()
        low = min(added)
        amounts += [(slot, value - low) for slot, value in enumerate(added, first) if value > low]
        least, most = least + low, most + max(added) - low
    if most > _MOST_TOTALS:
        raise Unsuited
    return amounts, least, most


def _misses(holds: Integers, fine: int) -> Integers:
    allowed, totals = np.flatnonzero(holds), np.arange(len(holds))
    if not len(allowed):
        raise Unsuited
    return np.maximum(np.maximum(allowed[0] - totals, totals - allowed[-1]), 1 - holds) * fine  # type: ignore[no-any-return]
