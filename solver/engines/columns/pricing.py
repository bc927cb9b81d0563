"""Finds a block's cheapest solution under prices on its slots."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.blocks import SCALE, Block, Blocks
from solver.engines.columns.diagrams import Diagram, Integers, Placed, Unsuited, product
from solver.engines.columns.paths import BARRED, Paths

_MOST_ARCS = 800_000  # a block's diagram grows no further; the beam search follows the remaining rules
_MORE_ROOM = 2
_SHRINKAGE = 3  # what reduction may be hoped to save
_MOST_TOTAL_ARCS = 30_000_000
_MOST_REMEMBERED_ARCS = 30_000
_MOST_SIDE_DIAGRAMS = 64


class Column(NamedTuple):
    """A solution of one block."""

    block: int
    slots: Integers
    cost: int
    totals: Integers  # what it adds to each link


class Pricing:
    def __init__(self, parts: Blocks) -> None:
        """Raises Unsuited where a block's short rules make too large a diagram."""
        self._parts = parts
        self._products: dict[Hashable, Diagram | None] = {}
        self._shared: dict[Hashable, Paths] = {}
        self._most_arcs = min(_MOST_ARCS, _MOST_TOTAL_ARCS // len(parts.blocks))
        self._paths = list(map(self._paths_of, parts.blocks))
        ends = [np.searchsorted(parts.links.slot, [block.slots.start, block.slots.stop]) for block in parts.blocks]
        self._entries = [slice(*pair) for pair in ends]
        self._products.clear()

    def slot_prices(self, link_prices: Integers, allowed: Any) -> Integers:
        links, prices = self._parts.links, self._parts.costs * SCALE
        np.add.at(prices, links.slot, link_prices[links.link] * links.amount)
        return np.where(allowed, prices, BARRED)

    def cheapest(self, block: int, prices: Integers, width: int) -> tuple[int, Column | None]:
        """A bound on the priced cost of the block's solutions, and the best that was found. `prices` are its own."""
        parts, paths = self._parts, self._paths[block]
        bound, priced, path = paths.cheapest(prices, 1 if paths.is_exact else width)
        if path is None:
            return bound, None
        first, entries, links = parts.blocks[block].slots.start, self._entries[block], parts.links
        taken = np.zeros(len(prices), np.int64)
        taken[path] = 1
        totals = np.zeros(len(links.tables), np.int64)
        np.add.at(totals, links.link[entries], links.amount[entries] * taken[links.slot[entries] - first])
        cost = (priced - int(prices[path].sum())) // SCALE + int(parts.costs[path + first].sum())
        return bound, Column(block, path + first, cost, totals)

    def response(self, block: int, others: Integers, width: int) -> Column | None:
        """The block's best answer to the others' totals. It is exact where no link holds two of its variables."""
        parts, entries, links = self._parts, self._entries[block], self._parts.links
        slots, link = parts.blocks[block].slots, links.link[entries]
        before = links.first[link] + others[link]
        prices = parts.costs[slots].copy()
        np.add.at(
            prices, links.slot[entries] - slots.start, links.costs[before + links.amount[entries]] - links.costs[before]
        )
        return self.cheapest(block, np.where(parts.allowed[slots], prices * SCALE, BARRED), width)[1]

    def columns_of(self, slots: Integers) -> list[Column]:
        """A solution's."""
        prices = np.full(len(self._parts.costs), BARRED)
        prices[slots] = 0
        found = [self.cheapest(at, prices[block.slots], 1)[1] for at, block in enumerate(self._parts.blocks)]
        return [column for column in found if column]

    def _paths_of(self, block: Block) -> Paths:
        parts = self._parts
        placed = [(parts.diagram(block, piece), piece) for piece in block.pieces]
        rules = dict.fromkeys(factor for factor, piece in placed if piece.weight is None)
        factors = (*rules, *[factor for factor, piece in placed if piece.weight is not None])
        key = block.sizes, factors
        if key not in self._shared:
            long = {
                factor
                for factor, piece in placed
                if 2 * parts.span(piece) > len(block.sizes) and not factor[1].is_chain
            }
            self._shared[key] = Paths(self._diagrams(block.sizes, factors, long), SCALE)
        return self._shared[key]

    def _diagrams(self, sizes: tuple[int, ...], factors: Sequence[Placed], long: set[Placed]) -> list[Diagram]:
        """One of all short rules and chains, and as many others as fit, the strictest first; then one each."""
        main = self._product(sizes, *[factor for factor in factors if factor not in long])
        sides = []
        for factor in sorted(filter(long.__contains__, factors), key=_strictness):
            room = 1 if factor[1].has_safe_value else _MORE_ROOM
            if main and (larger := self._product(sizes, (0, main), factor, room=room)):
                main = larger
            elif side := self._product(sizes, factor):
                sides.append(side)
            else:
                raise Unsuited
        if main is None or len(sides) > _MOST_SIDE_DIAGRAMS:
            raise Unsuited
        return [main, *sides]

    def _product(self, sizes: tuple[int, ...], *factors: Placed, room: int = 1) -> Diagram | None:
        key, most_nodes = (sizes, factors), room * self._most_arcs // max(sizes)
        if key in self._products:
            return self._products[key]
        whole = product(factors, sizes, most_nodes * _SHRINKAGE)
        whole = whole if whole and whole.nodes <= most_nodes else None
        if whole is None or whole.nodes * max(sizes) <= _MOST_REMEMBERED_ARCS:
            self._products[key] = whole
        return whole


def _strictness(factor: Placed) -> tuple[bool, float]:
    """A beam cannot steer between two limits, so a rule with no safe value comes first, and gets more room."""
    return factor[1].has_safe_value, -factor[1].risks[0].min()
