"""Adapts each neighbourhood's size, and gives more of the work to those that pay (Ropke and Pisinger, 2006)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solver.engines.lcg.pairs import Atom
from solver.flat.flat import Integers

_MEMORY = 0.85
_MOST_BONUS = 20
_LEAST_STEP = 0.1


class Region(NamedTuple):
    kept: Integers  # the slots that keep their bounds
    push: Atom | None  # with one, a solution that is merely as good will do
    is_greedy: bool


@dataclass(eq=False)
class Arm:
    kind: str
    region: Callable[[float], Region]
    share: float = 0.12  # that it sets free
    patience: int = 1  # times the usual conflicts
    calls: int = 0
    gain: float = 0.0  # lately, as is the work
    work: float = 1e-9
    clock: float = 0.0  # its work, counted for less while it paid

    def resize(self, was_exhausted: bool) -> None:
        """So that about half of its searches end within their budget."""
        factor = 1 + max(_LEAST_STEP, 1 / math.sqrt(self.calls + 1))
        grown = min(self.share * factor, 1 - (1 - self.share) / factor, 0.999)
        self.share = grown if was_exhausted else max(self.share / factor, 1 - (1 - self.share) * factor, 1e-5)


def next_arm(arms: Sequence[Arm], is_usable: Callable[[Arm], bool]) -> Arm:
    chosen = min(filter(is_usable, arms), key=lambda arm: arm.clock)
    for arm in arms:
        arm.clock = max(arm.clock, chosen.clock)
    return chosen


def reward(arm: Arm, gain: float, work: float, arms: Sequence[Arm]) -> None:
    arm.calls += 1
    arm.gain, arm.work = _MEMORY * arm.gain + gain, _MEMORY * arm.work + work
    best = max(other.gain / other.work for other in arms)
    arm.clock += work / (1 + (_MOST_BONUS * arm.gain / arm.work / best if best else 0))
