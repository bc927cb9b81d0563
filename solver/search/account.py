"""What the loop keeps on each engine: the work that it has had, and the weight of its claim to more."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any

from solver.search.engine import Engine, Turn

_A_LOOK = 0.001
_SHORTEST_TURN, _LONGEST_TURN = 0.002, 0.05
_FIRST_FRESH_START, _FRESH_START_GROWTH = 1.0, 3.0
# An engine that has just improved the solution has so many more shares, and one more for the bound. They fade as it
# works on, and it has only a part of them if another engine saves more for its work.
_LEAST_BONUS, _BONUS_A_RIVAL, _LEAST_MERIT = 4.0, 1.0, 0.1
# One that tires has half its share after so much fruitless work, and so many times the work up to its last solution.
_LEAST_PATIENCE, _PATIENCE, _LEAST_VIGOUR = 0.2, 1.5, 0.1
_LEAST_HALF_LIFE, _HALF_LIFE_SHARE = 0.03, 0.07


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
        self.steps = self._starts = 0  # the latter, but for those that only looked
        self.clock = 0.0  # its work divided by its weight at the time: the engine whose clock is least runs next
        self.weight = engine.share * scale
        self.running: dict[int, Running] = {}  # by slot
        self._gains, self._advance = engine.gains, engine.setup
        self.rate = 0.0  # the cost that it has lately saved for its work
        self._gained_at, self._freshness = [-math.inf, -math.inf], [0.0, 0.0]  # of a solution, and of a bound
        self._lately_saved = self._lately_worked = self._loaded_at = 0.0
        self._seen = 0.0, engine.search.savings_by[engine.name], 0.0  # at the last look: age, savings, work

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

    def look(self, age: float, timed: bool) -> None:
        """Notes its gains. `age` is that of the loop: the longer it has run, the longer a gain is remembered."""
        engine, half_life = self.engine, _LEAST_HALF_LIFE + _HALF_LIFE_SHARE * age
        work = self.work + (sum(running.seconds for running in self.running.values()) if timed else 0)
        for kind, (now, before) in enumerate(zip(gains := engine.gains, self._gains, strict=True)):
            self._gained_at[kind] = work if now != before else self._gained_at[kind]
            self._freshness[kind] = 0.5 ** (max(0.0, work - self._gained_at[kind]) / half_life)
        saved, kept = engine.search.savings_by[engine.name], 0.5 ** (2 * (age - self._seen[0]) / half_life)
        self._lately_saved = kept * self._lately_saved + saved - self._seen[1]
        self._lately_worked = kept * self._lately_worked + max(0.0, work - self._seen[2])
        self._gains, self._seen = gains, (age, saved, work)
        self.rate = self._lately_saved / (self._lately_worked + half_life / 10)

    def reweigh(self, best_rate: float, rivals: int) -> None:
        """An engine that is improving the solution gets most of the work, however many others there are."""
        merit = max(_LEAST_MERIT, math.sqrt(self.rate / best_rate)) if best_rate else 1.0
        shares = 1 + max(_LEAST_BONUS, _BONUS_A_RIVAL * rivals) * merit * self._freshness[0] + self._freshness[1]
        if self.engine.tires:
            fruitful = max(self._loaded_at, self._gained_at[0])
            patience = _LEAST_PATIENCE + _PATIENCE * fruitful
            shares *= max(_LEAST_VIGOUR, patience / (patience + max(0.0, self._seen[2] - fruitful)))
        self.weight = max(self.engine.share * self.scale * shares, 1e-9)

    def charge(self, work: float) -> None:
        """Its setup was charged in advance. If loading took longer, it must still get to use what it loaded."""
        if self.steps or not self.engine.pauses or not self.engine.setup:
            self.clock += (work if self.steps else max(work - self.engine.setup, 0)) / self.weight
        self._loaded_at = self._loaded_at if self.steps else work
        self.weight = self.weight if self.engine.setup == self._advance else self.engine.share * self.scale
        self.clock += (self.engine.setup - self._advance) / self.weight
        self._advance, self._starts = self.engine.setup, self._starts + (work > _A_LOOK)
        self.work, self.steps = self.work + work, self.steps + 1
