# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""A simplex basis with its explicit inverse, of which only the columns of the k tight rows are stored.

An exchange costs O(mk) at most and gives exact steepest-edge norms for nothing. Saving the basis is one copy, which
is what makes backtracking and strong branching cheap.
"""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engines.packing.arithmetic import subtract_multiple
from cython.cimports.solver.native.intrinsics import expired

from solver.engines.packing.program import Reals, Sparse

NONE = cython.declare(cython.int, -1)
NEGLIGIBLE = cython.declare(cython.double, 1e-13)
SINGULAR = cython.declare(cython.double, 1e-8)
LANES = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class Basis:
    """Variable j is column j, and variable `column_count + i` is the slack of row i.

    A row is tight when its slack is not basic. It then has a `slot`, its column in `inverse`; any other row's column
    of the inverse is a unit vector. Entries past the last slot are zero.
    """

    def __init__(self, columns: Sparse, amounts: Reals, row_count: int) -> None:
        self.column_count, self.row_count = len(columns), row_count
        self.starts, self.rows, self.amounts = columns.starts, columns.indices, amounts
        self.stride = _padded(min(self.column_count, self.row_count) + 1)
        self.inverse = np.zeros(max(row_count, 1) * self.stride)
        self.position = np.empty(len(columns) + row_count, np.int32)
        self.basic, self.slot, self.tight, self.touched = np.empty((4, row_count + 1), np.int32)
        self.norms, self.pending, self.solved = np.zeros((3, row_count + 1))
        self.is_touched = np.zeros(row_count + 1, np.int8)
        self.clear()

    def clear(self) -> cython.void:
        """Makes every slack basic."""
        index: cython.int
        for index in range(self.column_count):
            self.position[index] = NONE
        for index in range(self.row_count):
            memset(self.inverse_row(index), 0, self.tight_count * cython.sizeof(cython.double))
            self.basic[index] = self.column_count + index
            self.position[self.column_count + index] = index
            self.slot[index] = NONE
            self.norms[index] = 1
        self.tight_count = self.age = 0

    def inverse_row(self, position: cython.int) -> cython.p_double:
        return cython.address(self.inverse[cython.cast(cython.Py_ssize_t, position) * self.stride])

    def add(self, row: cython.int, amount: cython.double) -> cython.void:
        """Adds to the right-hand side of the next `solve`."""
        self.pending[row] += amount
        if not self.is_touched[row]:
            self.is_touched[row] = True
            self.touched[self.touched_count] = row
            self.touched_count += 1

    def add_variable(self, variable: cython.int, factor: cython.double) -> cython.void:
        entry: cython.int
        if variable >= self.column_count:
            self.add(variable - self.column_count, factor)
        else:
            for entry in range(self.starts[variable], self.starts[variable + 1]):
                self.add(self.rows[entry], factor * self.amounts[entry])

    def solve(self) -> cython.void:
        """Sets `solved`, by basis position, to the inverse times all that was added."""
        index: cython.int
        position: cython.int
        count: cython.int = 0
        solved: cython.p_double = cython.address(self.solved[0])
        pending: cython.p_double = cython.address(self.pending[0])
        touched: cython.p_int = cython.address(self.touched[0])
        slot: cython.p_int = cython.address(self.slot[0])
        memset(solved, 0, self.row_count * cython.sizeof(cython.double))
        for index in range(self.touched_count):
            row: cython.int = touched[index]
            self.is_touched[row] = False
            if slot[row] == NONE:
                solved[self.position[self.column_count + row]] = pending[row]
                pending[row] = 0
            else:
                touched[count] = row
                count += 1
        for position in range(self.row_count):
            line: cython.p_double = self.inverse_row(position)
            total: cython.double = solved[position]
            for index in range(count):
                total += line[slot[touched[index]]] * pending[touched[index]]
            solved[position] = total
        for index in range(count):
            pending[touched[index]] = 0
        self.touched_count = 0
        self.work += self.row_count * (count + 2)

    def exchange(self, position: cython.int, entering: cython.int) -> cython.void:
        """Puts a variable in this position. `solved` must hold its column."""
        index: cython.int
        leaving: cython.int = self.basic[position]
        if leaving >= self.column_count:
            self._tighten(leaving - self.column_count, position)
        pivot_row: cython.p_double = self.inverse_row(position)
        factor: cython.double = 1 / self.solved[position]
        norm: cython.double = 0
        for index in range(self.tight_count):
            pivot_row[index] *= factor
            norm += pivot_row[index] * pivot_row[index]
        self.norms[position] = norm
        for index in range(self.row_count):
            if index != position and fabs(self.solved[index]) > NEGLIGIBLE:
                norm = subtract_multiple(self.inverse_row(index), pivot_row, self.solved[index], self.tight_count)
                self.norms[index] = norm + (self.basic[index] >= self.column_count)
                self.work += 8 + self.tight_count // 4
        self.position[leaving] = NONE
        self.position[entering] = position
        self.basic[position] = entering
        if entering >= self.column_count:
            self._loosen(entering - self.column_count)
        self.age += 1

    def _tighten(self, row: cython.int, position: cython.int) -> cython.void:
        self.slot[row] = self.tight_count
        self.tight[self.tight_count] = row
        self.inverse_row(position)[self.tight_count] = 1
        self.tight_count += 1

    def _loosen(self, row: cython.int) -> cython.void:
        position: cython.int
        freed: cython.int = self.slot[row]
        self.tight_count -= 1
        for position in range(self.row_count):
            line: cython.p_double = self.inverse_row(position)
            line[freed] = line[self.tight_count]
            line[self.tight_count] = 0
        self.tight[freed] = self.tight[self.tight_count]
        self.slot[self.tight[freed]] = freed
        self.slot[row] = NONE

    def rebuild(self, is_basic: cython.p_const_schar, deadline: cython.p_const_double) -> cython.void:
        """Inverts afresh the basis of the flagged variables. Where it is singular, slacks stand in."""
        column: cython.int
        position: cython.int
        self.clear()
        for column in range(self.column_count):
            if not is_basic[column] or expired(deadline):
                continue
            self.add_variable(column, 1)
            self.solve()
            best: cython.int = NONE
            size: cython.double = SINGULAR
            for position in range(self.row_count):
                if not is_basic[self.basic[position]] and fabs(self.solved[position]) > size:
                    best, size = position, fabs(self.solved[position])
            if best != NONE:
                self.exchange(best, column)
        self.age = 0

    def saved_size(self) -> cython.longlong:
        """How many doubles `save` writes."""
        return 2 + cython.cast(cython.longlong, self.row_count + 1) * (self.tight_count + 2)

    def save(self, store: cython.p_double) -> cython.void:
        index: cython.int
        store[0], store[1] = self.tight_count, self.age
        store += 2
        for index in range(self.tight_count):
            store[index] = self.tight[index]
        for index in range(self.row_count):
            store += self.tight_count + 2
            store[0], store[1] = self.basic[index], self.norms[index]
            memcpy(store + 2, self.inverse_row(index), self.tight_count * cython.sizeof(cython.double))
        self.work += self.saved_size() // 4

    def restore(self, store: cython.p_const_double) -> cython.void:
        index: cython.int
        count: cython.int = cython.cast(cython.int, store[0])
        stale: cython.int = max(self.tight_count - count, 0)
        self.tight_count, self.age = count, cython.cast(cython.int, store[1])
        store += 2
        for index in range(self.row_count):
            self.position[self.basic[index]] = NONE
            self.slot[index] = NONE
        for index in range(count):
            self.tight[index] = cython.cast(cython.int, store[index])
            self.slot[self.tight[index]] = index
        for index in range(self.row_count):
            store += count + 2
            self.basic[index], self.norms[index] = cython.cast(cython.int, store[0]), store[1]
            self.position[self.basic[index]] = index
            memcpy(self.inverse_row(index), store + 2, count * cython.sizeof(cython.double))
            memset(self.inverse_row(index) + count, 0, stale * cython.sizeof(cython.double))
        self.work += self.saved_size() // 4


@cython.cfunc
def _padded(length: cython.int) -> cython.int:
    """An odd number of cache lines, so that walking down a column does not keep hitting one cache set."""
    return ((length + LANES - 1) // LANES | 1) * LANES
