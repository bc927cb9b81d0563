# cython: language_level=3, infer_types=True
"""The interval Newton operator of Hansen and Sengupta (1981), for at least as many equations as variables.

A step loses no root, and converges quadratically near a simple one. Where the preconditioned Jacobian is diagonally
dominant, the box holds at most one root. A step costs O(m n^2) for m equations in n variables.
"""

from typing import Any

import cython
import numpy as np
from cython import address
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.solver.engines.intervals.arithmetic import add_down, add_up, meet, multiply, narrow_quotient
from cython.cimports.solver.engines.intervals.tape import Tape


@cython.cclass
class Newton:
    functions: Tape
    slopes: Tape
    size: cython.int
    equation_count: cython.int
    entry_count: cython.int
    entries: cython.int[:, ::1]  # the equation and variable of each root of `slopes`
    jacobian: cython.double[:, ::1]
    residuals: cython.double[:, ::1]
    centre: cython.double[:, ::1]
    offsets: cython.double[:, ::1]
    work: cython.double[:, ::1]  # the middle of the Jacobian, beside what becomes its left inverse
    scaled: cython.double[:, :, ::1]  # that inverse times the Jacobian

    def __init__(self, functions: Tape, slopes: Tape, entries: Any) -> None:
        self.functions, self.slopes = functions, slopes
        self.size, self.equation_count, self.entry_count = functions.variable_count, functions.root_count, len(entries)
        self.entries = np.array([*entries, (0, 0)], np.intc)
        self.jacobian, self.residuals = np.zeros((self.entry_count + 1, 2)), np.zeros((self.equation_count, 2))
        self.centre, self.offsets = np.zeros((self.size, 2)), np.zeros((self.size, 2))
        self.work = np.zeros((self.equation_count, self.size + self.equation_count))
        self.scaled = np.zeros((self.size, self.size, 2))

    def contract(self, box: cython.double[:, ::1]) -> bool:
        """False if the box holds no root."""
        for variable in range(self.size):
            lo, hi = box[variable, 0], box[variable, 1]
            if hi - lo == INFINITY:
                return True
            centre = min(max(lo / 2 + hi / 2, lo), hi)
            self.centre[variable, 0] = self.centre[variable, 1] = centre
            self.offsets[variable, 0], self.offsets[variable, 1] = add_down(lo, -centre), add_up(hi, -centre)
        if not self.precondition(box):
            return True
        if not self.functions.enclose_all(address(self.centre[0, 0]), address(self.residuals[0, 0])):
            return True
        for variable in range(self.size):
            if not self.solve_for(variable):
                return False
            centre = self.centre[variable, 0]
            lo, hi = add_down(centre, self.offsets[variable, 0]), add_up(centre, self.offsets[variable, 1])
            if not meet(address(box[variable, 0]), lo, hi):
                return False
        return True

    def isolates(self, box: cython.double[:, ::1]) -> bool:
        """True only if the box holds at most one root: no matrix in the Jacobian's range sends a vector to 0."""
        if not self.precondition(box):
            return False
        for row in range(self.size):
            others: cython.double = 0
            for column in range(self.size):
                if column != row:
                    size = max(-self.scaled[row, column, 0], self.scaled[row, column, 1])
                    others = add_up(others, size * (box[column, 1] - box[column, 0]))
            if not self.scaled[row, row, 0] * (box[row, 1] - box[row, 0]) > 1.001 * others:
                return False
        return True

    @cython.cfunc
    def solve_for(self, variable: cython.int) -> cython.bint:
        """One row of Gauss-Seidel."""
        rest, term, factor = (
            cython.declare(cython.double[2]),
            cython.declare(cython.double[2]),
            cython.declare(cython.double[2]),
        )
        rest[0] = rest[1] = 0
        for equation in range(self.equation_count):
            factor[0] = factor[1] = self.work[variable, self.size + equation]
            multiply(term, factor, address(self.residuals[equation, 0]))
            rest[0], rest[1] = add_down(rest[0], -term[1]), add_up(rest[1], -term[0])
        for other in range(self.size):
            if other != variable:
                multiply(term, address(self.scaled[variable, other, 0]), address(self.offsets[other, 0]))
                rest[0], rest[1] = add_down(rest[0], -term[1]), add_up(rest[1], -term[0])
        return narrow_quotient(address(self.offsets[variable, 0]), rest, address(self.scaled[variable, variable, 0]))

    @cython.cfunc
    def precondition(self, box: cython.double[:, ::1]) -> cython.bint:
        if not self.functions.enclose_all(address(box[0, 0]), address(self.residuals[0, 0])):
            return False
        if not self.slopes.enclose_all(address(box[0, 0]), address(self.jacobian[0, 0])):
            return False
        self.work[:, :] = 0
        for entry in range(self.entry_count):
            if not self.jacobian[entry, 1] - self.jacobian[entry, 0] < INFINITY:
                return False
            self.work[self.entries[entry, 0], self.entries[entry, 1]] = (
                self.jacobian[entry, 0] / 2 + self.jacobian[entry, 1] / 2
            )
        if not self.invert():
            return False
        term, factor = cython.declare(cython.double[2]), cython.declare(cython.double[2])
        self.scaled[:, :, :] = 0
        for row in range(self.size):
            for entry in range(self.entry_count):
                factor[0] = factor[1] = self.work[row, self.size + self.entries[entry, 0]]
                multiply(term, factor, address(self.jacobian[entry, 0]))
                total = address(self.scaled[row, self.entries[entry, 1], 0])
                total[0], total[1] = add_down(total[0], term[0]), add_up(total[1], term[1])
        return True

    @cython.cfunc
    def invert(self) -> cython.bint:
        """Gauss-Jordan elimination, whose pivots choose among spare equations. Any finite result is safe to use."""
        work, width = self.work, self.size + self.equation_count
        for row in range(self.equation_count):
            work[row, self.size + row] = 1
        for column in range(self.size):
            best = column
            for row in range(column, self.equation_count):
                if fabs(work[row, column]) > fabs(work[best, column]):
                    best = row
            pivot = work[best, column]
            if pivot == 0:
                return False
            for at in range(column, width):
                entry = work[best, at] / pivot
                work[best, at] = work[column, at]
                work[column, at] = entry
            for row in range(self.equation_count):
                factor = work[row, column]
                if row != column and factor != 0:
                    for at in range(column, width):
                        work[row, at] -= factor * work[column, at]
        for row in range(self.size):
            for at in range(self.size, width):
                if not fabs(work[row, at]) < INFINITY:
                    return False
        return True
