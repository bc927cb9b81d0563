"""Rounds the relaxation slowly, by graduated non-convexity (Blake and Zisserman) inside the first-order method.

Each column's value is raised in proportion to its own share, ever more strongly, while the prices keep the rows in
balance, until the shares are whole. It is a heuristic for any program, at O(entries) a round.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from solver.engines.packing.local.greedy import greedy
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.lp.first_order import FirstOrder
from solver.engines.packing.program import Allocation, Program
from solver.stop import Stop

_WEAKEST, _STRONGEST, _GROWTH = 0.08, 12.0, 1.05
_FIRST_PACES = (2.0, 4.0, 1.0, 3.0)
# Rounds at each strength. Below one, strengths are skipped, so that even a huge program has an early answer.
_FIRST_ROUNDS, _MOST_ROUNDS = 4.0, 40.0
_FIRST_ENTRIES, _LONGEST_RUN = 200_000, 400_000_000
_NOISE = 0.1
_PYTHON_WORK = 30_000


class Sharpening:
    """The pace of the prices decides much: too slow and the shares never settle, too fast and they settle anywhere.

    Each run therefore tries a pace near the best so far.
    """

    def __init__(self, program: Program, guide: Guide, random: np.random.Generator, stop: Stop) -> None:
        self._program, self._guide, self._random = program, guide, random
        self._method = FirstOrder(program, stop)
        self._rounds = min(_FIRST_ROUNDS, max(_FIRST_ENTRIES / (len(program.columns.indices) + 1), 0.25))

    def run(self) -> Generator[int, None, Allocation | None]:
        """Yields the work of each slice."""
        program, guide, method, first_work = self._program, self._guide, self._method, self._method.work
        pace, tilt = self._next_settings()
        method.start_from(guide.shares, guide.prices)
        method.weight = guide.weight * pace
        emphasis = (np.maximum(np.abs(program.values), 1) / guide.typical_value) ** tilt
        emphasis *= (1 + _NOISE * self._random.random(len(emphasis))) * np.abs(program.values)
        strength, best, undecided_before = _WEAKEST, None, np.inf
        while True:
            before = method.work
            method.sharpen(strength * emphasis, 0, max(round(self._rounds), 1))
            yield method.work - before + _PYTHON_WORK
            shares, strength = method.shares, strength * _GROWTH ** max(1 / self._rounds, 1)
            undecided = int(np.count_nonzero((shares > 0.05) & (shares < 0.95)))
            is_last = undecided <= 2 or strength > _STRONGEST
            if is_last or undecided < min(0.3 * shares.sum(), 0.6 * undecided_before):
                found, undecided_before = greedy(program, shares + 1e-3 * guide.merit), undecided
                if best is None or (found is not None and program.value(found) > program.value(best)):
                    best = found
                yield 10 * len(program.columns.indices) + 100 * len(shares)
            if is_last:
                break
        guide.settings_tried.append((-np.inf if best is None else program.value(best), pace, tilt))
        if self._rounds < _FIRST_ROUNDS:
            self._rounds *= 2
        elif method.work - first_work < _LONGEST_RUN:
            self._rounds = min(self._rounds * 1.25, _MOST_ROUNDS)
        return best

    def _next_settings(self) -> tuple[float, float]:
        """The pace, and how much more strongly large bids are driven than small ones."""
        if (turn := next(self._guide.sharpening_turns)) < len(_FIRST_PACES) or not self._guide.settings_tried:
            return _FIRST_PACES[turn % len(_FIRST_PACES)], 0.0
        _, pace, tilt = max(self._guide.settings_tried)
        return pace * float(self._random.lognormal(0, 0.25)), float(np.clip(self._random.normal(tilt, 0.15), -0.5, 0.5))
