# cython: language_level=3
# mypy: disable-error-code="no-any-return"
"""The bounds on a program's columns, narrowed exactly by its rows and safely by any prices, with a trail to undo.

Prices that are not negative give a true bound however they were found (Neumaier and Shcherbina, 2004). It is summed in
extended precision, and raised by more than the rounding can have lost.
"""

import cython
import numpy as np
from cython.cimports.libc.float import LDBL_EPSILON
from cython.cimports.libc.math import ceil, fabs, floor

from solver.engines.packing.program import Integers, Program, Reals

NO_BOUND = cython.declare(cython.longlong, 1 << 62)
# Two rows can push wide bounds on for ever in small steps, so propagation gives up after so many passes.
MOST_PASSES = cython.declare(cython.longlong, 20)
WHOLE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class Box:
    """A row's slack is what its supply leaves if each column takes its lighter bound. After False, call `undo`."""

    lower = cython.declare(object, visibility="readonly")
    upper = cython.declare(object, visibility="readonly")
    work = cython.declare(cython.longlong, visibility="readonly")
    least: cython.longlong[::1]
    most: cython.longlong[::1]
    values: cython.longlong[::1]
    supply: cython.longlong[::1]
    slack: cython.longlong[::1]
    widest: cython.longlong[::1]  # by row: with so much slack, it can narrow nothing
    column_starts: cython.int[::1]
    column_rows: cython.int[::1]
    column_amounts: cython.longlong[::1]
    row_starts: cython.int[::1]
    row_columns: cython.int[::1]
    row_amounts: cython.longlong[::1]
    queue: cython.int[::1]
    is_queued: cython.schar[::1]
    queue_first: cython.int
    queue_size: cython.int
    is_broken: cython.bint
    trail: cython.longlong[:, ::1]  # column, and its bounds before
    trail_size: cython.Py_ssize_t
    surplus: cython.double[::1]
    priced_bound: cython.longdouble

    def __init__(self, program: Program) -> None:
        columns, rows = program.columns, program.rows
        self.least = self.lower = np.zeros(len(columns), np.int64)
        self.most = self.upper = program.most_levels.copy()
        self.values, self.supply = program.values, program.supply
        self.column_starts, self.column_rows, self.column_amounts = columns.starts, columns.indices, columns.amounts
        self.row_starts, self.row_columns, self.row_amounts = rows.starts, rows.indices, rows.amounts
        spans, widest = rows.amounts * self.upper[rows.indices], np.zeros(len(rows), np.int64)
        np.maximum.at(widest, rows.lines, np.abs(spans))
        self.slack, self.widest = program.supply - rows.sums(np.minimum(spans, 0)), widest
        self.queue, self.is_queued = np.arange(len(rows) + 1, dtype=np.int32), np.ones(len(rows), np.int8)
        self.queue_size, self.is_broken = len(rows), bool((np.asarray(self.slack) < 0).any())
        self.trail, self.surplus = np.zeros((64, 3), np.int64), np.zeros(len(columns))

    @property
    def mark(self) -> int:
        return self.trail_size

    def undo(self, mark: cython.Py_ssize_t) -> None:
        """Goes back to a mark that was taken after a successful `propagate`."""
        while self.trail_size > mark:
            self.trail_size -= 1
            entry: cython.Py_ssize_t = self.trail_size
            self._move(self.trail[entry, 0], self.trail[entry, 1], self.trail[entry, 2])
        while self.queue_size:
            self._pop()
        self.is_broken = False

    def limit(self, column: cython.int, least: cython.longlong, most: cython.longlong) -> bool:
        self._narrow(column, least, most)
        return self._propagate()

    def fix(self, columns: Integers, levels: Integers) -> bool:
        chosen: cython.longlong[::1] = columns
        given: cython.longlong[::1] = levels
        for index in range(chosen.shape[0]):
            self._narrow(chosen[index], given[index], given[index])
        return self._propagate()

    def propagate(self) -> bool:
        return self._propagate()

    def fill(self, columns: Integers, wishes: Integers) -> bool:
        """Fixes these columns in turn, each as near to its wish as the earlier ones allow."""
        chosen: cython.longlong[::1] = columns
        wanted: cython.longlong[::1] = wishes
        for index in range(chosen.shape[0]):
            column: cython.int = chosen[index]
            level: cython.longlong = min(max(wanted[index], self.least[column]), self.most[column])
            self._narrow(column, level, level)
            if not self._propagate():
                return False
        return True

    def bound_at(self, prices: Reals, with_values: cython.bint = True) -> int:
        """No allocation in the box is worth more. Without the values, a bound below 0 shows that there is none."""
        price: cython.double[::1] = prices
        total: cython.longdouble = 0
        size: cython.longdouble = 0
        term: cython.longdouble
        column: cython.int
        entry: cython.int
        for entry in range(price.shape[0]):
            term = cython.cast(cython.longdouble, price[entry]) * self.supply[entry]
            total, size = total + term, size + (term if term > 0 else -term)
        for column in range(self.least.shape[0]):
            surplus: cython.longdouble = self.values[column] if with_values else 0
            weight: cython.longdouble = surplus if surplus > 0 else -surplus
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                term = cython.cast(cython.longdouble, price[self.column_rows[entry]]) * self.column_amounts[entry]
                surplus, weight = surplus - term, weight + (term if term > 0 else -term)
            total += surplus * (self.most[column] if surplus > 0 else self.least[column])
            size += weight * self.most[column]
            self.surplus[column] = surplus
        self.work += self.column_rows.shape[0] + self.least.shape[0]
        self.priced_bound = total = total + size * LDBL_EPSILON * (2 * price.shape[0] + self.least.shape[0] + 8)
        if not -NO_BOUND < total < NO_BOUND:  # also where a price is no number
            self.surplus[:] = 0
            return -NO_BOUND if total <= -NO_BOUND else NO_BOUND
        whole: cython.longlong = cython.cast(cython.longlong, total)
        return whole - (whole > total)

    def narrow_to(self, wanted: cython.longlong) -> bool:
        """Straight after `bound_at`: rules out the levels that would take that bound below the wanted value."""
        gap: cython.double = self.priced_bound - wanted
        column: cython.int
        for column in range(self.least.shape[0]):
            surplus: cython.double = self.surplus[column]
            width: cython.longlong = self.most[column] - self.least[column]
            if fabs(surplus) * width > gap >= 0:
                room: cython.longlong = cython.cast(cython.longlong, gap / fabs(surplus) * (1 + 1e-12))
                if surplus > 0:
                    self._narrow(column, self.most[column] - room, NO_BOUND)
                else:
                    self._narrow(column, 0, self.least[column] + room)
        return self._propagate()

    def round_freely(self, point: Reals, else_raise: cython.bint = False) -> None:
        """Moves each fractional column of the point to a whole level, where that breaks no row and loses no value.

        With `else_raise` the others go as high as they can: a 0-1 column then shows how nearly its threshold is met.
        """
        at: cython.double[::1] = point
        room: cython.double[::1] = np.array(self.supply, np.float64)
        column: cython.int
        entry: cython.int
        for column in range(at.shape[0]):
            for entry in range(self.column_starts[column], self.column_starts[column + 1] if at[column] else 0):
                room[self.column_rows[entry]] -= at[column] * self.column_amounts[entry]
        for column in range(at.shape[0]):
            down: cython.double = floor(at[column]) - at[column]
            up: cython.double = ceil(at[column]) - at[column]
            if down < -WHOLE and up > WHOLE:
                move: cython.double = 0
                if self.values[column] <= 0 and self._possible(column, down, room) == down:
                    move = down
                elif self.values[column] >= 0:
                    move = self._possible(column, up, room)
                    move = move if else_raise or move == up else 0
                at[column] += move
                for entry in range(self.column_starts[column], self.column_starts[column + 1] if move else 0):
                    room[self.column_rows[entry]] -= move * self.column_amounts[entry]

    def stretch(self, allocation: Integers, columns: Integers, left_over: Integers) -> None:
        """Moves each of these columns of a feasible allocation as far as pays, and as the box and the rows allow."""
        levels: cython.longlong[::1] = allocation
        room: cython.longlong[::1] = left_over
        column: cython.int
        entry: cython.int
        for column in columns.tolist():
            way: cython.longlong = (self.values[column] > 0) - (self.values[column] < 0)
            move: cython.longlong = way * ((self.most[column] if way > 0 else self.least[column]) - levels[column])
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                if way * self.column_amounts[entry] > 0:
                    move = min(move, room[self.column_rows[entry]] // (way * self.column_amounts[entry]))
            levels[column] += way * move
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                room[self.column_rows[entry]] -= way * move * self.column_amounts[entry]

    def keep_earlier(self, rival: Integers) -> int:
        """Keeps what may have a higher level in the first column in which it differs from the rival.

        Returns the first column that can still be higher, or -1 if nothing is left.
        """
        levels: cython.longlong[::1] = rival
        column: cython.int
        for column in range(levels.shape[0]):
            self._narrow(column, levels[column], NO_BOUND)
            if not self._propagate():
                break
            if self.most[column] > levels[column]:
                return column
        return -1

    @cython.cfunc
    def _possible(self, column: cython.int, move: cython.double, room: cython.double[::1]) -> cython.double:
        """As much of the move as the rows allow."""
        entry: cython.int
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            taken: cython.double = move * self.column_amounts[entry]
            if taken > 0 and taken * (1 - WHOLE) > room[self.column_rows[entry]]:
                move *= max(room[self.column_rows[entry]], 0) / taken
        return move

    @cython.cfunc
    def _propagate(self) -> cython.bint:
        last_work: cython.longlong = self.work + MOST_PASSES * (self.row_columns.shape[0] + 1000)
        entry: cython.int
        while self.queue_size and not self.is_broken:
            row: cython.int = self._pop()
            if self.slack[row] < self.widest[row] and self.work < last_work:
                self.work += self.row_starts[row + 1] - self.row_starts[row]
                slack: cython.longlong = self.slack[row]
                for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                    column: cython.int = self.row_columns[entry]
                    amount: cython.longlong = self.row_amounts[entry]
                    width: cython.longlong = self.most[column] - self.least[column]
                    if amount * width > slack:
                        self._narrow(column, 0, self.least[column] + slack // amount)
                    elif -amount * width > slack:
                        self._narrow(column, self.most[column] - slack // -amount, NO_BOUND)
        return not self.is_broken

    @cython.cfunc
    def _narrow(self, column: cython.int, least: cython.longlong, most: cython.longlong) -> cython.int:
        least, most = max(least, self.least[column]), min(most, self.most[column])
        if least > most:
            self.is_broken = True
        elif least > self.least[column] or most < self.most[column]:
            if self.trail_size == self.trail.shape[0]:
                self.trail = np.concatenate([self.trail, self.trail])
            self.trail[self.trail_size, 0] = column
            self.trail[self.trail_size, 1] = self.least[column]
            self.trail[self.trail_size, 2] = self.most[column]
            self.trail_size += 1
            self._move(column, least, most)
        return 0

    @cython.cfunc
    def _move(self, column: cython.int, least: cython.longlong, most: cython.longlong) -> cython.void:
        entry: cython.int
        raised: cython.longlong = least - self.least[column]
        lowered: cython.longlong = self.most[column] - most
        self.least[column], self.most[column] = least, most
        self.work += self.column_starts[column + 1] - self.column_starts[column]
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            row: cython.int = self.column_rows[entry]
            amount: cython.longlong = self.column_amounts[entry]
            taken: cython.longlong = amount * raised if amount > 0 else -amount * lowered
            self.slack[row] -= taken
            if taken > 0 and self.slack[row] < self.widest[row]:
                self.is_broken |= self.slack[row] < 0
                if not self.is_queued[row]:
                    self.queue[(self.queue_first + self.queue_size) % self.queue.shape[0]] = row
                    self.is_queued[row] = True
                    self.queue_size += 1

    @cython.cfunc
    def _pop(self) -> cython.int:
        row: cython.int = self.queue[self.queue_first]
        self.queue_first = (self.queue_first + 1) % self.queue.shape[0]
        self.queue_size -= 1
        self.is_queued[row] = False
        return row
