"""Adapts each neighbourhood's size, and gives more of the work to those that pay (Ropke and Pisinger, 2006)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from solver.engines.lns.neighbourhoods import Choose
from solver.flat.flat import Integers

_MEMORY = 0.85
_MOST_BONUS = 20
_LEAST_STEP = 0.1


@dataclass(eq=False)
class Arm:
    kind: str
    choose: Choose
    candidates: Callable[[], Integers]  # the positions that it may keep: all others are always searched afresh
    share: float = 0.12  # of those, that it sets free
    calls: int = 0
    gain: float = 0.0  # lately, as is the work
    work: float = 1e-9
    clock: float = 0.0

    def resize(self, was_exhausted: bool) -> None:
        """So that about half of its searches end within their budget."""
        factor = 1 + max(_LEAST_STEP, 1 / math.sqrt(self.calls + 1))
        grown = min(self.share * factor, 1 - (1 - self.share) / factor, 0.999)
        self.share = grown if was_exhausted else max(self.share / factor, 1 - (1 - self.share) * factor, 1e-5)


def reward(arm: Arm, gain: float, work: float, arms: Sequence[Arm]) -> None:
    """The arm whose clock is least is the next to run."""
    arm.calls += 1
    arm.gain, arm.work = _MEMORY * arm.gain + gain, _MEMORY * arm.work + work
    best = max(other.gain / other.work for other in arms)
    arm.clock += work / (1 + (_MOST_BONUS * arm.gain / arm.work / best if best else 0))
