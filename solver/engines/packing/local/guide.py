"""What the heuristics of all threads share: the relaxation, and what earlier runs found."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from itertools import count

import numpy as np

from solver.engines.packing.decisions import Decisions
from solver.engines.packing.local.annealing import rivalry, rivals
from solver.engines.packing.local.greedy import greedy
from solver.engines.packing.lp.first_order import FirstOrder
from solver.engines.packing.lp.price_bound import PriceBound
from solver.engines.packing.program import Allocation, Indices, Integers, Program, Reals
from solver.engines.packing.search import Packing

_ROUNDS_BETWEEN_RESTARTS = (3, 5, 10, 20, 20)
_LATER_ROUNDS = 30
_MOST_RIVALS = 20_000_000
_CORE_COLUMNS_A_ROW = 12
_ELITE_SIZE = 6

Core = tuple[Integers, Program, tuple[Indices, Indices]]


class Guide:
    """The fields below are set once it is `ready`."""

    prices: Reals
    shares: Reals
    surplus: Reals
    merit: Reals
    """Surplus as a share of value."""
    weight: float
    """Of the first-order method."""
    typical_value: float
    """The size of the bid from which a random unit of the relaxation's value comes."""

    def __init__(self, incumbent: Packing) -> None:
        self.ready = False
        self.settings_tried: list[tuple[float, float, float]] = []  # value reached, pace and tilt of each sharpening
        self.sharpening_turns = count()
        self._incumbent, self._program, self._stop = incumbent, incumbent.program, incumbent.stop
        self._elite: list[Allocation] = []
        self._core: Core | None = None
        self._lock = threading.Lock()

    def prepare(self) -> Iterator[int]:
        program = self._program
        self._method, self._bound = FirstOrder(program, self._stop), PriceBound(program, Decisions(program))
        yield from map(self.refine, _ROUNDS_BETWEEN_RESTARTS)
        self.shares, self.weight = self._method.shares, self._method.weight
        self.surplus, sizes = program.surplus(self.prices), np.maximum(np.abs(program.values), 1.0)
        self.merit = self.surplus / sizes
        self.typical_value = max(float(sizes**2 @ self.shares) / max(float(sizes @ self.shares), 1.0), 1.0)
        if (allocation := greedy(program, self.shares + self.merit)) is not None:
            self._incumbent.offer(allocation, "greedy")
        self.ready = True
        yield 20 * len(program.columns.indices) + 1

    def refine(self, rounds: int = _LATER_ROUNDS) -> int:
        """Improves the prices and with them the bound. Returns the work done."""
        before = self._method.work
        self._method.improve(rounds)
        self.prices = self._method.prices
        self._incumbent.limit(self._bound.at(self.prices), "prices")
        return int(self._method.work - before) + 100_000

    def remember(self, allocation: Allocation) -> list[Allocation]:
        """This allocation, and the best of those remembered before."""
        with self._lock:
            earlier = self._elite
            self._elite = sorted([allocation, *earlier], key=self._program.value, reverse=True)[:_ELITE_SIZE]
            return [allocation, *earlier]

    def core(self) -> Core:
        """The most promising columns, as many as leave room for the lists of their rivals."""
        program = self._program
        size = max(_CORE_COLUMNS_A_ROW * len(program.supply), 2000)
        with self._lock:
            while self._core is None:
                columns = np.sort(np.argsort(-self.merit, kind="stable")[:size])
                core = program.restricted(columns, program.supply)
                if rivalry(core) <= _MOST_RIVALS:
                    self._core = columns, core, rivals(core)
                size = len(columns) * 2 // 3
            return self._core
