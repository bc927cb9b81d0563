# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""Which columns are accepted, rejected or open, with propagation and undo.

Propagation decides every column whose other choice would break some row alone. It reaches the same fixpoint in any
order, which lets the certificate's checker repeat it.
"""

import cython
import numpy as np

from solver.engines.packing.program import Allocation, Indices, Program

OPEN = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Decisions:
    """`order` lists the open columns first and then the decided ones, latest first, so it is also the trail.

    A row's `slack` is what its supply leaves if every open column takes its lighter choice.
    """

    def __init__(self, program: Program) -> None:
        columns, rows = program.columns, program.rows
        self.column_count = self.open_count = self.propagated = len(columns)
        self.row_count = len(rows)
        self.values, self.supply = program.values, program.supply
        self.column_starts, self.column_rows, self.column_amounts = columns.starts, columns.indices, columns.amounts
        self.row_starts, self.row_columns, self.row_amounts = rows.starts, rows.indices, rows.amounts
        self.state = self.allocation = np.full(len(columns), OPEN, np.int8)
        self.order = np.arange(len(columns), dtype=np.int32)
        self.place = np.arange(len(columns), dtype=np.int32)
        self.has_demand = np.zeros(len(columns), np.int8)
        self.slack = program.supply.copy()
        self.largest = np.zeros(len(rows), np.int64)
        row: cython.int
        entry: cython.int
        for row in range(self.row_count):
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                amount: cython.longlong = self.row_amounts[entry]
                self.largest[row] = max(self.largest[row], amount, -amount)
                if amount < 0:
                    self.slack[row] -= amount
                    self.has_demand[self.row_columns[entry]] = True

    def assume(self, given: Allocation) -> bool:
        """Starts again from these decisions and propagates them. False on a contradiction."""
        wanted: cython.schar[::1] = given
        column: cython.int
        row: cython.int
        self.undo(self.column_count)
        for column in range(self.column_count):
            if wanted[column] != OPEN:
                self.decide(column, wanted[column])
        self.propagated = self.open_count
        for row in range(self.row_count):
            if not self._enforce(row):
                return False
        return bool(self.propagate())

    def complete(self, columns: Indices, choices: Allocation) -> bool:
        """Gives each open column in turn its choice, or else the other. False where neither holds."""
        turn: cython.int[::1] = columns
        wanted: cython.schar[::1] = choices
        index: cython.int
        for index in range(len(columns)):
            column: cython.int = turn[index]
            if self.state[column] != OPEN or self._attempt(column, wanted[column]):
                continue
            if not self._attempt(column, 1 - wanted[column]):
                return False
        return True

    def decide(self, column: cython.int, accepted: cython.int) -> cython.void:
        entry: cython.int
        self.open_count -= 1
        displaced: cython.int = self.order[self.open_count]
        self.order[self.place[column]] = displaced
        self.place[displaced] = self.place[column]
        self.order[self.open_count] = column
        self.place[column] = self.open_count
        self.state[column] = accepted
        if accepted or self.has_demand[column]:
            for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                self.slack[self.column_rows[entry]] -= _burden(self.column_amounts[entry], accepted)

    def propagate(self) -> cython.bint:
        entry: cython.int
        while self.propagated > self.open_count:
            self.propagated -= 1
            column: cython.int = self.order[self.propagated]
            accepted: cython.int = self.state[column]
            if accepted or self.has_demand[column]:
                for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                    if _burden(self.column_amounts[entry], accepted) and not self._enforce(self.column_rows[entry]):
                        return False
        return True

    def _enforce(self, row: cython.int) -> cython.bint:
        entry: cython.int
        slack: cython.longlong = self.slack[row]
        if 0 <= slack < self.largest[row]:
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                if self.state[self.row_columns[entry]] == OPEN:
                    amount: cython.longlong = self.row_amounts[entry]
                    if amount > slack or -amount > slack:
                        self.decide(self.row_columns[entry], amount < 0)
        return slack >= 0

    def undo(self, open_count: cython.int) -> cython.void:
        """Reopens the latest decisions until `open_count` columns are open."""
        entry: cython.int
        while self.open_count < open_count:
            column: cython.int = self.order[self.open_count]
            accepted: cython.int = self.state[column]
            if accepted or self.has_demand[column]:
                for entry in range(self.column_starts[column], self.column_starts[column + 1]):
                    self.slack[self.column_rows[entry]] += _burden(self.column_amounts[entry], accepted)
            self.state[column] = OPEN
            self.open_count += 1
        self.propagated = open_count

    def _attempt(self, column: cython.int, accepted: cython.int) -> cython.bint:
        before: cython.int = self.open_count
        self.decide(column, accepted)
        if self.propagate():
            return True
        self.undo(before)
        return False


@cython.cfunc
@cython.inline
@cython.nogil
def _burden(amount: cython.longlong, accepted: cython.int) -> cython.longlong:
    """How much more of a row this choice takes than the other would."""
    return max(amount if accepted else -amount, 0)
