# cython: language_level=3, binding=False, infer_types=True
"""Constraints and cost terms written out in full, for the methods that work on tables."""

from typing import Any

import cython
import numpy as np
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.textbook.network.network import Algorithm

from solver.stop import Stopped


@cython.cclass
class Tabulator(Algorithm):
    """Works over the declared domains. Raises Stopped when the stop signal fires."""

    indices: cython.p_int
    cells: cython.p_longlong
    filled: cython.longlong
    room: cython.longlong

    def allowed(self, number: int, most: int) -> Any:
        """The rows of values that satisfy a constraint, in ascending order; None if there are more than `most`."""
        arity = len(self.network.rules[number].scope)
        rows = self.written(number, (most + 1) * arity, False)[: self.filled].reshape(-1, arity)
        return rows.copy() if len(rows) <= most else None

    def dense(self, number: int) -> Any:
        """The value of a constraint or term, with one axis for each variable of its scope."""
        shape = [len(self.domains.values[variable]) for variable in self.network.rules[number].scope]
        return self.written(number, int(np.prod(shape)), True).reshape(shape)

    def written(self, number: cython.int, size: cython.longlong, dense: cython.bint) -> Any:
        arena, cells = Arena(), np.empty(size, np.int64)
        self.indices, self.cells = arena.ints(self.network.widest + 1), arena.longs_from(cells)
        self.filled, self.room = 0, size
        with cython.nogil:
            self.network.load(number)
            self.walk(number, dense)
        self.monitor.raise_failure()
        if self.monitor.halted:
            raise Stopped
        return cells

    @cython.cfunc
    @cython.nogil
    def walk(self, number: cython.int, dense: cython.bint) -> cython.void:
        arity, arcs = self.constraints[number].arity, self.arcs + self.constraints[number].first_arc
        depth = 0 if dense or self.network.check(number) else -1
        self.indices[0] = -1
        while depth >= 0 and self.filled < self.room and not interrupted(self.monitor, 1):
            if depth == arity:
                self.write(number, dense)
                depth -= 1
            elif self.indices[depth] + 1 == self.variables[arcs[depth].variable].declared:
                self.network.release(arcs[depth].variable)
                depth -= 1
            else:
                self.indices[depth] += 1
                self.network.pin(arcs[depth].variable, self.indices[depth])
                if dense or self.network.check(number):
                    depth += 1
                    self.indices[depth] = -1

    @cython.cfunc
    @cython.nogil
    def write(self, number: cython.int, dense: cython.bint) -> cython.void:
        arity, arcs = self.constraints[number].arity, self.arcs + self.constraints[number].first_arc
        if dense:
            self.cells[self.filled] = self.network.evaluate(number).low
            self.filled += 1
        else:
            for column in range(arity):
                self.cells[self.filled + column] = self.variables[arcs[column].variable].values[self.indices[column]]
            self.filled += arity
