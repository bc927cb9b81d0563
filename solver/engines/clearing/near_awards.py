"""Lists or counts the awards near the best of a tender, whose units are too many for a search that only propagates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.engines.clearing.encoding import allocation_of, levels_of
from solver.engines.mip.proving import candidates
from solver.engines.packing.program import Allocation
from solver.engines.packing.question import Question
from solver.problems.auction.problem import Auction
from solver.stop import Stop

_FEW_AWARDS = 2**30


class NearAwards:
    """Those worth `floor` or more. Raises Stopped from any method once `stop` fires."""

    def __init__(self, auction: Auction, question: Question, floor: int, stop: Stop) -> None:
        self._auction, self._question, self._floor, self._stop = auction, question, floor, stop

    @property
    def fits(self) -> bool:
        question, bids = self._question, len(self._auction.market.ids)
        choices = np.log2(question.program.most_levels[:bids] + 1).sum()
        return not question.conditions and bool(choices > np.log2(_FEW_AWARDS))

    def counts(self) -> Iterator[int]:
        return (count for count, _ in enumerate(self.allocations(0), 1))

    def allocations(self, limit: int) -> Iterator[Allocation]:
        """Added columns may differ between solutions of one award, so each award is judged by their true values."""
        auction, program, seen = self._auction, self._question.program, set[tuple[tuple[int, int], ...]]()
        barred = np.flatnonzero(self._question.given == 0)
        for candidate in candidates(program, barred, len(auction.market.ids), self._floor, self._stop):
            levels = levels_of(auction, candidate)
            if (key := tuple(levels.items())) not in seen:
                seen.add(key)
                allocation = allocation_of(auction, levels)
                if program.allows(allocation) and program.value(allocation) >= self._floor:
                    yield allocation
