"""Turns each block into a graph of its short rules, with a resource for each long rule or cost that depends on one sum.

No sum enlarges a graph, so blocks that differ only in their limits, costs and barred values share one.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.blocks import Block, Blocks, Piece, Resource
from solver.engines.columns.diagrams import Diagram, Integers, Unsuited, distinct, product, side_by_side
from solver.engines.columns.routes import MOST_RESOURCES, Routes
from solver.stop import checkpoint

_LONGEST_SHORT = 16  # layers
_MOST_ARCS = 2_000_000
_MOST_BYTES = 600_000_000


class _Graph(NamedTuple):
    tails: Integers
    heads: Integers
    moves: Integers  # by arc. A move is a slot, with what it adds to each diagram's cost
    slots: Integers  # by move
    costs: Integers  # by move and diagram


class Routing:
    def __init__(self, parts: Blocks) -> None:
        self._parts = parts
        self._resources: dict[Hashable, Resource | None] = {}
        self._products: dict[Hashable, Diagram] = {}
        self._graphs: dict[Hashable, _Graph] = {}
        self._bytes_left = _MOST_BYTES

    def routes(self, block: Block) -> Routes:
        """Raises Unsuited where the rules that have no resource make too large a graph."""
        parts, (resources, short) = self._parts, self._resources_and_others(block)
        allowed = parts.allowed[block.slots].copy()
        for resource in resources:
            allowed[resource.slots[resource.amounts >= len(resource.costs)]] = False
        resources = [one for one in resources if one.terms or one.costs[0] or allowed[one.slots].any()]
        rules = self._product(block, [piece for piece in short if piece.weight is None])
        costs = self._product(block, [piece for piece in short if piece.weight is not None])
        graph = self._graph(rules, costs, *[resource.terms for resource in resources if resource.terms])
        amounts = np.zeros((len(allowed), len(resources)), np.int64)
        for at, resource in enumerate(resources):
            amounts[resource.slots, at] = resource.amounts
        amounts = amounts[graph.slots]
        amounts[:, [at for at, resource in enumerate(resources) if resource.terms]] += graph.costs[:, 2:]
        is_open = allowed[graph.slots]
        arcs, slots = is_open[graph.moves], graph.slots[is_open]
        own = graph.costs[is_open, 1] + costs.base * (slots < block.sizes[0]) + parts.costs[block.slots][slots]
        routes = Routes(
            len(block.sizes),
            (graph.tails[arcs], graph.heads[arcs], (np.cumsum(is_open) - 1)[graph.moves[arcs]]),
            (slots, own, amounts[is_open]),
            [resource.costs for resource in resources],
            int(graph.heads[-1]),
        )
        self._hold(routes)
        return routes

    def _hold(self, *arrays: Any) -> None:
        self._bytes_left -= sum(array.nbytes for array in arrays)
        if self._bytes_left < 0:
            raise Unsuited

    def _resources_and_others(self, block: Block) -> tuple[list[Resource], list[Piece]]:
        """Where long sums are too many, as with a sliding window, only the longest get resources."""
        shortest = min(_LONGEST_SHORT, len(block.sizes) // 2) + 1
        spans = list(map(self._parts.span, block.pieces))
        found = {
            at: resource
            for at, span in enumerate(spans)
            if span >= shortest and (resource := self._resource(block, block.pieces[at]))
        }
        if len(found) > MOST_RESOURCES:
            too_short = sorted(map(spans.__getitem__, found))[-MOST_RESOURCES - 1]
            found = {at: resource for at, resource in found.items() if spans[at] > too_short}
        return list(found.values()), [piece for at, piece in enumerate(block.pieces) if at not in found]

    def _resource(self, block: Block, piece: Piece) -> Resource | None:
        checkpoint()
        key = self._parts.shape(block, [piece])
        if key not in self._resources:
            self._resources[key] = None
            with suppress(Unsuited):
                self._resources[key] = self._parts.resource(block, piece, partial(self._product, block))
        return self._resources[key]

    def _product(self, block: Block, pieces: Sequence[Piece]) -> Diagram:
        key = self._parts.shape(block, pieces)
        if key not in self._products:
            factors = [self._parts.diagram(block, piece) for piece in pieces]
            if not (whole := product(factors, block.sizes, _MOST_ARCS // max(block.sizes))):
                raise Unsuited
            self._hold(*whole.heads, *whole.costs)
            self._products[key] = whole
        return self._products[key]

    def _graph(self, *diagrams: Diagram) -> _Graph:
        if diagrams not in self._graphs:
            tails, heads, slots, costs = side_by_side(diagrams, _MOST_ARCS)
            kept, moves = distinct([slots, *(costs - costs.min(axis=0)).T], len(slots))
            self._graphs[diagrams] = _Graph(tails, heads, moves, slots[kept], costs[kept])
            self._hold(*self._graphs[diagrams])
        return self._graphs[diagrams]
