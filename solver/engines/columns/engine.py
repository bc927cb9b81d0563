"""The engine `columns`: block-coordinate descent for solutions, then column generation for bounds and better ones."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from solver.engines.columns.block_descent import BlockDescent
from solver.engines.columns.blocks import NAME, Blocks
from solver.engines.columns.decomposition import Decomposition
from solver.engines.columns.diagrams import Unsuited
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

_MANY_VALUES = 12_000  # the other engines take seconds to load such a model, and seldom catch up
_MOST_LAYERS = 300_000  # of all the rules of one block. Unfolding more would keep the other engines waiting
FEW_SWEEPS = 60
_DELAY_WHEN_SMALL = 0.02
_SHARE_WHEN_LARGE = 4.0


class Columns(Stepwise[Search]):
    name = NAME

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._is_large = sum(variable.domain.size for variable in search.model.variables) > _MANY_VALUES
        self.delay = 0.0 if self._is_large else _DELAY_WHEN_SMALL
        self.share = _SHARE_WHEN_LARGE if self._is_large else 1.0

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.is_long_sum and not search.has_cost_tables

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        with suppress(Unsuited):
            parts = Decomposition(self.search)
            if any(sum(map(parts.span, block.pieces)) > _MOST_LAYERS for block in parts.blocks):
                return
            yield from descend(parts, stop, None if self._is_large else FEW_SWEEPS)
            self.share = 1.0
            yield from generate(parts, stop)


def descend(parts: Blocks, stop: Stop, sweeps: int | None) -> Iterator[float]:
    """Yields the work of each sweep."""
    descent = BlockDescent(parts, stop)
    with suppress(Unsuited):
        for _ in islice(descent.sweeps(), sweeps):
            yield work.BLOCK_SWEEP_VALUE * len(parts.costs)
        descent.offer()


def generate(parts: Blocks, stop: Stop) -> Iterator[float]:
    """Yields the work of each round of pricing. Raises Unsuited."""
    from solver.engines.columns.diving import ColumnSearch  # this loads HiGHS

    for _ in ColumnSearch(parts, stop).rounds():
        yield work.PRICING_ROUND_VALUE * len(parts.costs)
