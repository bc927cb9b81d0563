"""The engine `columns`: block-coordinate descent for solutions, then column generation for bounds and better ones."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from solver.engines.columns.block_descent import BlockDescent
from solver.engines.columns.decomposition import NAME, Decomposition
from solver.engines.columns.diagrams import Unsuited
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

_MANY_VALUES = 12_000  # the other engines take seconds to load such a model, and seldom catch up
_FEW_SWEEPS = 60
_DELAY_WHEN_SMALL = 0.02
_SHARE_WHEN_LARGE = 4.0


class Columns(Stepwise[Search]):
    name = NAME

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._values = sum(variable.domain.size for variable in search.model.variables)
        self._is_large = self._values > _MANY_VALUES
        self.delay = 0.0 if self._is_large else _DELAY_WHEN_SMALL
        self.share = _SHARE_WHEN_LARGE if self._is_large else 1.0

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.is_long_sum and not search.has_cost_tables

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        with suppress(Unsuited):
            parts = Decomposition(self.search)
            descent = BlockDescent(self.search, parts, stop)
            with suppress(Unsuited):
                for _ in islice(descent.sweeps(), None if self._is_large else _FEW_SWEEPS):
                    yield work.BLOCK_SWEEP_VALUE * self._values
                descent.offer()
            del descent
            self.share = 1.0
            from solver.engines.columns.diving import ColumnSearch  # this loads HiGHS

            for _ in ColumnSearch(self.search, parts, stop).rounds():
                yield work.PRICING_ROUND_VALUE * self._values
