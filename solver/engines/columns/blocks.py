"""A question as blocks, each with rules and costs of its own, and the links between them.

A block is a row of places, and a slot is one value at one place. Slots run through the blocks, their places and those
places' values. `decomposition.py` finds the blocks of any model, and a kind of problem may state its own.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from solver.engines.columns.diagrams import Diagram, Integers, Placed, Unsuited
from solver.engines.columns.links import Links
from solver.search.incumbent import Incumbent
from solver.stop import Stop

NAME = "columns"  # of the engine that works on the blocks
SCALE = 2**16  # prices are whole multiples of 1 / SCALE, so that a bound is exact
MOST_MAGNITUDE = 2**57 // SCALE
MOST_READINGS = 50_000
Row = tuple[int, Integers]  # a block's own cost, and its slots


class Piece(NamedTuple):
    """A rule or a cost within one block."""

    subject: Any  # which only the maker of the blocks reads
    weight: int | None  # None: it must hold


class Resource(NamedTuple):
    """A piece that depends on one long sum, whose value is its reading."""

    slots: Integers  # within the block: those that add to it
    amounts: Integers
    terms: Diagram | None  # whose costs add to it too: the terms over several places
    costs: Any  # by reading; infinite where a rule is broken


@dataclass
class Block:
    sizes: tuple[int, ...]  # by layer: how many values
    start: int  # its first place
    slots: slice
    pieces: list[Piece] = field(default_factory=list)  # over two places or more


class Blocks(ABC):
    """Making them raises Unsuited. They report to the incumbent."""

    links: Links
    constant = 0
    cap: float  # no wanted solution costs so much

    def __init__(self, incumbent: Incumbent[Any], seed: int, sizes: Sequence[tuple[int, ...]]) -> None:
        self.incumbent, self.seed = incumbent, seed
        by_place = [size for block in sizes for size in block]
        self.first_slot, self.places = np.cumsum([0, *by_place]), len(by_place)
        self.blocks = [
            Block(own, start, slice(*self.first_slot[[start, start + len(own)]].tolist()))
            for own, start in zip(sizes, accumulate(map(len, sizes), initial=0), strict=False)
        ]
        self.place_of = np.repeat(np.arange(self.places), by_place)  # by slot, like the next two
        self.costs, self.allowed = np.zeros(len(self.place_of), np.int64), np.ones(len(self.place_of), bool)

    def link(self, links: Links, magnitude: int) -> None:
        """`magnitude` bounds the size of any solution's cost. No price passes its link's steepest slope."""
        if sum(map(mul, links.steepest.tolist(), links.most.tolist())) + magnitude > MOST_MAGNITUDE:
            raise Unsuited
        self.links = links

    @abstractmethod
    def span(self, piece: Piece) -> int:
        """How many layers it must remember."""

    @abstractmethod
    def shape(self, block: Block, pieces: Sequence[Piece]) -> Hashable:
        """Equal for pieces that say the same of their blocks."""

    @abstractmethod
    def diagram(self, block: Block, piece: Piece) -> Placed:
        """Raises Unsuited, as do the next two."""

    @abstractmethod
    def resource(self, block: Block, piece: Piece, product: Callable[[Sequence[Piece]], Diagram]) -> Resource:
        """`product` makes one diagram of some pieces of the block."""

    @abstractmethod
    def searched_row(self, block: Block, stop: Stop) -> Row:
        """One that a search of this block's rules alone finds. It settles the incumbent where there is none."""

    @abstractmethod
    def offer(self, slots: Integers) -> None: ...

    @abstractmethod
    def slots_of(self, solution: Any) -> Integers:
        """For a solution of the incumbent's."""
