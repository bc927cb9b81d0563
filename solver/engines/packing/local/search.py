"""One thread's heuristics. Each gets work in proportion to how well it has lately done."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from solver.engines.packing.local.cooling import Cooling
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.local.neighbourhoods import Neighbourhoods, crossover
from solver.engines.packing.local.sharpening import Sharpening
from solver.engines.packing.program import Allocation
from solver.engines.packing.search import Packing

_LEAST_WEIGHT = 0.05
_REPAIR_WEIGHTS = (0.25, 3.0)
# A run that falls short of the incumbent by this share of the gap has its weight divided by e.
_SHORTFALL = 0.15


@dataclass
class _Heuristic:
    turn: Callable[[_Heuristic], Iterator[int]]
    weight: float = 1.0
    spent: float = 0.0


class LocalSearch:
    def __init__(self, incumbent: Packing, guide: Guide, slot: int) -> None:
        self._incumbent, self._guide = incumbent, guide
        program, stop, random = incumbent.program, incumbent.stop, np.random.default_rng([incumbent.seed, slot])
        self._neighbourhoods = Neighbourhoods(incumbent, guide, int(random.integers(2**62)), stop)
        self._heuristics = [self._building("sharpening", Sharpening(program, guide, random, stop).run)]
        if program.is_set_packing:
            self._heuristics.append(self._building("annealing", Cooling(program, guide, random).run))
        self._heuristics.append(_Heuristic(self._repair))

    def steps(self) -> Iterator[int]:
        """Improves the incumbent for ever, yielding the work of each slice."""
        while True:
            able = self._heuristics if self._incumbent.best is not None else self._heuristics[:1]
            heuristic = min(able, key=lambda heuristic: heuristic.spent)
            total = 0
            for work in heuristic.turn(heuristic):
                total += work
                yield work
            heuristic.spent += total / max(heuristic.weight, _LEAST_WEIGHT)

    def _building(self, name: str, run: Callable[[], Generator[int, None, Allocation | None]]) -> _Heuristic:
        """A heuristic that builds whole allocations. Each is mixed with the incumbent and with earlier ones."""

        def turn(heuristic: _Heuristic) -> Iterator[int]:
            incumbent, allocation = self._incumbent, (yield from run())
            if allocation is None:
                heuristic.weight /= 2
                return
            shortfall = max(incumbent.value - incumbent.program.value(allocation), 0)
            quality = math.exp(-shortfall / max(incumbent.most - incumbent.value, 1) / _SHORTFALL)
            heuristic.weight = max(quality, 0.7 * heuristic.weight * (heuristic.spent > 0))
            best = incumbent.best
            incumbent.offer(allocation if best is None else crossover(incumbent.program, best, allocation), name)
            if incumbent.best is not None:
                yield from self._neighbourhoods.mix(self._guide.remember(allocation))

        return _Heuristic(turn)

    def _repair(self, heuristic: _Heuristic) -> Iterator[int]:
        before = self._incumbent.value
        yield from self._neighbourhoods.repair_region()
        weight = heuristic.weight + 1 if self._incumbent.value > before else heuristic.weight * 0.9
        heuristic.weight = min(max(weight, _REPAIR_WEIGHTS[0]), _REPAIR_WEIGHTS[1])
