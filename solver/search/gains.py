"""What an engine has lately gained, as a factor on its share of the work."""

from __future__ import annotations

import math
from typing import Any

from solver.search.engine import Engine

# An engine that has just improved the solution has so many more shares, and one more for the bound. They fade as it
# works on, and it has only a part of them if another engine saves more for its work.
_LEAST_BONUS, _BONUS_A_RIVAL, _LEAST_MERIT = 4.0, 1.0, 0.1
# One that tires has half its share after so much fruitless work, and so many times the work up to its last solution.
_LEAST_PATIENCE, _PATIENCE, _LEAST_VIGOUR = 0.2, 1.5, 0.1
_LEAST_HALF_LIFE, _HALF_LIFE_SHARE = 0.03, 0.07


class Gains:
    def __init__(self, engine: Engine[Any]) -> None:
        self._engine = engine
        self.loaded_at = 0.0  # like the next two, in the engine's own work
        self._solution_at = self._bound_at = -math.inf
        self._lately_saved = self._lately_worked = 0.0
        # As at the last look:
        self._solutions, self._bounds = engine.gains
        self._saved = engine.search.savings_by[engine.name]
        self._age = self._work = 0.0

    def look(self, age: float, work: float) -> None:
        """`age` is that of the loop, and `work` all that the engine has had."""
        engine = self._engine
        (solutions, bounds), saved = engine.gains, engine.search.savings_by[engine.name]
        if solutions != self._solutions:
            self._solution_at = work
        if bounds != self._bounds:
            self._bound_at = work
        elapsed, self._age = age - self._age, age
        kept = 0.5 ** (2 * elapsed / self._half_life)
        self._lately_saved = kept * self._lately_saved + saved - self._saved
        self._lately_worked = kept * self._lately_worked + max(0.0, work - self._work)
        self._solutions, self._bounds, self._saved, self._work = solutions, bounds, saved, work

    @property
    def rate(self) -> float:
        """The cost that it has lately saved for its work."""
        return self._lately_saved / (self._lately_worked + self._half_life / 10)

    def factor(self, best_rate: float, rivals: int) -> float:
        """An engine that is improving the solution gets most of the work, however many others there are."""
        merit = max(_LEAST_MERIT, math.sqrt(self.rate / best_rate)) if best_rate else 1.0
        bonus = max(_LEAST_BONUS, _BONUS_A_RIVAL * rivals) * merit
        return self._vigour * (1 + bonus * self._freshness(self._solution_at) + self._freshness(self._bound_at))

    @property
    def _half_life(self) -> float:
        """The longer the loop has run, the longer a gain is remembered."""
        return _LEAST_HALF_LIFE + _HALF_LIFE_SHARE * self._age

    def _freshness(self, gained_at: float) -> float:
        return math.pow(0.5, max(0.0, self._work - gained_at) / self._half_life)

    @property
    def _vigour(self) -> float:
        if not self._engine.tires:
            return 1.0
        fruitful = max(self.loaded_at, self._solution_at)
        patience = _LEAST_PATIENCE + _PATIENCE * fruitful
        return max(_LEAST_VIGOUR, patience / (patience + max(0.0, self._work - fruitful)))
