"""Weighted decision diagrams over consecutive variables, with their product and reduction (Bryant 1986).

A path takes one arc a layer, and stands for an assignment. Both operations take O(n log n) in the arcs that they make.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.stop import checkpoint

Integers = NDArray[np.int64]
NO_ARC = -1


class Unsuited(Exception):
    """The problem has no blocks that column generation could use."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """It has one root and one end, and no arc's cost is negative."""

    heads: list[Integers]  # by layer, node and value: a node of the next layer, or NO_ARC
    costs: list[Integers]
    base: int  # what every path costs besides its arcs

    @property
    def nodes(self) -> int:
        return sum(map(len, self.heads))

    @property
    def is_chain(self) -> bool:
        """It treats each variable by itself, and so enlarges no product."""
        return self.nodes == len(self.heads)

    @cached_property
    def has_safe_value(self) -> bool:
        """Whether some path takes the same place among the values at every layer."""
        nodes = np.zeros(min(heads.shape[1] for heads in self.heads), np.int64)
        for heads in self.heads:
            nodes = np.where(nodes == NO_ARC, NO_ARC, heads[nodes, np.arange(len(nodes))])
        return bool((nodes != NO_ARC).any())

    @cached_property
    def risks(self) -> list[NDArray[np.float64]]:
        """By arc: minus the logarithm of the share of all ways to go on from it that are paths."""
        after, risks = np.zeros(1), []
        for heads in reversed(self.heads):
            risks.append(np.append(after, math.inf)[heads])
            after = math.log(heads.shape[1]) - np.logaddexp.reduce(-risks[-1], axis=1)
        return risks[::-1]


Placed = tuple[int, Diagram]  # with the layer at which it begins


def reduced(heads: Sequence[Integers], costs: Sequence[Integers], base: int = 0) -> Diagram:
    """Drops dead ends, moves costs towards the root, and merges nodes with the same future."""
    renamed, moved = np.array([0, NO_ARC]), np.zeros(2, np.int64)  # the last entries answer for NO_ARC
    diagram_heads, diagram_costs = [], []
    for old, old_costs in zip(reversed(heads), reversed(costs), strict=True):
        new = renamed[old]
        is_arc = new != NO_ARC
        alive = np.flatnonzero(is_arc.any(axis=1))
        if not len(alive):
            raise Unsuited  # no solution, which the other engines will show
        new, is_arc, total = new[alive], is_arc[alive], (old_costs + moved[old])[alive]
        least = np.where(is_arc, total, total.max()).min(axis=1)
        total = np.where(is_arc, total - least[:, None], 0)
        kept, classes = distinct([*(new + 1).T, *(total.T if total.any() else ())], len(alive))
        renamed, moved = np.full(len(old) + 1, NO_ARC), np.zeros(len(old) + 1, np.int64)
        renamed[alive], moved[alive] = classes, least
        diagram_heads.append(new[kept])
        diagram_costs.append(total[kept])
    return Diagram(diagram_heads[::-1], diagram_costs[::-1], base + int(moved[0]))


def product(factors: Sequence[Placed], sizes: Sequence[int], most_nodes: float = math.inf) -> Diagram | None:
    """The paths that all factors share, over layers with so many values. None if it outgrows `most_nodes`."""
    beginning: dict[int, list[Placed]] = {}
    for factor in factors:
        beginning.setdefault(factor[0], []).append(factor)
    standing: list[tuple[Placed, Integers]] = []  # each open factor's node, for each node of the product
    heads, costs, width = [], [], 1
    for layer, size in enumerate(sizes):
        checkpoint()
        standing += [(factor, np.zeros(width, np.int64)) for factor in beginning.get(layer, ())]
        is_arc, cost, going_on = np.ones(width * size, bool), np.zeros((width, size), np.int64), []
        for (first, diagram), nodes in standing:
            reached = diagram.heads[layer - first][nodes].ravel()
            is_arc &= reached != NO_ARC
            cost += diagram.costs[layer - first][nodes]
            if layer - first + 1 < len(diagram.heads):
                going_on.append(((first, diagram), reached))
        arcs = np.flatnonzero(is_arc)
        if not len(arcs):
            raise Unsuited
        kept, classes = distinct((reached[arcs] for _, reached in going_on), len(arcs))
        head = np.full(width * size, NO_ARC)
        head[arcs] = classes
        heads.append(head.reshape(width, size))
        costs.append(cost)
        standing, width = [(factor, reached[arcs[kept]]) for factor, reached in going_on], len(kept)
        if (most_nodes := most_nodes - width) < 0:
            return None
    return reduced(heads, costs, sum(diagram.base for _, diagram in factors))


def side_by_side(diagrams: Sequence[Diagram], most_arcs: int) -> tuple[Integers, Integers, Integers, Integers]:
    """The product of diagrams that span the same layers, with their arcs' costs kept apart. It may have dead ends.

    Returns each arc's tail, head, slot and costs. Nodes and slots are counted through the layers, and the tails ascend.
    """
    nodes, first_node, first_slot, layers = [np.zeros(1, np.int64)] * len(diagrams), 0, 0, []
    for layer, table in enumerate(diagrams[0].heads):
        checkpoint()
        width, reached = len(nodes[0]), [d.heads[layer][at] for d, at in zip(diagrams, nodes, strict=True)]
        tails, values = np.nonzero(np.min(reached, axis=0) != NO_ARC)
        if not len(tails) or (most_arcs := most_arcs - len(tails)) < 0:
            raise Unsuited
        costs = [d.costs[layer][at[tails], values] for d, at in zip(diagrams, nodes, strict=True)]
        reached = [heads[tails, values] for heads in reached]
        kept, heads = distinct(reached, len(tails))
        layers.append((first_node + tails, first_node + width + heads, first_slot + values, np.stack(costs, axis=1)))
        nodes, first_node, first_slot = [at[kept] for at in reached], first_node + width, first_slot + table.shape[1]
    return tuple(map(np.concatenate, zip(*layers, strict=True)))  # type: ignore[return-value]


def distinct(columns: Iterable[Integers], rows: int) -> tuple[Integers, Integers]:
    """One row of each kind, and each row's kind. No entry is negative."""
    keys, span = np.zeros(rows, np.int64), 1
    for column in columns:
        radix = int(column.max()) + 1
        if span * radix >= 2**63:
            keys, column = np.unique(keys, return_inverse=True)[1], np.unique(column, return_inverse=True)[1]
            span = radix = rows
        keys, span = keys * radix + column, span * radix
    _, kept, classes = np.unique(keys, return_index=True, return_inverse=True)
    return kept, classes
