# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Bounds consistency over the rows of a flat model, which can be undone. It stops when its work is spent.

Each row keeps the range of its sum, so a change costs one step for each row of its variable.
"""

from dataclasses import replace
from typing import Any

import cython
import numpy as np
from cython import address, cast
from cython.cimports.libc.stdlib import llabs
from cython.cimports.solver.flat.codes import TRUE, UNLIMITED, Kind
from cython.cimports.solver.flat.presolve.propagation import Range, Row
from cython.cimports.solver.native.memory import append, release, resize

from solver.flat.builder import Builder

WORK_A_TERM, LEAST_WORK = 10, 100_000


class Propagation:
    def __init__(self, flat: Any) -> None:
        self.flat, self.starts, self.columns, self.weights = flat, flat.starts, flat.columns, flat.weights
        self.gaps = flat.gaps
        self.first_gap = np.searchsorted(flat.gaps[:, 0], np.arange(flat.variable_count + 1)).astype(np.int32)
        self.floors = np.column_stack([flat.lower, -flat.upper]).ravel()
        self.work_left = LEAST_WORK + WORK_A_TERM * (len(flat.columns) + flat.row_count)
        lower: cython.longlong[::1] = flat.row_lower
        upper: cython.longlong[::1] = flat.row_upper
        kinds: cython.uchar[::1] = flat.kinds
        guards: cython.int[::1] = flat.guards
        self.rows = cast(cython.pointer[Row], resize(address(self.pool), cython.NULL, len(kinds) * cython.sizeof(Row)))
        if not self.rows:
            raise MemoryError
        for row in range(len(kinds)):
            state = self.rows + row
            state[0] = Row(lower[row], upper[row], 0, 0, 0, guards[row], kinds[row] == Kind.OUTSIDE, True)
            append(address(self.pool), address(self.queue), row)
            for at in range(self.starts[row], self.starts[row + 1]):
                weight, slot = self.weights[at], 2 * self.columns[at]
                one, other = weight * self.floors[slot], -weight * self.floors[slot + 1]
                state.least += min(one, other)
                state.most += max(one, other)
                state.widest = max(state.widest, llabs(one - other))
        self._index_uses()

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def _index_uses(self) -> cython.void:
        flat = self.flat
        variables = np.concatenate([flat.columns, flat.guards[flat.guards >= 0] >> 1])
        ends = np.cumsum(np.bincount(variables, minlength=flat.variable_count + 1)).astype(np.int32)
        self.first_use = ends  # each falls to its variable's first use as they are filled in
        self.used_in, self.used_with = np.zeros(len(variables), np.int32), np.zeros(len(variables), np.int64)
        for row in range(len(self.starts) - 1):
            for at in range(self.starts[row], self.starts[row + 1]):
                self.first_use[self.columns[at]] -= 1
                use = self.first_use[self.columns[at]]
                self.used_in[use], self.used_with[use] = row, self.weights[at]
            if self.rows[row].guard >= 0:
                self.first_use[self.rows[row].guard >> 1] -= 1
                self.used_in[self.first_use[self.rows[row].guard >> 1]] = row

    def holds(self, literal: cython.int) -> cython.bint:
        return literal == TRUE if literal < 0 else self.floors[literal] >= 1 - (literal & 1)

    def assume(self, literal: cython.int) -> cython.bint:
        return literal == TRUE if literal < 0 else self.raise_floor(literal, 1 - (literal & 1))

    def raise_floor(self, slot: cython.int, value: cython.longlong) -> cython.bint:
        """False if no value is left."""
        if value <= self.floors[slot]:
            return True
        if value > -self.floors[slot ^ 1]:
            return False
        for gap in range(self.first_gap[slot >> 1], self.first_gap[(slot >> 1) + 1]):
            first, last = self.gaps[gap, 1], self.gaps[gap, 2]
            if first <= (-value if slot & 1 else value) <= last:
                value = 1 - first if slot & 1 else last + 1
                break
            self.work_left -= 1
        append(address(self.pool), address(self.changed_slots), slot)
        append(address(self.pool), address(self.old_floors), self.floors[slot])
        self._move(slot, value, True)
        return True

    def _move(self, slot: cython.int, value: cython.longlong, wakes: cython.bint) -> cython.void:
        rise, self.floors[slot] = value - self.floors[slot], value
        for use in range(self.first_use[slot >> 1], self.first_use[(slot >> 1) + 1]):
            row, weight = self.used_in[use], -self.used_with[use] if slot & 1 else self.used_with[use]
            if weight > 0:
                self.rows[row].least += weight * rise
            else:
                self.rows[row].most += weight * rise
            if wakes and not self.rows[row].is_queued and self._may_infer(row):
                self.rows[row].is_queued = append(address(self.pool), address(self.queue), row)
            self.work_left -= 1

    def run(self) -> cython.bint:
        """False on a conflict."""
        is_consistent: cython.bint = True
        at: cython.int = 0
        while at < self.queue.size:
            row = self.queue.items[at]
            self.rows[row].is_queued = False
            is_consistent = is_consistent and (self.work_left < 0 or self.pool.exhausted or self._visit(row))
            at += 1
        self.queue.size = 0
        return is_consistent

    def undo(self) -> cython.void:
        for at in range(self.changed_slots.size - 1, -1, -1):
            self._move(self.changed_slots.items[at], self.old_floors.items[at], False)
        self.commit()

    def commit(self) -> cython.void:
        self.changed_slots.size = self.old_floors.size = 0

    def allowed(self, row: cython.int) -> Range:
        """What the row leaves to its sum. A gap in the middle of the sum's range does not show."""
        lower, upper = self.rows[row].lower, self.rows[row].upper
        if not self.rows[row].is_outside:
            return Range(lower, upper)
        if self.rows[row].least >= lower:
            return Range(upper + 1, UNLIMITED)
        return Range(-UNLIMITED, lower - 1 if self.rows[row].most <= upper else UNLIMITED)

    def _may_infer(self, row: cython.int) -> cython.bint:
        allowed, state = self.allowed(row), self.rows + row
        if state.most > allowed.upper and allowed.upper - state.least < max(state.widest, 1):
            return True
        return state.least < allowed.lower and state.most - allowed.lower < max(state.widest, 1)

    def _visit(self, row: cython.int) -> cython.bint:
        allowed, guard = self.allowed(row), self.rows[row].guard
        if self.rows[row].least > allowed.upper or self.rows[row].most < allowed.lower:
            return self.assume(guard ^ 1)
        if not self.holds(guard):
            return True
        if self.rows[row].most > allowed.upper and not self._narrow(row, 1, allowed.upper - self.rows[row].least):
            return False
        return self.rows[row].least >= allowed.lower or self._narrow(row, -1, self.rows[row].most - allowed.lower)

    def _narrow(self, row: cython.int, sign: cython.longlong, slack: cython.longlong) -> cython.bint:
        if slack < 0 or slack >= self.rows[row].widest:
            return slack >= 0
        self.work_left -= self.starts[row + 1] - self.starts[row]
        for at in range(self.starts[row], self.starts[row + 1]):
            slot: cython.int = 2 * self.columns[at] + (sign * self.weights[at] < 0)
            weight: cython.longlong = llabs(self.weights[at])
            if weight * -(self.floors[slot] + self.floors[slot ^ 1]) > slack:
                self.raise_floor(slot ^ 1, -(self.floors[slot] + slack // weight))
        return True

    def narrowed(self) -> Any:
        """The flat model with the present bounds."""
        if self.pool.exhausted:
            raise MemoryError
        floors, gaps = np.asarray(self.floors), self.flat.gaps
        lower, upper = floors[::2].copy(), -floors[1::2]
        is_inside = (lower[gaps[:, 0]] < gaps[:, 1]) & (gaps[:, 2] < upper[gaps[:, 0]])
        return replace(self.flat, lower=lower, upper=upper, gaps=gaps[is_inside])

    def refuted(self) -> Any:
        builder = Builder(self.flat)
        builder.add_clause([])
        return builder.take()
