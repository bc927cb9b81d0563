"""Large-neighbourhood search (Shaw), with the exact search as its repair, and two ways of mixing allocations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from solver.engines.packing.goal import Event, Want
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.local.regions import Regions
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.program import Allocation, Integers, Program, undecided
from solver.engines.packing.search import Packing
from solver.engines.packing.structure import components
from solver.stop import Stop

NAME = "neighbourhoods"
_REPAIR_WORK, _MOST_REPAIR_WORK = 6_000_000, 300_000_000
_MIXING_WORK = 40_000_000
_MOST_ROWS = 1500
_PYTHON_WORK = 300_000
_SLICE = 4_000_000


def crossover(program: Program, first: Allocation, second: Allocation) -> Allocation:
    """Takes each connected part of their difference from the one that is better there (Whitley, Hains and Howe)."""
    differing = np.flatnonzero(first != second)
    labels, _ = components(Program(program.values[differing], program.columns.take(differing), program.supply))
    gains = np.zeros(len(program.supply) + len(differing), np.int64)
    np.add.at(gains, labels, program.values[differing] * (second - first)[differing])
    child, taken = first.copy(), differing[gains[labels] > 0]
    child[taken] = second[taken]
    return child


class Neighbourhoods:
    """Regions are as large as the repair can usually settle, and the repair gets longer while they yield nothing."""

    def __init__(self, incumbent: Packing, guide: Guide, seed: int, stop: Stop) -> None:
        self._incumbent, self._program, self._guide, self._stop = incumbent, incumbent.program, guide, stop
        self._regions = Regions(self._program, guide.surplus, seed)
        self._indicators = np.flatnonzero((self._program.values == 0) & (not self._program.packs))
        self._size, self._budget = 12.0, float(_REPAIR_WORK)
        self._exhausted = False

    def repair_region(self) -> Iterator[int]:
        allocation, before = self._incumbent.best, self._incumbent.value
        assert allocation is not None
        released, rivals = self._regions.pick(allocation, self._program.left_over(allocation), round(self._size))
        if len(rivals) > (most := 20 * len(released) + 100):
            rivals = rivals[np.argpartition(-self._guide.surplus[rivals], most)[:most]]
        yield from self._repair(
            allocation, np.unique(np.concatenate([released, rivals, self._indicators])), self._budget
        )
        if not self._exhausted:
            self._size = max(self._size * 0.9, 2.0)
        elif len(released) >= round(self._size):
            self._size *= 1.05
        # Failing on a share of the winners says that much about the rest.
        covered = len(released) / max(int(allocation.sum()), 1)
        growth = 0.8 if self._incumbent.value > before else 1 + covered / 4
        self._budget = min(max(self._budget * growth, _REPAIR_WORK), _MOST_REPAIR_WORK)

    def mix(self, others: Sequence[Allocation]) -> Iterator[int]:
        """Searches the columns in which these allocations and the incumbent do not all agree."""
        allocation = self._incumbent.best
        assert allocation is not None
        yield from self._repair(allocation, np.flatnonzero((np.array(others) != allocation).any(axis=0)), _MIXING_WORK)

    def _repair(self, allocation: Allocation, columns: Integers, budget: float) -> Iterator[int]:
        """Searches these columns with all others held."""
        program, held = self._program, allocation.copy()
        held[columns] = 0
        part = program.restricted(columns, program.left_over(held))
        self._exhausted = not len(columns)
        yield _PYTHON_WORK + 4 * len(program.values) + 60 * len(program.supply)
        if self._exhausted or len(part.supply) > _MOST_ROWS:
            return
        tree = Tree(part, self._stop)
        tree.begin(undecided(part), part.greatest_value)
        tree.aim(Want.BETTER, part.value(allocation[columns]) + 1)
        while (before := tree.work) < budget and not self._exhausted:
            event = tree.advance(_SLICE)
            self._exhausted = event == Event.EXHAUSTED
            if event == Event.FOUND:
                held[columns] = tree.allocation
                # Another thread may have improved some other region meanwhile.
                assert self._incumbent.best is not None
                self._incumbent.offer(crossover(program, self._incumbent.best, held), NAME)
            yield tree.work - before + 1
