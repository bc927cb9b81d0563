# cython: language_level=3
"""Where each expression lies among the variables, and which expressions are alike.

A large model repeats a few shapes many times, so what is worked out for one is kept for all. Each node is read once.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.solver.model.nodes import Node

from solver.engines.columns.diagrams import Unsuited
from solver.model.grids import over_grid
from solver.model.nodes import scope

_MOST_DEPTH = cython.declare(cython.int, 12)


@cython.ccall
def scope_of(node: Node, known: dict) -> frozenset:  # type: ignore[type-arg]
    """The positions of its variables. `known` holds those of the nodes that were met before."""
    found = known.get(node)
    if found is None:
        if node.depth > _MOST_DEPTH:
            raise Unsuited
        below = [scope_of(arg, known) for arg in node.args if isinstance(arg, Node)]
        if not (below or node.op == "var"):
            raise Unsuited
        found = known[node] = below[0] if len(below) == 1 else frozenset().union(*below) or frozenset([node.data])
    return found


@cython.final
@cython.cclass
class Outline:
    first = cython.declare(cython.int, visibility="readonly")  # the places of its first and last variables
    last = cython.declare(cython.int, visibility="readonly")
    # Two nodes of one shape are the same function of the places from their first. -1: it spans several blocks.
    shape = cython.declare(cython.int, visibility="readonly")


@cython.final
@cython.cclass
class Outlines:
    """Places run through the blocks and their variables, and slots through the places and their values."""

    values: Any  # by position
    place_of: cython.longlong[::1]  # by position
    block_of: cython.longlong[::1]  # by place
    first_slot: cython.longlong[::1]  # by place
    known: dict  # type: ignore[type-arg]
    shapes: dict  # type: ignore[type-arg]
    tables: dict  # type: ignore[type-arg]
    added: cython.longlong[::1]  # by slot; 0 between calls

    def __init__(self, blocks: Sequence[Sequence[int]], values: Sequence[tuple[int, ...]]) -> None:
        order = [variable for block in blocks for variable in block]
        self.values, self.place_of = values, np.argsort(order)
        self.block_of = np.repeat(np.arange(len(blocks)), list(map(len, blocks)))
        self.first_slot = np.cumsum([0, *[len(values[variable]) for variable in order]])
        self.added = np.zeros(self.first_slot[len(order)], np.int64)
        self.known, self.shapes, self.tables = {}, {}, {}

    @cython.ccall
    def of(self, node: Node) -> Outline:
        outline = cython.cast(Outline, self.known.get(node))
        if outline is None:
            outline = self.known[node] = self._drawn(node)
        return outline  # type: ignore[no-any-return]

    @cython.ccall
    def table(self, node: Node) -> tuple:  # type: ignore[type-arg]
        """What a function of one variable is worth at each of its values."""
        shape = self.of(node).shape
        if shape not in self.tables:
            (variable,) = scope(node)
            grid = {variable: np.array(self.values[variable], np.int64)}
            self.tables[shape] = tuple(over_grid(node, grid).tolist())
        return self.tables[shape]  # type: ignore[no-any-return]

    def amounts(self, terms: Iterable[tuple[Any, int]]) -> tuple[Any, Any, int, int]:
        """A weighted sum of functions of one variable, as its least value and what each slot adds to that.

        Returns the slots that add something, their amounts, the least value and the most that can be added.
        """
        slot: cython.Py_ssize_t
        place: cython.Py_ssize_t
        weight: cython.longlong
        places = set()
        for term, weight in terms:
            place = self.of(term).first
            places.add(place)
            slot = self.first_slot[place]
            for value in self.table(term):
                self.added[slot] += weight * cython.cast(cython.longlong, value)
                slot += 1
        slots, amounts = [], []
        least: cython.longlong = 0
        most: cython.longlong = 0
        for place in places:
            low: cython.longlong = self.added[self.first_slot[place]]
            high: cython.longlong = low
            for slot in range(self.first_slot[place], self.first_slot[place + 1]):
                low, high = min(low, self.added[slot]), max(high, self.added[slot])
            for slot in range(self.first_slot[place], self.first_slot[place + 1]):
                if self.added[slot] > low:
                    slots.append(slot)
                    amounts.append(self.added[slot] - low)
                self.added[slot] = 0
            least, most = least + low, most + high - low
        return np.array(slots, np.int64), np.array(amounts, np.int64), least, most

    @cython.cfunc
    def _drawn(self, node: Node) -> Outline:
        outline: Outline = Outline.__new__(Outline)
        below: Outline
        if node.op == "var":
            outline.first = outline.last = self.place_of[cython.cast(cython.Py_ssize_t, node.data)]
            outline.shape = self.shapes.setdefault(self.values[node.data], len(self.shapes))
            return outline
        if node.depth > _MOST_DEPTH:
            raise Unsuited
        parts = [self.of(arg) for arg in node.args if isinstance(arg, Node)]
        if not parts:
            raise Unsuited
        outline.first, outline.last, outline.shape = len(self.block_of), 0, -1
        for below in parts:
            outline.first, outline.last = min(outline.first, below.first), max(outline.last, below.last)
        if self.block_of[outline.first] == self.block_of[outline.last]:
            key = [node.op, node.data, node.sizes]
            if len(parts) < len(node.args):
                key.append(tuple([None if isinstance(arg, Node) else arg for arg in node.args]))
            for below in parts:
                key.append(below.shape)
                key.append(below.first - outline.first)
            outline.shape = self.shapes.setdefault(tuple(key), len(self.shapes))
        return outline
