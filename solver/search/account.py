"""What the loop keeps on each engine: the work that it has had, and the weight of its claim to more."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

from solver.search.engine import Engine, Turn

_SHORTEST_TURN, _LONGEST_TURN = 0.002, 0.05
_FIRST_FRESH_START, _FRESH_START_GROWTH = 1.0, 3.0
# An engine that has just improved the solution, or the bound, has so many more shares. They fade as it works on.
_BONUSES = (4.0, 1.0)
_LEAST_HALF_LIFE, _HALF_LIFE_SHARE = 0.05, 0.1


@dataclass(frozen=True, slots=True)
class Running:
    turn: Turn
    began: float

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.began


class Account:
    def __init__(self, engine: Engine[Any], scale: float, joins_at: float) -> None:
        self.engine, self.scale, self.joins_at = engine, scale, joins_at
        self.stop = engine.search.stop.child()
        self.work = 0.0
        self.steps = 0
        self.clock = 0.0  # its work divided by its weight at the time: the engine whose clock is least runs next
        self.weight = engine.share * scale
        self.running: dict[int, Running] = {}  # by slot
        self._gains = engine.gains
        self._gained_at = [-float("inf")] * len(_BONUSES)

    @property
    def is_over(self) -> bool:
        return self.engine.retired or self.stop.stopped or self.engine.search.answered

    @property
    def can_take_a_thread(self) -> bool:
        return not self.running or (self.engine.parallel and self.engine.pauses and self.steps > 0)

    @property
    def turn_length(self) -> float:
        if self.engine.pauses:
            return min(max(self.work / 2, _SHORTEST_TURN), _LONGEST_TURN)
        return max(_FIRST_FRESH_START, 2 * self.engine.setup) * _FRESH_START_GROWTH ** min(self.steps, 20)

    def reweigh(self, age: float, timed: bool) -> None:
        """`age` is that of the loop: the longer it has run, the longer an improvement is remembered."""
        work = self.work + (sum(running.seconds for running in self.running.values()) if timed else 0)
        gains, half_life = self.engine.gains, _LEAST_HALF_LIFE + _HALF_LIFE_SHARE * age
        shares = 1.0
        for kind, bonus in enumerate(_BONUSES):
            if gains[kind] != self._gains[kind]:
                self._gained_at[kind] = work
            shares += bonus * 0.5 ** (max(0.0, work - self._gained_at[kind]) / half_life)
        self._gains, self.weight = gains, max(self.engine.share * self.scale * shares, 1e-9)

    def charge(self, work: float) -> None:
        self.work, self.steps = self.work + work, self.steps + 1
        self.clock += work / self.weight
