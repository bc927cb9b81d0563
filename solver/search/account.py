"""What the loop keeps on each engine: the work that it has had, and the weight of its claim to more."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

from solver.search.engine import Engine, Turn
from solver.search.gains import Gains

_SHORTEST_TURN, _LONGEST_TURN = 0.002, 0.05
_FIRST_FRESH_START, _FRESH_START_GROWTH = 1.0, 3.0
_A_LOOK = 0.001  # a step of less work is no fresh start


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
        self.steps = self._starts = 0
        self.clock = 0.0  # its work divided by its weight at the time: the engine whose clock is least runs next
        self.weight = engine.share * scale
        self.running: dict[int, Running] = {}  # by slot
        self.gains = Gains(engine)
        self._advance = engine.setup  # what it has been charged for loading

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
        return max(_FIRST_FRESH_START, 2 * self.engine.setup) * _FRESH_START_GROWTH ** min(self._starts, 20)

    def look(self, age: float, is_timed: bool) -> None:
        under_way = sum(running.seconds for running in self.running.values()) if is_timed else 0
        self.gains.look(age, self.work + under_way)

    def reweigh(self, best_rate: float, rivals: int) -> None:
        self.weight = max(self.engine.share * self.scale * self.gains.factor(best_rate, rivals), 1e-9)

    def charge(self, work: float) -> None:
        engine = self.engine
        if self.steps:
            self.clock += work / self.weight
        else:
            self.gains.loaded_at = work
            # Its setup was charged in advance. If loading took longer, it must still get to use what it loaded.
            if not (engine.pauses and engine.setup):
                self.clock += max(work - engine.setup, 0) / self.weight
        if engine.setup != self._advance:
            self.clock += (engine.setup - self._advance) / (engine.share * self.scale)
            self._advance = engine.setup
        self.work += work
        self.steps += 1
        self._starts += work > _A_LOOK
