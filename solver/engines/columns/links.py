"""What joins the blocks: tallies, each a sum of functions of single variables, with a cost for every total.

A slot is one value of one variable. All arithmetic here is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver.engines.columns.diagrams import Integers


class Links:
    def __init__(
        self, tables: Sequence[Integers], slots: Sequence[Integers], amounts: Sequence[Integers], fine: int
    ) -> None:
        """By link: its cost at each total, the slots that add to it, and how much. A broken rule costs `fine`."""
        self.tables, self.fine = tables, fine
        # By slot, so that each block's entries stand together.
        order = np.argsort(_joined(slots), kind="stable")
        self.slot, self.amount = _joined(slots)[order], _joined(amounts)[order]
        self.link = np.repeat(np.arange(len(slots)), list(map(len, slots)))[order]
        lengths = np.array(list(map(len, self.tables)), np.int64)
        self.first, self.most = np.cumsum(lengths) - lengths, lengths - 1
        self.costs = _joined(self.tables)
        self._totals = np.arange(len(self.costs)) - np.repeat(self.first, lengths)
        self.steepest = np.array([np.abs(np.diff(table)).max(initial=0) for table in self.tables], np.int64)

    @cached_property
    def segments(self) -> tuple[Integers, list[int], list[float]]:
        """The link, length and slope of each segment of the costs' convex envelopes."""
        found = [(link, *segment) for link, table in enumerate(self.tables) for segment in _envelope(table)]
        return np.array([row[0] for row in found], np.int64), [row[1] for row in found], [row[2] for row in found]

    def cost(self, totals: Integers) -> int:
        return int(self.costs[self.first + totals].sum())

    def least(self, prices: Integers, scale: int) -> int:
        """The least that the tallies can cost, `scale` times, if each unit earns its link's price."""
        net = self.costs * scale - self._totals * np.repeat(prices, self.most + 1)
        return int(np.minimum.reduceat(net, self.first).sum())


def _envelope(table: Integers) -> list[tuple[int, float]]:
    """The greatest convex function under the table, as the length and slope of each segment."""
    corners: list[tuple[int, int]] = []
    for x, y in enumerate(table.tolist()):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    return [(x1 - x0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(corners)]


def _joined(arrays: Sequence[Integers]) -> Integers:
    return np.concatenate([np.zeros(0, np.int64), *arrays])
