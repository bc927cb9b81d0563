"""The engine `mini_buckets`: branch and bound, begun again with larger tables each time its nodes run out."""

from __future__ import annotations

from collections.abc import Iterator

from solver.engines.elimination.ordering import min_fill, neighbours_in
from solver.engines.mini_buckets.cost_network import FORBIDDEN, cost_network
from solver.engines.mini_buckets.descent import Descent
from solver.engines.mini_buckets.mini_buckets import eliminate
from solver.engines.mini_buckets.sweeps import Sweeps
from solver.model.nodes import terms_of
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

NAME = "mini_buckets"
_FEW_TABLES = 500
_SHARE_WITH_TABLES, _LAST_SHARE = 20.0, 4.0  # while its tables can grow, and afterwards
_FIRST_ENTRIES = 4096
_GROWTH = 16
_MOST_TOTAL_ENTRIES = 150_000_000
_NODES_FOR_EACH_ENTRY = 25
_NODES_BETWEEN_IMPORTS = 200_000
_READS_FOR_EACH_ENTRY = 300
_MOST_DIFFUSIONS = 200
_MOST_DIFFUSED_ENTRIES = 30_000_000


class BucketSearch(Stepwise[Search]):
    """Without cost tables it has only its first round, which settles many a small sum."""

    name = NAME

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.share = _SHARE_WITH_TABLES if search.has_cost_tables else 1.0
        self._order: list[int] | None = None
        self._entries = _FIRST_ENTRIES
        self._descent: Descent | None = None
        self._sweeps: Sweeps | None = None

    @classmethod
    def suits(cls, search: Search) -> bool:
        tables = len(terms_of(search.objective or 0)[1]) + len(search.model.constraints)
        return search.has_cost_tables or (search.is_long_sum and tables <= _FEW_TABLES)

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        """Once the tables are as large as they may be, each round goes on with the same tree."""
        if (network := cost_network(self.search)) is None:
            return
        self._network = network
        most_entries = _MOST_TOTAL_ENTRIES // (len(network.values) + len(network.tables) // 4)
        while True:
            if self._order is not None:
                self._sweep(stop)
                yield work.SWEEP_READ * self._entries * _READS_FOR_EACH_ENTRY
            if self._descent is None:
                self._descent = self._fresh_descent(stop)
                if self._sweeps is not None:
                    yield work.BUCKET_ENTRY * self._entries * len(network.values)
            yield from self._descend(self._descent, self._descent.nodes + self._entries * _NODES_FOR_EACH_ENTRY, stop)
            if not self.search.has_cost_tables or self.search.settled:
                return
            if self._entries >= most_entries:
                self.share = _LAST_SHARE
            else:
                self._entries, self._descent = min(self._entries * _GROWTH, most_entries), None

    def _sweep(self, stop: Stop) -> None:
        """Before each round but the first: looks for a better incumbent and, once, evens the tables out."""
        network, is_first = self._network, self._sweeps is None
        if not network.tables:
            return
        sweeps = self._sweeps = self._sweeps or Sweeps(network, self.search.seed)
        reads = sum(sum(costs.shape) for costs in network.tables.values()) + 1
        found = sweeps.anneal(self._below, self._entries * _READS_FOR_EACH_ENTRY // reads + 1, stop.cell)
        if found is not None:
            self._offer(found)
        if is_first:
            entries = sum(costs.size * costs.ndim for costs in network.tables.values()) + 1
            sweeps.diffuse(min(_MOST_DIFFUSIONS, _MOST_DIFFUSED_ENTRIES // entries), stop.cell)
            self._descent = None

    def _fresh_descent(self, stop: Stop) -> Descent:
        network = self._network
        self._order = self._order or min_fill(neighbours_in(network.tables, len(network.values)), stop)
        buckets = eliminate(network, self._order, self._entries, stop)
        self.search.raise_bound(min(-(-buckets.bound // network.scale) + network.constant, network.cap), NAME)
        return Descent(buckets, list(map(len, network.values)))

    @property
    def _below(self) -> int:
        """In the tables' units, a better solution costs less than this."""
        network = self._network
        most = int(min(self.search.cost, network.cap)) - 1 - network.constant
        return max(0, min(most * network.scale + 1, FORBIDDEN))

    def _offer(self, positions: list[int]) -> None:
        self.search.offer([values[at] for values, at in zip(self._network.values, positions, strict=True)], NAME)

    def _descend(self, descent: Descent, last_node: int, stop: Stop) -> Iterator[float]:
        while descent.nodes < last_node and not descent.exhausted:
            before, until = descent.nodes, min(descent.nodes + _NODES_BETWEEN_IMPORTS, last_node)
            if (found := descent.improve(self._below, self._network.scale, until, stop.cell)) is not None:
                self._offer(found)
            self.search.tally(nodes=descent.nodes - before)
            if not descent.exhausted:
                yield work.BUCKET_NODE * (1 + descent.nodes - before)
        if descent.exhausted:
            self.search.exhaust(NAME)
