"""A box's linear relaxation in HiGHS, scaled, and solved again from its last basis. Nothing that it says is trusted."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solver.engines.highs.highs import Highs
from solver.engines.highs.matrix import Matrix
from solver.engines.mip.box import Box
from solver.engines.packing.program import Integers, Program, Reals
from solver.search import work
from solver.stop import Stop

WIDE = 100_000
"""A column with more levels than this is as good as continuous: it is scaled, and follows from the others."""
_WHOLE = 1e-6
_LARGEST_COST = 1e6
_PIVOTS_A_PIECE = 1000
_OPTIONS = {"presolve": "off", "primal_feasibility_tolerance": 1e-8, "simplex_scale_strategy": 0}


class Relaxed(NamedTuple):
    bound: int  # a true one, and below every value if the box holds no allocation
    point: Reals | None  # None unless it is the optimum
    prices: Reals
    is_refuted: bool = False  # the prices show that the rows cannot hold


class Relaxation:
    def __init__(self, program: Program, box: Box, stop: Stop) -> None:
        self._program, self._box, self._stop = program, box, stop
        rows, upper = program.rows, program.most_levels
        self.is_wide = upper > WIDE
        self._column_scale = _power_of_two(np.where(self.is_wide, upper / 1000, 1))
        entries = rows.amounts * self._column_scale[rows.indices]
        logarithms = np.bincount(rows.lines, np.log2(np.abs(entries)), len(rows)) / np.maximum(rows.lengths, 1)
        self._row_scale = np.exp2(-np.rint(logarithms))
        costs = -program.values * self._column_scale
        self._cost_scale = float(_power_of_two(_LARGEST_COST / np.abs(costs).max(initial=1)))
        self._lower, self._upper = box.lower.copy(), box.upper.copy()
        matrix = Matrix(
            lower=self._lower / self._column_scale,
            upper=self._upper / self._column_scale,
            whole=np.zeros(len(upper), bool),
            cost=costs * self._cost_scale,
            starts=rows.starts,
            columns=rows.indices,
            entries=entries * self._row_scale[rows.lines],
            row_lower=np.full(len(rows), -np.inf),
            row_upper=self._row_scale * program.supply.astype(np.float64),
        )
        self._highs = Highs(matrix, **_OPTIONS)
        self._size, self._none = len(upper) + len(rows), program.least_value - 1

    def solve(self, pivots: float = math.inf) -> Generator[float, None, Relaxed]:
        """Under the box's present bounds, which `narrow_to` may narrow straight after. Yields each piece's work."""
        self._follow_box()
        while True:
            answer = self._highs.resolve(self._stop, piece := min(pivots, _PIVOTS_A_PIECE))
            yield work.LP_SOLVE + self._size * (work.LP_SOLVE_LINE + work.LP_PIVOT_LINE * answer.iterations)
            pivots -= answer.iterations
            if answer.status != "open" or answer.iterations < piece or pivots <= 0:
                break
        ray = self._highs.dual_ray() if answer.status in ("infeasible", "no optimum") else None
        if ray is not None and self._box.bound_at(self._prices(ray), False) < 0:
            return Relaxed(self._none, None, self._prices(ray), True)
        prices = self._prices(answer.duals) / self._cost_scale
        point = None
        if answer.status == "optimal" and answer.point is not None:
            point = np.clip(answer.point * self._column_scale, self._box.lower, self._box.upper)
        return Relaxed(max(self._box.bound_at(prices), self._none), point, prices)

    def fractional(self, point: Reals) -> Integers:
        """Those columns, not wide, that stay fractional once the point is rounded where that costs nothing."""
        self._box.round_freely(point)
        return np.flatnonzero((np.abs(point - np.rint(point)) > _WHOLE) & ~self.is_wide)

    def rounded(self, point: Reals) -> Integers | None:
        """An allocation near the point, if propagation finds one. Wide columns then go as far as pays."""
        box, mark = self._box, self._box.mark
        levels = np.rint(point).astype(np.int64).clip(box.lower, box.upper)
        narrow, wide = np.flatnonzero(~self.is_wide), np.flatnonzero(self.is_wide)
        found = box.lower.copy() if box.fix(narrow, levels[narrow]) and box.fill(wide, levels[wide]) else None
        box.undo(mark)
        if found is not None and len(wide):
            box.stretch(found, wide, self._program.left_over(found))
        return found

    def _prices(self, duals: Reals) -> Reals:
        if len(duals) != len(self._row_scale):
            return np.zeros(len(self._row_scale))
        prices: Reals = np.maximum(-duals, 0) * self._row_scale
        return prices

    def _follow_box(self) -> None:
        lower, upper = self._box.lower, self._box.upper
        if len(moved := np.flatnonzero((lower != self._lower) | (upper != self._upper))):
            scale = self._column_scale[moved]
            self._highs.bound_columns(moved, lower[moved] / scale, upper[moved] / scale)
            self._lower, self._upper = lower.copy(), upper.copy()


def _power_of_two(values: Reals) -> Reals:
    return np.exp2(np.rint(np.log2(values)))
