"""Large-neighbourhood search (Shaw) that repairs by the relaxation, so that one move can change thousands of columns.

A move frees an area, and either searches it exactly, or does so with its switches held, or rounds it afresh. Another
turns a gate or two and rounds all the rest. Each kind finds its own size, and gets work by what it has lately gained.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from enum import Enum
from random import Random

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.relaxation import WIDE
from solver.engines.mip.rounding import FIRST_ROUNDS, Estimate, core_of, gates, rounded, switches
from solver.engines.mip.subproblem import Subproblem
from solver.engines.mip.tree import Tree
from solver.engines.packing.program import Integers, Program
from solver.search import work
from solver.stop import Stop

Area = Callable[[Integers, float, Random], Integers]
"""Given an allocation, about such a share of the columns."""

_FIRST_COLUMNS, _FEWEST_COLUMNS = 600, 20
_BUDGET, _MOST_BUDGET = 0.1, 2.0
_TRIALS, _SHARPENING_ROUNDS = 3, 2
_MEMORY, _LEAST_SHARE = 0.8, 0.1
_FLIP_COLUMNS, _FLIP_WEIGHT, _LAXITY, _RETURNING = 10_000, 8, 0.3, 0.03
_SHORT_ROW, _FEW_FLAGS = 0.02, 0.3  # of all columns


class _Repair(Enum):
    SEARCH = "search"
    HOLD = "search with the switches held"
    ROUND = "round"
    FLIP = "round with the gates held, and some of them turned"


@dataclass
class _Move:
    area: Area
    repair: _Repair
    columns: float
    gain: float = 0  # these two fade
    work: float = 0
    clock: float = 0


class Neighbourhoods:
    def __init__(self, program: Program, areas: Sequence[Area], stop: Stop, seed: int) -> None:
        self._program, self._stop, self._switches = program, stop, switches(program)
        self._random, self._generator, self._box = Random(seed), np.random.default_rng(seed), Box(program)
        self._box.propagate()
        self._root, self._budget = self._box.mark, _BUDGET
        self._is_wide = program.most_levels > WIDE
        self._is_flag = (program.most_levels == 1) & (program.values == 0)  # if few, they follow from the others
        self._is_flag &= self._is_flag.mean() < _FEW_FLAGS
        repairs = [
            repair for repair in _Repair if repair != _Repair.FLIP and (repair != _Repair.HOLD or len(self._switches))
        ]
        sizes = {_Repair.SEARCH: _FIRST_COLUMNS, _Repair.HOLD: 5 * _FIRST_COLUMNS, _Repair.ROUND: 10 * _FIRST_COLUMNS}
        self._gates = np.setdiff1d(gates(program), self._switches)
        self._wandered: Integers | None = None
        self._moves = [_Move(area, repair, sizes[repair]) for repair in repairs for area in (*areas, self._linked)]
        if len(self._gates) and len(program.values) <= _FLIP_COLUMNS:  # it rounds the whole program
            self._moves += [_Move(self._linked, _Repair.FLIP, _FLIP_COLUMNS) for _ in range(_FLIP_WEIGHT)]

    def improve(self, allocation: Integers) -> Generator[float, None, Integers | None]:
        """One move. Yields the work of each piece, and returns a better allocation if it finds one."""
        move, spent = min(self._moves, key=lambda move: move.clock), 0.0
        pieces = self._make(move, allocation)
        try:
            while True:
                spent += (piece := next(pieces))
                yield piece
        except StopIteration as end:
            found: Integers | None = end.value
        gain = 0 if found is None else max(self._program.value(found) - self._program.value(allocation), 0)
        move.gain, move.work = _MEMORY * move.gain + gain, _MEMORY * move.work + spent
        best_rate = max(other.gain / other.work for other in self._moves if other.work)
        move.clock += spent / max(move.gain / move.work / (best_rate or 1), _LEAST_SHARE)
        self._budget = max(self._budget * 0.9, _BUDGET) if gain else min(self._budget * 1.02, _MOST_BUDGET)
        return found if gain else None

    def _make(self, move: _Move, allocation: Integers) -> Generator[float, None, Integers | None]:
        yield work.LP_SOLVE + work.LP_SOLVE_LINE * len(allocation)
        if move.repair == _Repair.FLIP:
            return (yield from self._wander(move, allocation))
        part, floor = self._freed(move, allocation), self._program.value(allocation) + 1
        if part is None:
            return None
        if move.repair == _Repair.ROUND:
            return (yield from self._round(part, floor, 0))
        part = yield from core_of(part, self._stop, 1, allocation)
        tree, left, growth = Tree(part.program, self._stop, floor - part.offset, trials=_TRIALS), self._budget, 1.3
        for piece in tree.search():
            yield piece
            if (left := left - piece) < 0:
                growth = 0.8
                break
        move.columns = min(max(move.columns * growth, _FEWEST_COLUMNS), len(allocation))
        return None if tree.found is None else part.lifted(tree.found)

    def _wander(self, move: _Move, allocation: Integers) -> Generator[float, None, Integers | None]:
        """Good settings of the gates lie far apart, so this move goes on from its own last result, even a worse one."""
        if self._wandered is None or self._random.random() < _RETURNING:
            self._wandered = allocation
        turned = self._wandered.copy()
        turned[self._generator.choice(self._gates, self._random.randint(1, 2))] ^= 1
        if (part := self._freed(move, turned)) is None:
            return None
        found = yield from self._round(part, self._program.value(self._wandered), self._random.expovariate(1 / _LAXITY))
        self._wandered = self._wandered if found is None else found
        return found

    def _freed(self, move: _Move, levels: Integers) -> Subproblem | None:
        share = move.columns * (self._random.uniform(0.1, 1.5) if move.repair == _Repair.ROUND else 1) / len(levels)
        box, is_free = self._box, self._is_wide.copy()
        is_free[move.area(levels, share, self._random) if share < 1 else slice(None)] = True
        is_free[self._switches] &= move.repair != _Repair.HOLD
        is_free[self._gates] &= move.repair != _Repair.FLIP
        held = np.flatnonzero(~is_free)
        part = Subproblem.within(self._program, box.lower, box.upper) if box.fix(held, levels[held]) else None
        box.undo(self._root)
        return part if part is not None and len(part.columns) else None

    def _round(self, part: Subproblem, floor: int, laxity: float) -> Generator[float, None, Integers | None]:
        """It may fall short of the floor by `laxity` times as much as the part's bound is above it."""
        estimate = Estimate(part.program, self._stop)
        yield from estimate.refine(FIRST_ROUNDS)
        floor -= part.offset
        if (gap := Box(part.program).bound_at(estimate.prices) - floor) < 0:
            return None
        found = yield from rounded(estimate, _SHARPENING_ROUNDS, self._generator, floor := floor - int(laxity * gap))
        return None if found is None or part.program.value(found) < floor else part.lifted(found)

    def _linked(self, allocation: Integers, share: float, random: Random) -> Integers:
        """Spreads from the columns of a random row, through short rows."""
        rows, columns, generator = self._program.rows, self._program.columns, self._generator
        wanted, longest = share * len(allocation), max(_SHORT_ROW * len(allocation), np.median(rows.lengths), 50)
        is_free, is_closed = np.zeros(len(allocation), bool), rows.lengths > longest
        is_free[self._switches] = True  # the area does not spread through them
        taken, next_rows = 0, np.zeros(0, np.int32)
        for _ in range(len(allocation)):
            if not len(next_rows):
                next_rows = rows.lines[generator.integers(len(rows.indices), size=1)]
            reached = rows.take(next_rows).indices
            reached = reached[np.sort(np.unique(reached, return_index=True)[1])]
            reached = reached[~is_free[reached]][: max(int(wanted - taken), 1)]
            is_free[reached], taken = True, taken + max(len(reached), 1)
            if taken >= wanted:
                break
            next_rows = np.unique(columns.take(reached).indices)
            next_rows = generator.permutation(next_rows[~is_closed[next_rows]])
            is_closed[next_rows] = True
        return np.flatnonzero(is_free | self._is_flag)
