"""Solutions for a model of any size, from blocks that answer one another in turn (block-coordinate descent).

Each block keeps its own rules throughout, so one sweep gives a first solution unless hard links join them. The links
are softened and stiffened again in cycles, which leads out of local optima. It proves nothing.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterator
from itertools import count

import numpy as np

from solver.engines.columns.blocks import Blocks, Row
from solver.engines.columns.routing import Routing
from solver.engines.columns.softening import SoftLinks
from solver.stop import Stop

_WIDTH = 8
_TUNINGS = 2
_FIRST_TRIES = 24
_NOISE = 0.6  # of the grain
_FIRST_CYCLE, _CYCLE_GROWTH = 12, 1.5  # in sweeps
_LONGEST_CYCLE = 100
_SOFTENING = 0.2  # the part of a cycle in which the stiffness falls
_REFINEMENT = 3  # of the grain, which begins again once it is 1
_STIFFEST = 8  # times the greatest cost
_FIRM_SWEEPS = 2
_PATIENCE = 150  # sweeps without a gain before it retires, besides twice as many as it took to the last one


class BlockDescent:
    def __init__(self, parts: Blocks, stop: Stop) -> None:
        self._parts, self._stop = parts, stop
        self._rng = random.Random(parts.seed)
        self._rows: list[Row] = []
        self._best: list[Row] = []  # it may break a link, which is fined
        self._cost: float = math.inf
        self._sweeps = self._last_gain = 0
        self._sweep_seconds = self._offer_seconds = 0.0

    def sweeps(self) -> Iterator[None]:
        """They end once it has stalled. Raises Unsuited."""
        parts, routing = self._parts, Routing(self._parts)
        self._routes = list(map(routing.routes, parts.blocks))
        del routing
        small, great = _cost_sizes(parts)
        self._grain = small
        self._links = SoftLinks(parts.links, len(parts.costs), _STIFFEST * great, parts.seed)
        for block in range(len(parts.blocks)):
            yield from self._add_first_row(block)
        self._note()
        self.offer()
        for cycle in count():
            if self._sweeps > _PATIENCE + 3 * self._last_gain:
                return
            before = self._cost
            for firmness in _schedule(cycle):
                if is_last := self._is_time_short():
                    break
                self._links.soften(firmness, self._grain)
                self._sweep()
                yield
            self._links.harden()
            for _ in range(_FIRM_SWEEPS):
                self._sweep()
            self.offer()
            if before - self._cost < self._grain * len(self._rows):  # finer differences may matter now
                self._grain = max(1.0, self._grain / _REFINEMENT) if self._grain > 1 or self._cost < before else small
            while is_last:  # there is no time to check another solution, or to start another engine
                self._sweep()

    def _is_time_short(self) -> bool:
        """Whether only enough is left to finish the cycle at once, and to have the result checked."""
        return self._stop.remaining < (_FIRM_SWEEPS + 2) * self._sweep_seconds + self._offer_seconds

    def _add_first_row(self, block: int) -> Iterator[None]:
        """Ties and steep prices can mislead the search, so each try blurs the prices more, and has a wider beam.

        A failed try counts as a sweep, so that a block with no row does not keep the other engines waiting.
        """
        blur = self._parts.links.steepest.max(initial=0) / 4
        for tries in range(_FIRST_TRIES):
            noise = _NOISE * self._grain + tries * (blur + self._grain)
            if row := self._answer(block, noise, _WIDTH << tries // 6, 4 * _TUNINGS):
                break
            yield
        else:
            row = self._parts.searched_row(self._parts.blocks[block], self._stop)
        self._links.shift(row[1], 1)
        self._rows.append(row)

    def _answer(self, block: int, noise: float, width: int, tunings: int) -> Row | None:
        self._stop.check()
        slots = self._parts.blocks[block].slots
        found = self._routes[block].cheapest(self._links.slot_prices(slots.start, slots.stop, noise), width, tunings)
        return (found[0], found[1] + slots.start) if found else None

    def _sweep(self) -> None:
        """Each block answers the others, and keeps its row only if the answer is clearly worse."""
        links, noise, began = self._links, _NOISE * self._grain, time.perf_counter()
        for block in self._rng.sample(range(len(self._rows)), len(self._rows)):
            cost, slots = self._rows[block]
            saved = cost - links.shift(slots, -1)
            if row := self._answer(block, noise, _WIDTH, _TUNINGS):
                if row[0] + links.shift(row[1], 1) <= saved + noise:
                    self._rows[block] = row
                    continue
                links.shift(row[1], -1)
            links.shift(slots, 1)
        self._sweeps, self._sweep_seconds = self._sweeps + 1, time.perf_counter() - began
        self._note()

    def _note(self) -> None:
        cost = self._parts.constant + sum(cost for cost, _ in self._rows) + self._links.cost()
        if cost < self._cost:
            self._best, self._cost = self._rows.copy(), cost

    def offer(self) -> None:
        """Checking a solution takes as long as several sweeps, so this waits for the end of a cycle."""
        if self._cost < min(self._parts.incumbent.cost, self._parts.cap):
            self._last_gain, began = self._sweeps, time.perf_counter()
            self._parts.offer(np.concatenate([slots for _, slots in self._best]))
            self._offer_seconds = max(self._offer_seconds, time.perf_counter() - began)


def _schedule(cycle: int) -> list[float]:
    """The links' firmness in each sweep, from 0 to 1. It falls gradually, so that the prices can settle again."""
    length = round(min(_LONGEST_CYCLE, _FIRST_CYCLE * _CYCLE_GROWTH ** min(cycle, 10)))
    falling = round(_SOFTENING * length) if cycle else 0
    return [*np.linspace(1, 0, falling, endpoint=False), *np.linspace(0, 1, length - falling, endpoint=False)]


def _cost_sizes(parts: Blocks) -> tuple[float, float]:
    """A small cost, which is the first grain, and a great one. Fines do not count: they dwarf any sensible price."""
    links, within_links = parts.links, np.ones(len(parts.links.costs), bool)
    within_links[links.first] = False
    steps = np.abs(np.diff(links.costs)[within_links[1:]])
    kinds = [
        np.abs(np.diff(parts.costs)[np.diff(parts.place_of) == 0]),
        np.array([abs(weight) for block in parts.blocks for _, weight in block.pieces if weight]),
        steps[2 * steps < links.fine],
    ]
    kinds = [sizes[sizes > 0] for sizes in kinds if sizes.any()] or [np.ones(1)]
    return min(float(np.quantile(sizes, 0.25)) for sizes in kinds), max(float(sizes.max()) for sizes in kinds)
