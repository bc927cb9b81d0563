"""Runs of simulated annealing on a set-packing program, guided by its prices."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from solver.engines.packing.local.annealing import Annealing
from solver.engines.packing.local.greedy import greedy
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.program import Allocation, Program

# How much of its items' prices a bid is charged, run by run. A high charge spares the walk the loss of leaving items
# unsold for a moment, which otherwise keeps it from ever trading small bids for large ones.
_CHARGES = (0.5, 0.8, 0.3, 0.65)
_STEPS, _COLDEST = 24, 0.35
_FIRST_SWEEPS, _MOST_SWEEPS = 4000, 200_000
_SLICE = 4_000_000


class Cooling:
    def __init__(self, program: Program, guide: Guide, random: np.random.Generator) -> None:
        self._program, self._guide, self._random = program, guide, random
        self._turn = 0

    def run(self) -> Generator[int, None, Allocation | None]:
        """Yields the work of each slice. Each run is longer than the one before, up to a limit."""
        program, guide = self._program, self._guide
        columns, core, rivals = guide.core()
        charge = _CHARGES[self._turn % len(_CHARGES)]
        work_a_step = min(_FIRST_SWEEPS << min(self._turn, 10), _MOST_SWEEPS) * len(columns) // _STEPS
        self._turn += 1
        energies = ((1 - charge) * program.values + charge * guide.surplus)[columns] / guide.typical_value
        annealing = Annealing(core, rivals, energies, int(self._random.integers(2**62)))
        hottest = 0.17 * (1 - charge) + 0.02
        for temperature in np.geomspace(hottest, _COLDEST * hottest, _STEPS).tolist():
            goal = annealing.work + work_a_step
            while (before := annealing.work) < goal:
                annealing.walk(temperature, min(goal - before, _SLICE))
                yield annealing.work - before
        allocation = np.zeros(len(program.values), np.int8)
        allocation[columns] = annealing.allocation
        return greedy(program, None, allocation)
