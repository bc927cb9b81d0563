# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""The dual simplex method on the relaxation in which an open column may be accepted in part.

Steepest-edge pricing (Forrest and Goldfarb) with a bound-flipping ratio test (Fourer, Harris). Every column is boxed,
so any non-negative prices are dual feasible and there is no first phase. Nothing here is trusted: see `price_bound`.
"""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engines.packing.decisions import Decisions
from cython.cimports.solver.engines.packing.lp.basis import Basis
from cython.cimports.solver.engines.packing.lp.simplex import CUT_OFF, OPTIMAL, UNFINISHED, Status
from cython.cimports.solver.native.intrinsics import expired

from solver.engines.packing.program import Allocation, Program, Reals
from solver.stop import Stop

NONE = cython.declare(cython.int, -1)
OPEN = cython.declare(cython.int, -1)
FEASIBILITY = cython.declare(cython.double, 1e-8)
SMALLEST_PIVOT = cython.declare(cython.double, 1e-8)
PIVOT_DRIFT = cython.declare(cython.double, 1e-7)
MAX_AGE = cython.declare(cython.int, 4000)


@cython.final
@cython.cclass
class Simplex:
    """Rows and values are scaled to at most 1; `unit` is the money that a cost of 1 stands for.

    A column outside the basis sits at its `level`, 0 or 1. `reduced` holds for open columns only.
    """

    def __init__(self, program: Program, decisions: Decisions, stop: Stop) -> None:
        columns, rows = program.columns, program.rows
        self.decisions, self.deadline = decisions, stop.cell
        self.column_count, self.row_count = len(columns), len(rows)
        self.row_scale = scale = 1 / np.maximum(decisions.largest, 1)
        self.supply = program.supply * scale
        self.row_amounts = rows.amounts * scale[rows.lines]
        self.basis = Basis(columns, columns.amounts * scale[columns.indices], len(rows))
        self.unit = np.abs(program.values).max(initial=1)
        # Equal prices make the method stall. Noise parts them, yet sums to well under one unit of money.
        self.tolerance = min(max(0.005 / self.unit / (len(rows) + 1), 1e-14), 1e-9)
        noise = 1 + np.arange(len(columns)) ** 2 * 0.6180339887 % 1
        self.costs = program.values / self.unit + 20 * self.tolerance * noise
        self.duals, self.basic_values, self.direction = np.zeros((3, len(rows) + 1))
        variables = len(columns) + len(rows) + 1
        self.reduced, self.slopes, self.candidate_gaps, self.candidate_sizes = np.zeros((4, variables))
        self.candidates = np.zeros(variables, np.int32)
        self.level, self.is_basic = np.zeros((2, variables), np.int8)

    def relax(self, pivot_limit: cython.int) -> bool:
        """Continues towards the optimum under the present decisions. False if the pivots or the time ran out."""
        with cython.nogil:
            self.refresh()
            status: Status = self.solve(-INFINITY, pivot_limit)
        return bool(status != UNFINISHED)

    def shares(self) -> Reals:
        return np.array([self.share(column) for column in range(self.column_count)])

    def prices(self) -> Reals:
        return np.array([self.price(row) for row in range(self.row_count)])

    def basic_variables(self) -> Allocation:
        """A flag for each column and then each row's slack."""
        return np.asarray(np.asarray(self.basis.position) != NONE, np.int8)

    def start_from(self, basic_variables: Allocation, shares: Reals) -> None:
        np.asarray(self.is_basic)[: len(basic_variables)] = basic_variables
        np.asarray(self.level)[: len(shares)] = shares > 0.5
        with cython.nogil:
            self._load()

    def refresh(self) -> cython.void:
        """Brings levels, reduced costs and basic values into line with the decisions."""
        index: cython.int
        entry: cython.int
        starts: cython.p_int = cython.address(self.basis.starts[0])
        self.upper_value = self.open_entries = 0
        for index in range(self.column_count):
            if self.decisions.state[index] != OPEN:
                self.level[index] = self.decisions.state[index]
            elif self.basis.position[index] == NONE:
                reduced: cython.double = self.costs[index]
                for entry in range(starts[index], starts[index + 1]):
                    reduced -= self.duals[self.basis.rows[entry]] * self.basis.amounts[entry]
                self.reduced[index] = reduced
                self.open_entries += starts[index + 1] - starts[index]
                if fabs(reduced) > 4 * self.tolerance:
                    self.level[index] = reduced > 0
            if self.level[index] and self.basis.position[index] == NONE:
                self.basis.add_variable(index, -1)
                self.upper_value += self.costs[index]
        for index in range(self.row_count):
            self.basis.add(index, self.supply[index])
        self.basis.solve()
        memcpy(cython.address(self.basic_values[0]), cython.address(self.basis.solved[0]), 8 * self.row_count)
        self.basis.work += self.open_entries + 2 * self.column_count

    def solve(self, cutoff: cython.double, pivot_limit: cython.int) -> Status:
        """Pivots until optimal, or until the prices bound the value below `cutoff`, an amount of money."""
        self.ray_step = 0
        while True:
            position: cython.int = self._most_infeasible()
            if self.objective < cutoff:
                return CUT_OFF
            if position == NONE:
                return OPTIMAL
            if pivot_limit == 0 or (pivot_limit % 8 == 1 and expired(cython.address(self.deadline[0]))):
                return UNFINISHED
            pivot_limit -= 1
            violation: cython.double = self._violation(position)
            sign: cython.double = 1 if violation > 0 else -1
            self._compute_slopes(position, sign)
            self._collect_candidates()
            entering: cython.int = self._ratio_test(fabs(violation), (self.objective - cutoff) / self.unit)
            if entering == NONE:
                self.objective = cutoff
                return CUT_OFF
            self._flip_passed_columns()
            if not self._pivot(position, entering, sign) or self.basis.age > MAX_AGE:
                self._reinvert()
            self.pivots += 1

    def _most_infeasible(self) -> cython.int:
        """The position to leave the basis. Sets `objective` on the way."""
        position: cython.int
        best: cython.int = NONE
        best_score: cython.double = 0
        total: cython.double = self.upper_value
        for position in range(self.row_count):
            if self.basis.basic[position] < self.column_count:
                total += self.costs[self.basis.basic[position]] * self.basic_values[position]
            violation: cython.double = self._violation(position)
            if fabs(violation) > FEASIBILITY and violation * violation > best_score * self.basis.norms[position]:
                best, best_score = position, violation * violation / self.basis.norms[position]
        self.objective = total * self.unit
        return best

    def _violation(self, position: cython.int) -> cython.double:
        """What must be added to a basic variable to bring it within its bounds."""
        variable: cython.int = self.basis.basic[position]
        value: cython.double = self.basic_values[position]
        if variable >= self.column_count:
            return max(-value, 0)
        if self.decisions.state[variable] != OPEN:
            return self.decisions.state[variable] - value
        return -value if value < 0 else min(1 - value, 0)

    def _compute_slopes(self, position: cython.int, sign: cython.double) -> cython.void:
        """The `direction` in which the prices move, and the `slopes` at which open columns' bundles get dearer."""
        index: cython.int
        entry: cython.int
        direction: cython.p_double = cython.address(self.direction[0])
        slopes: cython.p_double = cython.address(self.slopes[0])
        line: cython.p_double = self.basis.inverse_row(position)
        starts: cython.p_int = cython.address(self.decisions.row_starts[0])
        indices: cython.p_int = cython.address(self.decisions.row_columns[0])
        amounts: cython.p_double = cython.address(self.row_amounts[0])
        by_rows: cython.longlong = self.column_count // 4
        memset(direction, 0, 8 * self.row_count)
        for index in range(self.basis.tight_count):
            if fabs(line[index]) > 1e-13:
                row: cython.int = self.basis.tight[index]
                direction[row] = sign * line[index]
                by_rows += starts[row + 1] - starts[row]
        if self.basis.basic[position] >= self.column_count:
            direction[self.basis.basic[position] - self.column_count] = sign
        by_columns: cython.longlong = self.open_entries + 4 * self.decisions.open_count
        self.basis.work += min(by_rows, by_columns) + 6 * (self.decisions.open_count + self.row_count)
        if by_rows < by_columns:
            memset(slopes, 0, 8 * self.column_count)
            for index in range(self.row_count):
                rate: cython.double = direction[index]
                if rate != 0:
                    for entry in range(starts[index], starts[index + 1]):
                        slopes[indices[entry]] += rate * amounts[entry]
            return
        starts, indices = cython.address(self.basis.starts[0]), cython.address(self.basis.rows[0])
        amounts = cython.address(self.basis.amounts[0])
        for index in range(self.decisions.open_count):
            column: cython.int = self.decisions.order[index]
            total: cython.double = 0
            for entry in range(starts[column], starts[column + 1]):
                total += direction[indices[entry]] * amounts[entry]
            slopes[column] = total

    def _collect_candidates(self) -> cython.void:
        """The variables whose reduced cost moves towards zero, up to the first slack, which cannot be passed."""
        index: cython.int
        reach: cython.double = INFINITY
        self.candidate_count = 0
        for index in range(self.basis.tight_count):
            row: cython.int = self.basis.tight[index]
            size: cython.double = -self.direction[row]
            if size > SMALLEST_PIVOT and self.duals[row] <= reach * size:
                reach = min(reach, (self.duals[row] + self.tolerance) / size)
                self._add_candidate(self.column_count + row, self.duals[row], size)
        for index in range(self.decisions.open_count):
            column: cython.int = self.decisions.order[index]
            side: cython.double = 2 * self.level[column] - 1
            size = side * self.slopes[column]
            gap: cython.double = side * self.reduced[column]
            if (gap <= reach * size) & (size > SMALLEST_PIVOT) and self.basis.position[column] == NONE:
                self._add_candidate(column, max(gap, 0), size)

    def _add_candidate(self, variable: cython.int, gap: cython.double, size: cython.double) -> cython.void:
        self.candidates[self.candidate_count] = variable
        self.candidate_gaps[self.candidate_count] = gap
        self.candidate_sizes[self.candidate_count] = size
        self.candidate_count += 1

    def _swap_candidates(self, first: cython.int, second: cython.int) -> cython.void:
        gaps: cython.p_double = cython.address(self.candidate_gaps[0])
        sizes: cython.p_double = cython.address(self.candidate_sizes[0])
        self.candidates[first], self.candidates[second] = self.candidates[second], self.candidates[first]
        gaps[first], gaps[second] = gaps[second], gaps[first]
        sizes[first], sizes[second] = sizes[second], sizes[first]

    def _ratio_test(self, violation: cython.double, drop: cython.double) -> cython.int:
        """The entering variable, with the columns to flip moved to the front of `candidates`.

        NONE means that the prices can rise for ever; `ray_step` then takes them past a fall of `drop`.
        """
        index: cython.int
        gaps: cython.p_double = cython.address(self.candidate_gaps[0])
        sizes: cython.p_double = cython.address(self.candidate_sizes[0])
        self.flip_count = 0
        self.step = 0
        while self.flip_count < self.candidate_count:
            reach: cython.double = INFINITY
            for index in range(self.flip_count, self.candidate_count):
                if gaps[index] + self.tolerance < reach * sizes[index]:
                    reach = (gaps[index] + self.tolerance) / sizes[index]
            reach *= 1 + 1e-15
            passed: cython.int = self.flip_count
            best: cython.int = passed
            for index in range(self.flip_count, self.candidate_count):
                if gaps[index] <= reach * sizes[index]:
                    self._swap_candidates(index, passed)
                    violation -= sizes[passed] if self.candidates[passed] < self.column_count else INFINITY
                    if sizes[passed] > sizes[best]:
                        best = passed
                    passed += 1
            self.step = gaps[best] / sizes[best]
            if violation < FEASIBILITY or passed == self.flip_count:
                return self.candidates[best]
            self.flip_count = passed
        self.ray_step = self.step + (2 * min(drop, self.column_count) + 1e-3) / violation
        return NONE

    def _flip_passed_columns(self) -> cython.void:
        index: cython.int
        if self.flip_count == 0:
            return
        for index in range(self.flip_count):
            column: cython.int = self.candidates[index]
            change: cython.double = 1 - 2 * self.level[column]
            self.level[column] ^= 1
            self.upper_value += change * self.costs[column]
            self.basis.add_variable(column, change)
        self.basis.solve()
        for index in range(self.row_count):
            self.basic_values[index] -= self.basis.solved[index]

    def _pivot(self, position: cython.int, entering: cython.int, sign: cython.double) -> cython.bint:
        """False, with the basis unchanged, where the inverse has drifted."""
        index: cython.int
        is_column: cython.bint = entering < self.column_count
        self.basis.add_variable(entering, 1)
        self.basis.solve()
        pivot: cython.double = self.basis.solved[position]
        expected: cython.double = self.slopes[entering] if is_column else self.direction[entering - self.column_count]
        if fabs(pivot - sign * expected) > PIVOT_DRIFT * fabs(pivot) and (self.basis.age or pivot == 0):
            return False
        for index in range(self.decisions.open_count):
            self.reduced[self.decisions.order[index]] -= self.step * self.slopes[self.decisions.order[index]]
        leaving: cython.int = self.basis.basic[position]
        landing: cython.int = 0
        if leaving < self.column_count:
            landing = sign < 0 if self.decisions.state[leaving] == OPEN else self.decisions.state[leaving]
            self.level[leaving], self.reduced[leaving] = landing, -sign * self.step
            self.upper_value += landing * self.costs[leaving]
            self.open_entries += self.basis.starts[leaving + 1] - self.basis.starts[leaving]
        change: cython.double = (self.basic_values[position] - landing) / pivot
        for index in range(self.row_count):
            self.basic_values[index] -= change * self.basis.solved[index]
            self.duals[index] = max(self.duals[index] + self.step * self.direction[index], 0)
        self.basic_values[position] = change
        if is_column:
            self.basic_values[position] += self.level[entering]
            self.upper_value -= self.level[entering] * self.costs[entering]
            self.open_entries -= self.basis.starts[entering + 1] - self.basis.starts[entering]
        else:
            self.duals[entering - self.column_count] = 0
        self.basis.exchange(position, entering)
        return True

    def _reinvert(self) -> cython.void:
        variable: cython.int
        for variable in range(self.column_count + self.row_count):
            self.is_basic[variable] = self.basis.position[variable] != NONE
        self._load()
        self.refresh()

    def _load(self) -> cython.void:
        """Takes up the basis flagged in `is_basic`, or the slack basis if that one would price a row below zero."""
        position: cython.int
        index: cython.int
        self.basis.rebuild(cython.address(self.is_basic[0]), cython.address(self.deadline[0]))
        memset(cython.address(self.duals[0]), 0, 8 * self.row_count)
        for position in range(self.row_count):
            if self.basis.basic[position] < self.column_count:
                cost: cython.double = self.costs[self.basis.basic[position]]
                line: cython.p_double = self.basis.inverse_row(position)
                for index in range(self.basis.tight_count):
                    self.duals[self.basis.tight[index]] += cost * line[index]
        for index in range(self.row_count):
            if self.duals[index] < -1e-5:
                self.basis.clear()
                memset(cython.address(self.duals[0]), 0, 8 * self.row_count)
            self.duals[index] = max(self.duals[index], 0)

    def share(self, column: cython.int) -> cython.double:
        position: cython.int = self.basis.position[column]
        return self.level[column] if position == NONE else self.basic_values[position]

    def price(self, row: cython.int) -> cython.double:
        """Money for one unit of the row."""
        return max(self.duals[row] + self.ray_step * self.direction[row], 0) * self.row_scale[row] * self.unit

    def saved_size(self) -> cython.longlong:
        return self.row_count + self.column_count // 8 + 1 + self.basis.saved_size()

    def save(self, store: cython.p_double) -> cython.void:
        memcpy(store, cython.address(self.duals[0]), 8 * self.row_count)
        memcpy(store + self.row_count, cython.address(self.level[0]), self.column_count)
        self.basis.save(store + self.row_count + self.column_count // 8 + 1)

    def restore(self, store: cython.p_const_double) -> cython.void:
        memcpy(cython.address(self.duals[0]), store, 8 * self.row_count)
        memcpy(cython.address(self.level[0]), store + self.row_count, self.column_count)
        self.basis.restore(store + self.row_count + self.column_count // 8 + 1)
