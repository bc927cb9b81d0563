"""Rounds the relaxation of a program of any size, from its weightiest decisions down.

A first-order method solves it roughly, and is then made to pull the 0-1 columns apart ever harder (graduated
non-convexity). The *switches*, which open the way for other columns, are fixed where that leaves them. Of the other
columns, only those that are in use or nearly worth using go to the simplex, which dives.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.diving import dive, try_limit
from solver.engines.mip.relaxation import WIDE
from solver.engines.mip.subproblem import Subproblem
from solver.engines.packing.lp.first_order import FirstOrder
from solver.engines.packing.program import Integers, Program, Reals
from solver.search import work
from solver.stop import Stop

FIRST_ROUNDS = (3, 5, 10, 20)
_WEAKEST, _STRONGEST, _GROWTH = 0.05, 4.0, 1.12
_IN_USE = 1e-3
_SMALL = 1500
_MOST_RESTARTS, _MOST_LEFT_OPEN = 6, 200
_NOISE, _DIVING_PACE = 0.3, 0.5


class Estimate:
    """The relaxation, solved roughly."""

    def __init__(self, program: Program, stop: Stop) -> None:
        self.program, self.stop, self._method = program, stop, FirstOrder(program, stop)
        self.shares, self.prices, self.weight = self._method.shares, self._method.prices, 1.0

    def refine(self, rounds: Sequence[int]) -> Iterator[float]:
        method = self._method
        for count in rounds:
            before = method.work
            method.improve(count)
            self.shares, self.prices, self.weight = method.shares, method.prices, method.weight
            yield (method.work - before) * work.PACKING_OPERATION + work.LP_SOLVE

    def stakes(self) -> Reals:
        """How much value turns on each unit of each column, at these prices."""
        columns = self.program.columns
        priced = np.bincount(columns.lines, np.abs(columns.amounts) * self.prices[columns.indices], len(columns))
        stakes: Reals = (priced + np.abs(self.program.values)) / 2
        return stakes

    def sharpened(self, rounds: int, random: np.random.Generator) -> Generator[float, None, Reals]:
        method, strength = FirstOrder(self.program, self.stop), _WEAKEST
        program, levels = self.program, np.maximum(self.program.most_levels, 1)
        Box(program).round_freely(point := self.shares * levels, random.random() < 0.5)
        method.start_from(point / levels, self.prices)
        stakes = np.maximum(self.stakes(), _opened(program, np.abs(program.values) * point * (levels > WIDE)))
        pulls = stakes * random.lognormal(0, _NOISE, len(stakes)) * (levels == 1)
        method.weight = self.weight * random.lognormal(-0.3, 0.5)
        while strength < _STRONGEST:
            before = method.work
            method.sharpen(strength * pulls, 0.5, rounds)
            strength *= _GROWTH
            yield (method.work - before) * work.PACKING_OPERATION + work.LP_SOLVE / 10
        return method.shares


def switches(program: Program) -> Integers:
    """The 0-1 columns without which two or more others must be 0."""
    return np.flatnonzero((program.most_levels == 1) & (_opened(program, np.ones(len(program.values))) >= 2))


def gates(program: Program) -> Integers:
    """The 0-1 columns without which a wide one must be 0, such as a rebate's. The relaxation gets them for nothing."""
    levels = program.most_levels
    return np.flatnonzero((levels == 1) & (_opened(program, (levels > WIDE).astype(np.float64)) > 0))


def _opened(program: Program, sizes: Reals) -> Reals:
    """By column: the total size of those others that a row of two holds down unless it rises."""
    rows, firsts = program.rows, program.rows.starts[:-1][program.rows.lengths == 2]
    firsts = firsts[(rows.amounts[firsts] < 0) != (rows.amounts[firsts + 1] < 0)]
    is_second = rows.amounts[firsts] > 0
    opener, held = rows.indices[firsts + is_second], rows.indices[firsts + ~is_second]
    return np.bincount(opener, sizes[held], len(sizes)).astype(np.float64)


def rounded(
    estimate: Estimate, rounds: int, random: np.random.Generator, floor: int, is_careful: bool = False
) -> Generator[float, None, Integers | None]:
    """An allocation, unless it sees that none reaches the floor. A careful attempt leaves more to the dive."""
    program, stop = estimate.program, estimate.stop
    shares = yield from estimate.sharpened(rounds, random)
    decided, box = switches(program), Box(program)
    if is_careful:
        doubts = random.random(len(decided)) - np.abs(shares[decided] - 0.5)
        decided = decided[np.argsort(-doubts)[random.integers(_MOST_LEFT_OPEN) :]]
    else:
        stakes, is_sure = estimate.stakes(), (program.most_levels == 1) & (np.abs(shares - 0.5) > 0.49)
        is_weighty = (program.values != 0) | (stakes > np.median(stakes * program.most_levels))
        decided = np.union1d(decided, np.flatnonzero(is_sure & is_weighty))
    yield work.LP_SOLVE_LINE * len(program.columns.indices)
    if not box.propagate() or not _fix(box, decided[np.argsort(-shares[decided], kind="stable")].tolist(), shares):
        return None
    rest = yield from core_of(Subproblem.within(program, box.lower, box.upper), stop, 3 if is_careful else 1)
    found = yield from dive(rest.program, stop, _DIVING_PACE, floor - rest.offset)
    return None if found is None else rest.lifted(found)


def core_of(
    part: Subproblem, stop: Stop, breadth: float, kept: Integers | None = None
) -> Generator[float, None, Subproblem]:
    """Of a large part's idle columns, only the most promising stay: `breadth` times as many as are in use.

    So does each that the allocation `kept` uses.
    """
    if len(part.columns) <= _SMALL:
        return part
    program, estimate = part.program, Estimate(part.program, stop)
    yield from estimate.refine(FIRST_ROUNDS)
    merit = program.surplus(estimate.prices) / np.maximum(estimate.stakes(), 1)
    is_unused = True if kept is None else part.projected(kept) == 0
    idle = np.flatnonzero((estimate.shares < _IN_USE) & (merit < 0) & is_unused)
    in_use = len(merit) - len(idle)
    dropped = idle[np.argsort(-merit[idle], kind="stable")[max(round(breadth * in_use), _SMALL - in_use) :]]
    return part.narrowed(box.lower, box.upper) if (box := Box(program)).fix(dropped, 0 * dropped) else part


def _fix(box: Box, order: list[int], shares: Reals) -> bool:
    """After a dead end it starts again, with the columns that could not have their way in front."""
    mark = box.mark
    for _ in range(_MOST_RESTARTS):
        thwarted = []
        for column in order:
            level = int(shares[column] > 0.5)
            if not try_limit(box, column, level, level):
                thwarted.append(column)
                if not box.limit(column, 1 - level, 1 - level):
                    break
        else:
            return True
        box.undo(mark)
        order = list(dict.fromkeys([*reversed(thwarted), *order]))
    return False
