"""A linear relaxation that follows a search. HiGHS holds only the open columns, and the rows that have been broken."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from solver.engines.highs.branching import PseudoCosts
from solver.engines.highs.highs import Answer, Highs
from solver.engines.highs.matrix import Flags, Floats, Matrix
from solver.engines.relaxed.roundings import roundings
from solver.engines.relaxed.subtours import Tours
from solver.flat.flat import Flat
from solver.search import work
from solver.stop import Stop, Stopped

Split = tuple[int, int, bool]  # a column, the greatest value of its lower half, and whether the upper half goes first

_EXACT = 2.0**51  # whole numbers this large still add up exactly in doubles
_MOST_ROUNDED = 150_000  # entries. Rounding reads no stop, and takes a second for half a million
_FEW_ROWS, _ROWS_A_ROUND = 200, 1000
_ITERATIONS, _ROUNDS_A_NODE, _TOUR_PERIOD = 400, 2, 3
_VIOLATED = 1e-4
_ROUND_UP_FROM = 0.3


class Relaxation:
    """It has a column for each variable of a linearised flat model, and last one for the cost."""

    def __init__(self, flat: Flat, cost_bounds: tuple[int, int], splittable: Flags, tours: Tours, stop: Stop) -> None:
        self.lower, self.upper = np.append(flat.lower, cost_bounds[0]), np.append(flat.upper, cost_bounds[1])
        self.point, self.weights = np.zeros(len(self.lower)), np.zeros(len(self.lower), np.int64)
        self.value, self._work, self.is_optimal = -math.inf, 0.0, False
        self._offset, self._splittable, self._tours, self._stop = flat.cost_offset, splittable, tours, stop
        self._pseudo_costs, self._calls = PseudoCosts(len(self.lower)), 0
        whole = Matrix.of(flat).relaxed()
        is_active = (whole.row_lower == whole.row_upper) | (flat.row_count <= _FEW_ROWS)
        self._columns, self._waiting = np.arange(flat.variable_count, dtype=np.int32), whole.only_rows(~is_active)
        self._constant = 0  # what the columns that were taken out cost
        self._cost_reach = max(map(abs, cost_bounds)) + abs(flat.cost_offset)
        self._load(whole.only_rows(is_active))

    @property
    def open_share(self) -> float:
        """Of the columns that HiGHS holds."""
        return float(np.mean(self.lower[self._columns] < self.upper[self._columns])) if len(self._columns) else 1.0

    def take_effort(self) -> int:
        """The work since it was last asked, in the kernel's steps."""
        spent, self._work = self._work, 0.0
        return int(spent / work.KERNEL_STEP)

    def shrink(self) -> None:
        """At the root: takes out the fixed columns, and puts back to wait the rows that are slack."""
        rows, lower, upper = self._rows, self.lower[self._columns], self.upper[self._columns]
        activities = rows.activities(self.point[self._columns])
        is_slack = (rows.row_lower + _VIOLATED < activities) & (activities < rows.row_upper - _VIOLATED)
        is_slack &= self.is_optimal and len(is_slack) > _FEW_ROWS
        self._constant += int(rows.cost @ np.where(lower == upper, lower, 0))
        self._waiting = self._waiting.stacked(rows.only_rows(is_slack)).within(lower, upper)
        self._columns = self._columns[lower < upper]
        self._load(rows.only_rows(~is_slack).within(lower, upper))

    def round_off(self) -> bool:
        """At the root: adds the roundings of rows that the point breaks. Whether there were any."""
        if len(self._rows.entries) + len(self._waiting.entries) > _MOST_ROUNDED:
            return False
        lower, upper = (ends[self._columns].astype(float) for ends in (self.lower, self.upper))
        rows = replace(self._rows.stacked(self._waiting), lower=lower, upper=upper)
        self._work += work.CUT_ENTRY * len(rows.entries)
        return self._add_broken(roundings(rows, self.point[self._columns])).any().item()

    def solve(self) -> tuple[int, Split | None] | None:
        """Within `lower` and `upper`. Every solution keeps `weights` times the columns to the limit returned."""
        try:
            answer = self._resolve()
            self._calls += 1
            period = 1 + len(self._waiting.entries) // (4 * len(self._rows.entries) + 5000)
            for _ in range(_ROUNDS_A_NODE if self._calls % period == 0 else 0):
                if self.is_optimal and self.value <= self.upper[-1] and self.separate(self._calls % _TOUR_PERIOD == 0):
                    answer = self._resolve()
        except Stopped:
            return None
        if answer.status == "infeasible":
            ray = self._highs.dual_ray()
            return None if ray is None else (self._combine(ray, 0), None)
        if len(answer.duals) != len(self._rows.row_lower):
            return None
        self._pseudo_costs.observe(self.lower, self.upper, min(self.value, self.upper[-1] + 1))
        columns = self._columns[self._splittable[self._columns]]
        chosen = self._pseudo_costs.choose(columns, self.point[columns], self.value) if self.is_optimal else None
        split = chosen and (chosen[0], math.floor(chosen[1]), chosen[1] % 1 >= _ROUND_UP_FROM)
        return self._combine(answer.duals, 1), split

    def _load(self, rows: Matrix) -> None:
        self._rows, self._bounds = rows, (rows.lower, rows.upper)
        self._highs = Highs(rows, presolve="off")
        self._reach = np.maximum(np.maximum(-rows.lower, rows.upper), 1)
        self._sizes = self._sizes_of(rows)
        self._cost_size = np.abs(rows.cost) @ self._reach + abs(self._constant) + self._cost_reach
        self._work += work.RELAXATION_ENTRY * 20 * (len(rows.entries) + len(self._waiting.entries))

    def _sizes_of(self, rows: Matrix) -> Floats:
        """No sum of a row's terms and its limit is larger."""
        limits = np.nan_to_num(np.abs([rows.row_lower, rows.row_upper]), posinf=0).max(axis=0)
        return rows.by_row(np.add, np.abs(rows.entries) * self._reach[rows.columns]) + limits  # type: ignore[no-any-return]

    def _resolve(self) -> Answer:
        lower, upper = self.lower[self._columns], self.upper[self._columns]
        changed = np.flatnonzero((lower != self._bounds[0]) | (upper != self._bounds[1]))
        self._highs.bound_columns(changed, lower[changed], upper[changed])
        self._bounds = lower, upper
        self._highs.set(objective_bound=float(self.upper[-1] - self._offset - self._constant) + 0.5)
        answer = self._highs.resolve(self._stop, _ITERATIONS, prices_columns=False)
        size = len(self._rows.entries) + len(lower) + len(self._rows.row_lower)
        self._work += work.RELAXATION_CALL + size * (work.RELAXATION_ENTRY + answer.iterations * work.PIVOT_ENTRY)
        self.is_optimal = answer.status == "optimal"
        self.value = answer.bound + self._offset + self._constant if self.is_optimal else math.inf
        self.point[:] = self.lower if self.is_optimal else math.nan
        if self.is_optimal:
            self.point[self._columns] = answer.point
        return answer

    def separate(self, with_tours: bool = True) -> bool:
        """Adds the waiting rows that the point breaks, or else cuts against subtours. Whether there were any."""
        if (added := self._add_broken(self._waiting)).any():
            self._waiting = self._waiting.only_rows(~added)
            return True
        if not with_tours:
            return False
        cuts = self._tours.cuts(self.point, self._columns)
        self._work += self._tours.work
        return bool(cuts) and self._add_broken(self._rows.without_rows().with_rows(cuts)).any().item()

    def _add_broken(self, rows: Matrix) -> Flags:
        """Which of them it added: those that the point is farthest from."""
        activities = rows.activities(self.point[self._columns])
        self._work += work.RELAXATION_ENTRY * len(rows.entries) / 4
        misses = np.maximum(rows.row_lower - activities, activities - rows.row_upper)
        added = misses > _VIOLATED
        if added.any():
            misses = misses / np.sqrt(rows.by_row(np.add, rows.entries**2, 1))
            added &= misses > _VIOLATED
            added[np.argsort(-misses, kind="stable")[_ROWS_A_ROUND:]] = False
            self._highs.add_rows(rows := rows.only_rows(added))
            self._rows, self._sizes = self._rows.stacked(rows), np.append(self._sizes, self._sizes_of(rows))
        return added

    def _combine(self, duals: Floats, of_cost: int) -> int:
        """Adds up the rows, and the cost's definition, times whole multipliers so small that doubles are exact."""
        rows = self._rows
        limits = np.where(duals > 0, rows.row_lower, rows.row_upper)
        duals = np.where(np.isfinite(limits) & np.isfinite(duals), duals, 0)
        scale = _EXACT / (np.abs(duals) @ self._sizes + of_cost * self._cost_size + 1)
        scale = 2.0 ** math.floor(math.log2(scale))
        self.weights[:] = 0
        if of_cost and scale < 1:
            return 0
        multipliers, unit = np.rint(duals * scale), of_cost * int(scale)
        self.weights[self._columns] = unit * rows.cost - rows.combined(multipliers)
        self.weights[-1] = -unit
        return -int(multipliers @ np.where(duals != 0, limits, 0)) - unit * (self._offset + self._constant)
