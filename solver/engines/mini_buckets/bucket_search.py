"""The engine `mini_buckets`: branch and bound, begun again with larger tables each time its nodes run out."""

from __future__ import annotations

from contextlib import suppress

from solver.engines.mini_buckets.cost_network import FORBIDDEN, CostNetwork
from solver.engines.mini_buckets.descent import Descent
from solver.engines.mini_buckets.mini_buckets import eliminate, min_fill_order
from solver.engines.mini_buckets.sweeps import Sweeps
from solver.search.search import Search
from solver.stop import Stop, Stopped

NAME = "mini_buckets"
_FIRST_ENTRIES = 4096
_GROWTH = 16
_MOST_TOTAL_ENTRIES = 150_000_000
_NODES_FOR_EACH_ENTRY = 25
_NODES_BETWEEN_IMPORTS = 200_000
_READS_FOR_EACH_ENTRY = 300
_MOST_DIFFUSIONS = 200
_MOST_DIFFUSED_ENTRIES = 30_000_000


class BucketSearch:
    def __init__(self, search: Search, network: CostNetwork) -> None:
        self._search, self._network = search, network
        self._order: list[int] | None = None
        self._entries = _FIRST_ENTRIES
        self._most_entries = _MOST_TOTAL_ENTRIES // (len(network.values) + len(network.tables) // 4)
        self._descent: Descent | None = None
        self._sweeps: Sweeps | None = None

    def advance(self, stop: Stop) -> None:
        """One round. Once the tables are as large as they may be, each round goes on with the same tree."""
        with suppress(Stopped):
            if self._order is not None:
                self._sweep(stop)
            if self._descent is None:
                self._descent = self._fresh_descent(stop)
            self._descend(self._descent, self._descent.nodes + self._entries * _NODES_FOR_EACH_ENTRY, stop)
            if self._entries < self._most_entries:
                self._entries, self._descent = min(self._entries * _GROWTH, self._most_entries), None

    def _sweep(self, stop: Stop) -> None:
        """Before each round but the first: looks for a better incumbent and, once, evens the tables out."""
        network, is_first = self._network, self._sweeps is None
        if not network.tables:
            return
        sweeps = self._sweeps = self._sweeps or Sweeps(network, self._search.seed)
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
        self._order = self._order or min_fill_order(network, stop)
        buckets = eliminate(network, self._order, self._entries, stop)
        self._search.raise_bound(min(-(-buckets.bound // network.scale) + network.constant, network.cap), NAME)
        return Descent(buckets, list(map(len, network.values)))

    @property
    def _below(self) -> int:
        """In the tables' units, a better solution costs less than this."""
        network = self._network
        most = int(min(self._search.cost, network.cap)) - 1 - network.constant
        return max(0, min(most * network.scale + 1, FORBIDDEN))

    def _offer(self, positions: list[int]) -> None:
        self._search.offer([values[at] for values, at in zip(self._network.values, positions, strict=True)], NAME)

    def _descend(self, descent: Descent, last_node: int, stop: Stop) -> None:
        search, network, before = self._search, self._network, descent.nodes
        while descent.nodes < last_node and not descent.exhausted and not stop.stopped:
            until = min(descent.nodes + _NODES_BETWEEN_IMPORTS, last_node)
            if (found := descent.improve(self._below, network.scale, until, stop.cell)) is not None:
                self._offer(found)
        search.tally(nodes=descent.nodes - before)
        if descent.exhausted:
            search.exhaust(NAME)
