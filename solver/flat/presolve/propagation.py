# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Bounds consistency over the rows of a flat model, which can be undone. It stops when its work is spent.

Each row keeps the range of its sum, so a change costs one step for each row of its variable.
"""

from dataclasses import replace
from typing import Any

import cython
import numpy as np
from cython import address
from cython.cimports.libc.stdlib import llabs
from cython.cimports.solver.flat.codes import TRUE, UNLIMITED, Kind
from cython.cimports.solver.flat.presolve.propagation import Range
from cython.cimports.solver.native.memory import append, release

from solver.flat.builder import Builder

WORK_A_TERM, LEAST_WORK = 10, 100_000


class Propagation:
    def __init__(self, flat: Any) -> None:
        self.flat, self.starts, self.columns, self.weights = flat, flat.starts, flat.columns, flat.weights
        self.row_lower, self.row_upper, self.kinds, self.guards = (
            flat.row_lower,
            flat.row_upper,
            flat.kinds,
            flat.guards,
        )
        self.gaps = flat.gaps
        self.first_gap = np.searchsorted(flat.gaps[:, 0], np.arange(flat.variable_count + 1)).astype(np.int32)
        self.floors = np.column_stack([flat.lower, -flat.upper]).ravel()
        self.least, self.most, self.widest = np.zeros((3, flat.row_count), np.int64)
        self.is_queued = np.ones(flat.row_count, np.uint8)
        self.work_left = LEAST_WORK + WORK_A_TERM * (len(flat.columns) + flat.row_count)
        for row in range(len(self.kinds)):
            append(address(self.pool), address(self.queue), row)
            for at in range(self.starts[row], self.starts[row + 1]):
                weight, slot = self.weights[at], 2 * self.columns[at]
                one, other = weight * self.floors[slot], -weight * self.floors[slot + 1]
                self.least[row] += min(one, other)
                self.most[row] += max(one, other)
                self.widest[row] = max(self.widest[row], llabs(one - other))
        self._index_uses()

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def _index_uses(self) -> cython.void:
        flat = self.flat
        variables = np.concatenate([flat.columns, flat.guards[flat.guards >= 0] >> 1])
        ends = np.cumsum(np.bincount(variables, minlength=flat.variable_count + 1)).astype(np.int32)
        self.first_use = ends  # each falls to its variable's first use as they are filled in
        self.used_in, self.used_with = np.zeros(len(variables), np.int32), np.zeros(len(variables), np.int64)
        for row in range(len(self.kinds)):
            for at in range(self.starts[row], self.starts[row + 1]):
                self.first_use[self.columns[at]] -= 1
                use = self.first_use[self.columns[at]]
                self.used_in[use], self.used_with[use] = row, self.weights[at]
            if self.guards[row] >= 0:
                self.first_use[self.guards[row] >> 1] -= 1
                self.used_in[self.first_use[self.guards[row] >> 1]] = row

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
                self.least[row] += weight * rise
            else:
                self.most[row] += weight * rise
            if wakes and not self.is_queued[row]:
                self.is_queued[row] = append(address(self.pool), address(self.queue), row)
            self.work_left -= 1

    def run(self) -> cython.bint:
        """False on a conflict."""
        is_consistent: cython.bint = True
        at: cython.int = 0
        while at < self.queue.size:
            row = self.queue.items[at]
            self.is_queued[row] = False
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
        lower, upper = self.row_lower[row], self.row_upper[row]
        if self.kinds[row] != Kind.OUTSIDE:
            return Range(lower, upper)
        if self.least[row] >= lower:
            return Range(upper + 1, UNLIMITED)
        return Range(-UNLIMITED, lower - 1 if self.most[row] <= upper else UNLIMITED)

    def _visit(self, row: cython.int) -> cython.bint:
        allowed, guard = self.allowed(row), self.guards[row]
        if self.least[row] > allowed.upper or self.most[row] < allowed.lower:
            return self.assume(guard ^ 1)
        if not self.holds(guard):
            return True
        if self.most[row] > allowed.upper and not self._narrow(row, 1, allowed.upper - self.least[row]):
            return False
        return self.least[row] >= allowed.lower or self._narrow(row, -1, self.most[row] - allowed.lower)

    def _narrow(self, row: cython.int, sign: cython.longlong, slack: cython.longlong) -> cython.bint:
        if slack < 0 or slack >= self.widest[row]:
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
