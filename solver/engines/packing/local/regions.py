# cython: language_level=3
"""Neighbourhoods for large-neighbourhood search: winners that stand in the way of related, promising bids."""

import cython
import numpy as np
from cython.cimports.solver.native.random import below

from solver.engines.packing.program import Allocation, Indices, Integers, Program, Reals

TOURNAMENT = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class Regions:
    """`promise` ranks the columns. A mark equal to `stamp` says that a row or column is in the present region."""

    column_starts: cython.int[::1]
    column_rows: cython.int[::1]
    column_amounts: cython.longlong[::1]
    row_starts: cython.int[::1]
    row_columns: cython.int[::1]
    only_packs: cython.schar[::1]
    promise: cython.double[::1]
    accepted: cython.schar[::1]
    left_over: cython.longlong[::1]
    rows: cython.int[::1]
    row_marks: cython.int[::1]
    columns: cython.int[::1]
    column_marks: cython.int[::1]
    row_count: cython.int
    column_count: cython.int
    stamp: cython.int
    random: cython.ulonglong

    def __init__(self, program: Program, promise: Reals, seed: int) -> None:
        columns, rows = program.columns, program.rows
        self.column_starts, self.column_rows, self.column_amounts = columns.starts, columns.indices, columns.amounts
        self.row_starts, self.row_columns = rows.starts, rows.indices
        self.only_packs = (rows.sums(rows.amounts < 0) == 0).astype(np.int8)
        self.rows, self.row_marks = np.zeros((2, len(rows)), np.int32)
        self.columns, self.column_marks = np.zeros((2, len(columns)), np.int32)
        self.promise, self.random = promise, seed

    def pick(self, allocation: Allocation, left_over: Integers, size: cython.int) -> tuple[Indices, Indices]:
        """About `size` winners to release, and the losers that then fit. Adds what is released to `left_over`."""
        self.accepted, self.left_over = allocation, left_over
        self.stamp += 1
        self.row_count = self.column_count = 0
        with cython.nogil:
            self._grow(size)
            released: cython.int = self.column_count
            self._gather()
        return np.array(self.columns[:released]), np.array(self.columns[released : self.column_count])

    @cython.cfunc
    @cython.nogil
    def _grow(self, size: cython.int) -> cython.void:
        entry: cython.int
        failures: cython.int = 0
        attempts: cython.int = 30 * size
        while self.column_count < size and attempts:
            attempts -= 1
            if self.row_count == 0 or failures > 20:
                self._touch(self._below(self.rows.shape[0]))
                failures = 0
            before: cython.int = self.column_count
            column: cython.int = self._promising(self.rows[self._below(self.row_count)])
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                self._release_one(self.column_rows[entry])
            failures = failures + 1 if self.column_count == before else 0

    @cython.cfunc
    @cython.nogil
    def _promising(self, row: cython.int) -> cython.int:
        length: cython.int = self.row_starts[row + 1] - self.row_starts[row]
        best: cython.int = self.row_columns[self.row_starts[row] + self._below(length)]
        for _ in range(min(length // 2, TOURNAMENT + length // 8)):
            other: cython.int = self.row_columns[self.row_starts[row] + self._below(length)]
            if not self.accepted[other] and (self.accepted[best] or self.promise[other] > self.promise[best]):
                best = other
        return best

    @cython.cfunc
    @cython.nogil
    def _release_one(self, row: cython.int) -> cython.void:
        """Releases one of the row's winners at random."""
        entry: cython.int
        winner: cython.int = 0
        winners: cython.int = 0
        self._touch(row)
        for entry in range(self.row_starts[row], self.row_starts[row + 1]):
            if self.accepted[self.row_columns[entry]] and self.column_marks[self.row_columns[entry]] != self.stamp:
                winners += 1
                if self._below(winners) == 0:
                    winner = self.row_columns[entry]
        if winners:
            self.column_marks[winner], self.columns[self.column_count] = self.stamp, winner
            self.column_count += 1
            for entry in range(self.column_starts[winner], self.column_starts[winner + 1]):
                self.left_over[self.column_rows[entry]] += self.column_amounts[entry]
                self._touch(self.column_rows[entry])

    @cython.cfunc
    @cython.nogil
    def _gather(self) -> cython.void:
        index: cython.int
        entry: cython.int
        for index in range(self.row_count):
            for entry in range(self.row_starts[self.rows[index]], self.row_starts[self.rows[index] + 1]):
                column: cython.int = self.row_columns[entry]
                if self.column_marks[column] != self.stamp and not self.accepted[column]:
                    self.column_marks[column], self.columns[self.column_count] = self.stamp, column
                    self.column_count += self._fits(column)

    @cython.cfunc
    @cython.nogil
    def _fits(self, column: cython.int) -> cython.bint:
        entry: cython.int
        for entry in range(self.column_starts[column], self.column_starts[column + 1]):
            row: cython.int = self.column_rows[entry]
            if self.column_amounts[entry] > self.left_over[row] and self.only_packs[row]:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _touch(self, row: cython.int) -> cython.void:
        if self.row_marks[row] != self.stamp:
            self.row_marks[row], self.rows[self.row_count] = self.stamp, row
            self.row_count += 1

    @cython.cfunc
    @cython.nogil
    def _below(self, limit: cython.int) -> cython.int:
        return below(cython.address(self.random), limit)
