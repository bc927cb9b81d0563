"""A first allocation in O(entries + n log n). It always finds one where the program packs or only covers."""

from __future__ import annotations

import numpy as np

from solver.engines.packing.decisions import Decisions
from solver.engines.packing.program import Allocation, Program, Reals, undecided


def greedy(program: Program, merit: Reals | None = None, first: Allocation | None = None) -> Allocation | None:
    """Accepts gainful columns, best first, and then rejects costly ones, worst first, as far as the rows allow.

    The columns accepted in `first` go before all others. The default merit is value over the root of size
    (Lehmann, O'Callaghan and Shoham).
    """
    values = program.values
    if merit is None:
        size = np.maximum(program.columns.sums(np.abs(program.columns.amounts)), 1)
        merit = values / np.where(values > 0, np.sqrt(size), size)
    wanted = values > 0 if first is None else (values > 0) | (first == 1)
    urgency = np.where(values == 0, 2, 1) if first is None else np.where(first == 1, 0, np.where(values == 0, 2, 1))
    order = np.lexsort((np.where(wanted, -merit, merit), ~wanted, urgency)).astype(np.int32)
    decisions = Decisions(program)
    if decisions.assume(undecided(program)) and decisions.complete(order, wanted.astype(np.int8)):
        allocation: Allocation = decisions.allocation
        return allocation
    return None
