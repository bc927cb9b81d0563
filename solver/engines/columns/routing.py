"""Turns each block into a graph of its short rules, with a gauge for each long rule or cost that depends on one sum.

No sum enlarges a graph, so blocks that differ only in their limits, costs and barred values share one.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.automata import Piece
from solver.engines.columns.decomposition import Block, Decomposition
from solver.engines.columns.diagrams import Diagram, Integers, Unsuited, distinct, product, side_by_side
from solver.engines.columns.routes import MOST_GAUGES, Routes
from solver.engines.columns.tallies import Tally
from solver.stop import checkpoint

_LONGEST_SHORT = 16  # layers
_MOST_READINGS = 50_000
_MOST_ARCS = 2_000_000
_MOST_BYTES = 600_000_000


class _Gauge(NamedTuple):
    slots: Integers  # within the block: those that add to it
    amounts: Integers
    terms: Diagram | None  # whose costs add to it too: the terms over several variables
    costs: Any  # by reading; infinite where a rule is broken


class _Graph(NamedTuple):
    tails: Integers
    heads: Integers
    moves: Integers  # by arc. A move is a slot, with what it adds to each diagram's cost
    slots: Integers  # by move
    costs: Integers  # by move and diagram


class Routing:
    def __init__(self, parts: Decomposition) -> None:
        self._parts = parts
        self._gauges: dict[Hashable, _Gauge | None] = {}
        self._products: dict[Hashable, Diagram] = {}
        self._graphs: dict[Hashable, _Graph] = {}
        self._bytes_left = _MOST_BYTES

    def routes(self, block: Block) -> Routes:
        """Raises Unsuited where the rules that have no gauge make too large a graph."""
        parts, (gauges, short) = self._parts, self._gauges_and_others(block)
        allowed = parts.allowed[block.slots].copy()
        for gauge in gauges:
            allowed[gauge.slots[gauge.amounts >= len(gauge.costs)]] = False
        gauges = [g for g in gauges if g.terms or g.costs[0] or allowed[g.slots].any()]
        rules = self._product(block, [piece for piece in short if piece.weight is None])
        costs = self._product(block, [piece for piece in short if piece.weight is not None])
        graph = self._graph(rules, costs, *[gauge.terms for gauge in gauges if gauge.terms])
        amounts = np.zeros((len(allowed), len(gauges)), np.int64)
        for at, gauge in enumerate(gauges):
            amounts[gauge.slots, at] = gauge.amounts
        amounts = amounts[graph.slots]
        amounts[:, [at for at, gauge in enumerate(gauges) if gauge.terms]] += graph.costs[:, 2:]
        is_open = allowed[graph.slots]
        arcs, slots = is_open[graph.moves], graph.slots[is_open]
        own = graph.costs[is_open, 1] + costs.base * (slots < block.sizes[0]) + parts.costs[block.slots][slots]
        routes = Routes(
            len(block.sizes),
            (graph.tails[arcs], graph.heads[arcs], (np.cumsum(is_open) - 1)[graph.moves[arcs]]),
            (slots, own, amounts[is_open]),
            [gauge.costs for gauge in gauges],
            int(graph.heads[-1]),
        )
        self._hold(routes)
        return routes

    def _hold(self, *arrays: Any) -> None:
        self._bytes_left -= sum(array.nbytes for array in arrays)
        if self._bytes_left < 0:
            raise Unsuited

    def _gauges_and_others(self, block: Block) -> tuple[list[_Gauge], list[Piece]]:
        """Where long sums are too many, as with a sliding window, only the longest get gauges."""
        outlines, shortest = self._parts.outlines, min(_LONGEST_SHORT, len(block.sizes) // 2) + 1
        spans = [(outline := outlines.of(piece.expr)).last - outline.first + 1 for piece in block.pieces]
        found = {
            at: gauge
            for at, span in enumerate(spans)
            if span >= shortest and (gauge := self._gauge(block, block.pieces[at], span // 2))
        }
        if len(found) > MOST_GAUGES:
            too_short = sorted(map(spans.__getitem__, found))[-MOST_GAUGES - 1]
            found = {at: gauge for at, gauge in found.items() if spans[at] > too_short}
        return list(found.values()), [piece for at, piece in enumerate(block.pieces) if at not in found]

    def _gauge(self, block: Block, piece: Piece, longest: int) -> _Gauge | None:
        checkpoint()
        outline = self._parts.outlines.of(piece.expr)
        key = block.sizes, outline.first - block.start, outline.shape, piece.weight
        if key not in self._gauges:
            self._gauges[key] = None
            with suppress(Unsuited):
                self._gauges[key] = self._new_gauge(block, piece, longest)
        return self._gauges[key]

    def _new_gauge(self, block: Block, piece: Piece, longest: int) -> _Gauge:
        outlines = self._parts.outlines
        tally = Tally(piece.expr, outlines, longest)
        if tally.is_logical:  # its diagram has two nodes a layer
            raise Unsuited
        wide = {(term, weight) for term, weight in tally.form if (at := outlines.of(term)).first < at.last}
        slots, amounts, least, most = outlines.amounts(tally.form - wide)
        terms = None
        if wide:
            ordered = sorted(wide, key=lambda pair: (outlines.of(pair[0]).first, outlines.of(pair[0]).shape))
            terms = self._product(block, [Piece(*pair) for pair in ordered])
            greatest = sum(max(weight * term.lo, weight * term.hi) for term, weight in wide)
            least, most = least + terms.base, most + greatest - terms.base
        if most > _MOST_READINGS:
            raise Unsuited
        results = tally.results(np.arange(most + 1) + least)
        if piece.weight is not None:
            return _Gauge(slots - block.slots.start, amounts, terms, (results * piece.weight).astype(float))
        if not results.any():
            raise Unsuited
        costs = np.where(results[: np.flatnonzero(results)[-1] + 1], 0.0, np.inf)
        return _Gauge(slots - block.slots.start, amounts, terms, costs)

    def _product(self, block: Block, pieces: Sequence[Piece]) -> Diagram:
        parts, outlines = self._parts, [self._parts.outlines.of(piece.expr) for piece in pieces]
        key = (
            tuple(parts.values[block.start : block.start + len(block.sizes)]),
            tuple([outline.first - block.start for outline in outlines]),
            tuple([outline.shape for outline in outlines]),
            tuple([piece.weight for piece in pieces]),
        )
        if key not in self._products:
            factors = [parts.automata.diagram(piece, block.start) for piece in pieces]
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
