"""A plan as the compiled searches hold it, and the way from one plan towards another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(eq=False)
class Candidate:
    """A list of the tasks and a mode for each decide it; a search fills in the starts and the score."""

    order: NDArray[np.int32]
    modes: NDArray[np.int32]  # rows of Tables.modes
    starts: NDArray[np.int64]
    score: NDArray[np.float64]  # how far rules are broken, then each level of the objective

    @classmethod
    def untimed(cls, order: ArrayLike, modes: ArrayLike, levels: int) -> Candidate:
        listed = np.array(order, np.int32)
        return cls(listed, np.array(modes, np.int32), np.zeros(len(listed), np.int64), np.full(levels + 1, np.inf))

    @property
    def rank(self) -> list[float]:
        scores: list[float] = self.score.tolist()
        return scores

    def copy(self) -> Candidate:
        return Candidate(self.order.copy(), self.modes.copy(), self.starts.copy(), self.score.copy())

    def sort_by_start(self) -> None:
        self.order = self.order[np.argsort(self.starts[self.order], kind="stable")]


def relink(first: Candidate, second: Candidate, blend: float, random: np.random.Generator) -> Candidate:
    """A plan on a shortest path of adjacent swaps between two lists (path relinking, after Glover).

    A task's key adds an increasing function of its place in each list, so an order that both agree on is kept, and with
    it every link. Where one function is the steeper, its list decides, so the two plans lead in different periods.
    `blend`, from 0 to a half, is how much say the other still has.
    """
    size = len(first.order)
    periods = np.searchsorted(np.sort(random.integers(size, size=random.integers(1, 4))), np.arange(size), "right")
    lead = np.where((periods + random.integers(2)) % 2, 1 - blend, blend)
    keys, leads = np.empty(size), np.empty(size)
    keys[first.order] = np.cumsum(lead * random.uniform(0.5, 1.5, size))
    keys[second.order] += np.cumsum(1 - lead)
    leads[first.order] = lead
    modes = np.where(random.random(size) < leads, first.modes, second.modes)
    return Candidate.untimed(np.argsort(keys), modes, len(first.score) - 1)
