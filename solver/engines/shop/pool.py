"""An elite pool of plans (after Peng, Lü and Cheng): relink two, improve the result, and keep it if it is good.

A newcomer close to a member competes with that member alone. What counts as close shrinks to nothing as the round's
work runs out (Constantino and Segura), so the pool first explores and then converges.
"""

from __future__ import annotations

import numpy as np

from solver.engines.shop.candidate import Candidate

_FIRST_RADIUS = 0.4  # as a share of the distance between unrelated good plans


class Pool:
    def __init__(self, size: int, mode_distance: float) -> None:
        self.size = size
        self.members: list[Candidate] = []
        self._mode_distance = mode_distance
        self._spread = 0.0

    @property
    def full(self) -> bool:
        return len(self.members) == self.size

    def parents(self, random: np.random.Generator) -> tuple[Candidate, Candidate]:
        first = int(random.integers(self.size))
        return self.members[first], self.members[first - 1 - random.integers(self.size - 1)]

    def add(self, newcomer: Candidate, progress: float) -> None:
        if not self.members:
            self._starts = np.empty((self.size, len(newcomer.starts)))
            self._modes = np.empty((self.size, len(newcomer.starts)), np.int32)
        count = len(self.members)
        distances = np.abs(self._starts[:count] - newcomer.starts).sum(axis=1)
        distances += self._mode_distance * (self._modes[:count] != newcomer.modes).sum(axis=1)
        if not self.full:
            self._spread = distances.mean() if count else 0
            self.members.append(newcomer)
            place = count
        else:
            place = int(distances.argmin())
            if distances[place] > _FIRST_RADIUS * self._spread * (1 - progress):
                place = max(range(count), key=lambda member: self.members[member].rank)
            if newcomer.rank > self.members[place].rank:
                return
        self.members[place] = newcomer
        self._starts[place], self._modes[place] = newcomer.starts, newcomer.modes
