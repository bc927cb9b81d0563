# cython: language_level=3
"""Two passes over a cost network's variables, each working on the tables around one variable at a time.

Min-sum diffusion (Kovalevsky and Koval; Werner 2007) moves cost between tables and leaves every assignment's total as
it was, so that the tables' least entries add up to a higher bound. Annealing by heat bath (Geman and Geman 1984) looks
for a cheap assignment. A sweep costs O(entries) for the first, and O(values of each table's axes) for the second.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import exp
from cython.cimports.solver.native.intrinsics import expired
from cython.cimports.solver.native.random import uniform

from solver.engines.mini_buckets.cost_network import FORBIDDEN

_DEAD = cython.declare(cython.longlong, FORBIDDEN)
_COOLING = cython.declare(cython.double, 3.0)  # the temperature falls by e to this power
_FROZEN = cython.declare(cython.double, 12.0)  # a value so many temperatures above the best is never drawn


@cython.final
@cython.cclass
class Sweeps:
    sizes: cython.longlong[::1]  # by variable
    first_axis: cython.longlong[::1]  # by variable: the axes that it is of some table
    axis_table: cython.longlong[::1]
    axis_stride: cython.longlong[::1]
    table_start: cython.longlong[::1]
    costs: cython.longlong[::1]
    least: cython.longlong[::1]  # by one variable's axis
    entry: cython.longlong[::1]  # by table: where the present assignment stands in `costs`
    chosen: cython.longlong[::1]  # by variable
    heat: cython.double[::1]  # by one variable's value
    spread: cython.double  # of a typical table's costs
    fine: cython.double  # what annealing charges for a forbidden entry
    random: cython.ulonglong

    def __init__(self, network: Any, seed: int) -> None:
        """The network's tables become views of one array, which `diffuse` changes."""
        axes: list[list[tuple[int, int]]] = [[] for _ in network.values]
        flat = np.concatenate([costs.ravel() for costs in network.tables.values()])
        starts = np.cumsum([0, *[costs.size for costs in network.tables.values()]], dtype=np.int64)
        for table, (variables, costs) in enumerate(list(network.tables.items())):
            view = network.tables[variables] = flat[starts[table] : starts[table + 1]].reshape(costs.shape)
            for variable, stride in zip(variables, view.strides, strict=True):
                axes[variable].append((table, stride // flat.itemsize))
        pairs = np.array([axis for own in axes for axis in own], np.int64).reshape(-1, 2)
        self.sizes = np.array(list(map(len, network.values)), np.int64)
        self.first_axis = np.cumsum([0, *map(len, axes)], dtype=np.int64)
        self.axis_table, self.axis_stride = pairs[:, 0].copy(), pairs[:, 1].copy()
        self.table_start, self.costs = starts, flat
        most = max(map(len, network.values))
        self.least, self.heat = np.zeros(max(map(len, axes)), np.int64), np.zeros(most)
        self.entry, self.chosen = starts[: len(starts) - 1].copy(), np.zeros(len(axes), np.int64)
        spreads = np.maximum.reduceat(np.where(flat < FORBIDDEN, flat, 0), starts[: len(starts) - 1])
        self.spread, self.fine = spreads[spreads > 0].mean() if spreads.any() else 1, 2.0 * spreads.max() + 1
        self.random = seed % 2**64

    def diffuse(self, sweeps: cython.Py_ssize_t, deadline: cython.double[::1]) -> None:
        variable: cython.Py_ssize_t
        with cython.nogil:
            while sweeps > 0 and not expired(cython.address(deadline[0])):
                sweeps -= 1
                for variable in range(self.sizes.shape[0]):
                    self._level(variable if sweeps % 2 else self.sizes.shape[0] - 1 - variable)

    def anneal(self, below: cython.longlong, sweeps: cython.Py_ssize_t, deadline: cython.double[::1]) -> Any:
        """The best assignment at the end of a sweep, as a position for each variable; None unless it is `below`."""
        best = np.zeros(self.sizes.shape[0], np.int64)
        kept: cython.longlong[::1] = best
        least: cython.longlong = below
        sweep: cython.Py_ssize_t
        at: cython.Py_ssize_t
        with cython.nogil:
            for sweep in range(sweeps):
                if expired(cython.address(deadline[0])):
                    break
                temperature: cython.double = self.spread / 2 * exp(-_COOLING * sweep / sweeps)
                for at in range(self.sizes.shape[0]):
                    self._redraw(at, temperature if sweep < sweeps - 3 else temperature / 1000)
                total: cython.longlong = 0
                for at in range(self.entry.shape[0]):
                    total = min(total + self.costs[self.entry[at]], _DEAD)
                if total < least:
                    least = total
                    kept[:] = self.chosen
        return best.tolist() if least < below else None

    @cython.cfunc
    @cython.nogil
    def _level(self, variable: cython.Py_ssize_t) -> cython.void:
        """Gives each value the same least cost in all the variable's tables."""
        axis: cython.Py_ssize_t
        value: cython.Py_ssize_t
        first: cython.Py_ssize_t = self.first_axis[variable]
        count: cython.Py_ssize_t = self.first_axis[variable + 1] - first
        for value in range(self.sizes[variable] if count > 1 else 0):
            total: cython.longlong = 0
            for axis in range(count):
                self.least[axis] = self._shift(first + axis, self.sizes[variable], value, 0)
                total = min(total + self.least[axis], _DEAD)
            for axis in range(count):
                share: cython.longlong = total // count + (axis < total % count) - self.least[axis]
                self._shift(first + axis, self.sizes[variable], value, share if total < _DEAD else _DEAD)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _shift(
        self, axis: cython.Py_ssize_t, size: cython.Py_ssize_t, value: cython.Py_ssize_t, amount: cython.longlong
    ) -> cython.longlong:
        """Adds to the allowed entries that have this value on the axis, and returns the least of them."""
        at: cython.Py_ssize_t
        stride: cython.Py_ssize_t = self.axis_stride[axis]
        run: cython.Py_ssize_t = self.table_start[self.axis_table[axis]] + value * stride
        least: cython.longlong = _DEAD
        while run < self.table_start[self.axis_table[axis] + 1]:
            for at in range(run, run + stride):
                if self.costs[at] < _DEAD:
                    self.costs[at] = min(self.costs[at] + amount, _DEAD)
                    least = min(least, self.costs[at])
            run += stride * size
        return least

    @cython.cfunc
    @cython.nogil
    def _redraw(self, variable: cython.Py_ssize_t, temperature: cython.double) -> cython.void:
        axis: cython.Py_ssize_t
        value: cython.Py_ssize_t
        size: cython.Py_ssize_t = self.sizes[variable]
        for value in range(size):
            self.heat[value] = 0
        for axis in range(self.first_axis[variable], self.first_axis[variable + 1]):
            at: cython.Py_ssize_t = self.entry[self.axis_table[axis]] - self.chosen[variable] * self.axis_stride[axis]
            for value in range(size):
                self.heat[value] += self.costs[at] if self.costs[at] < _DEAD else self.fine
                at += self.axis_stride[axis]
        coolest: cython.double = self.heat[0]
        for value in range(size):
            coolest = min(coolest, self.heat[value])
        odds: cython.double = 0
        for value in range(size):
            excess: cython.double = (self.heat[value] - coolest) / temperature
            odds += exp(-excess) if excess < _FROZEN else 0
            self.heat[value] = odds
        odds *= uniform(cython.address(self.random))
        value = 0
        while value < size - 1 and self.heat[value] < odds:
            value += 1
        for axis in range(self.first_axis[variable], self.first_axis[variable + 1]):
            self.entry[self.axis_table[axis]] += (value - self.chosen[variable]) * self.axis_stride[axis]
        self.chosen[variable] = value
