"""A plan as the compiled searches hold it, and the way from one plan towards another."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(eq=False)
class Candidate:
    """A list of the tasks and a mode and picks for each decide it; a search fills in the times and the score."""

    order: NDArray[np.int32]
    modes: NDArray[np.int32]  # rows of Tables.modes
    picks: NDArray[np.int32]  # rows of Tables.options
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    score: NDArray[np.float64]  # how far rules are broken, then each level of the objective
    is_timed: bool = False

    @classmethod
    def untimed(cls, order: ArrayLike, modes: ArrayLike, picks: ArrayLike, levels: int) -> Candidate:
        listed = np.array(order, np.int32)
        starts, ends = np.zeros((2, len(listed)), np.int64)
        return cls(
            listed, np.array(modes, np.int32), np.array(picks, np.int32), starts, ends, np.full(levels + 1, np.inf)
        )

    @property
    def rank(self) -> list[float]:
        scores: list[float] = self.score.tolist()
        return scores

    def copy(self) -> Candidate:
        return deepcopy(self)

    def sort_by_start(self) -> None:
        self.order = self.order[np.argsort(self.starts[self.order], kind="stable")]


def relink(
    first: Candidate, second: Candidate, blend: float, pick_owners: NDArray[np.int64], random: np.random.Generator
) -> Candidate:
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
    from_first = random.random(size) < leads
    modes, picks = (
        np.where(from_first, first.modes, second.modes),
        np.where(from_first[pick_owners], first.picks, second.picks),
    )
    return Candidate.untimed(np.argsort(keys), modes, picks, len(first.score) - 1)
