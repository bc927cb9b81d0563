# cython: language_level=3
"""Depth-first branch and bound under the mini-bucket heuristic (Kask and Dechter 2001).

Variables are set in the reverse of the elimination order, the cheapest value first. A node costs one look-up for each
table in its bucket and value. With an exact heuristic it never backtracks.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.solver.native.intrinsics import expired

from solver.engines.mini_buckets.cost_network import FORBIDDEN

_CLOCK_NODES = cython.declare(cython.longlong, 1023)
_DEAD = cython.declare(cython.longlong, FORBIDDEN)


@cython.final
@cython.cclass
class Descent:
    variable_at: cython.longlong[::1]  # by depth
    first_value: cython.longlong[::1]  # by depth: where its values stand in `estimate`
    first_table: cython.longlong[::1]  # by depth: its bucket's inputs, then its messages
    first_message: cython.longlong[::1]
    table_start: cython.longlong[::1]  # by table: where it stands in `costs`
    own_stride: cython.longlong[::1]  # by table: the stride of the bucket's variable
    first_axis: cython.longlong[::1]  # by table: its other variables
    axis_variable: cython.longlong[::1]
    axis_stride: cython.longlong[::1]
    costs: cython.longlong[::1]
    estimate: cython.longlong[::1]  # the bound with each value of each open depth; _DEAD once tried
    chosen: cython.longlong[::1]  # by variable
    depth: cython.Py_ssize_t
    below: cython.longlong
    nodes = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, buckets: Any, sizes: list[int]) -> None:
        order = buckets.order[::-1]
        first_table, first_message, own, first_axis, axes = [0], [], [], [0], []
        starts: list[int] = []
        placed: dict[int, int] = {}
        blocks: list[Any] = [np.zeros(1, np.int64)]
        filled = 1
        for variable in order:
            first_message.append(len(starts) + len(buckets.inputs[variable]))
            for variables, costs in buckets.inputs[variable] + buckets.messages[variable]:
                if id(costs) not in placed:
                    placed[id(costs)] = filled
                    filled += costs.size
                    blocks.append(costs.ravel())
                strides, stride = {}, 1
                for other in reversed(variables):
                    strides[other] = stride
                    stride *= sizes[other]
                starts.append(placed[id(costs)])
                own.append(strides.pop(variable, 0))
                axes += list(strides.items())
                first_axis.append(len(axes))
            first_table.append(len(starts))
        self.variable_at, self.first_table, self.first_message = _flat(order), _flat(first_table), _flat(first_message)
        self.first_value = np.cumsum([0, *[sizes[variable] for variable in order]], dtype=np.int64)
        self.table_start, self.own_stride, self.first_axis = _flat(starts), _flat(own), _flat(first_axis)
        self.axis_variable, self.axis_stride = _flat([axis[0] for axis in axes]), _flat([axis[1] for axis in axes])
        self.costs = np.concatenate(blocks)
        self.estimate, self.chosen = np.zeros(sum(sizes), np.int64), np.zeros(len(sizes), np.int64)
        self.depth = 0 if buckets.bound < FORBIDDEN else -1
        if self.depth == 0:
            self._open(0, buckets.bound)

    @property
    def exhausted(self) -> bool:
        return bool(self.depth < 0)

    def improve(
        self, below: cython.longlong, unit: cython.longlong, until_node: cython.longlong, deadline: cython.double[::1]
    ) -> Any:
        """The best assignment under `below` up to that node, as a position for each variable; or None.

        Every assignment costs a multiple of `unit`.
        """
        best = None
        self.below = below
        while True:
            with cython.nogil:
                found: cython.bint = self._descend(unit, until_node, cython.address(deadline[0]))
            if not found:
                return best
            best = np.asarray(self.chosen).tolist()

    @cython.cfunc
    @cython.nogil
    def _descend(self, unit: cython.longlong, until_node: cython.longlong, deadline: cython.p_double) -> cython.bint:
        cheapest: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        while self.depth >= 0 and self.nodes < until_node:
            self.nodes += 1
            if self.nodes & _CLOCK_NODES == 0 and expired(deadline):
                break
            cheapest = self.first_value[self.depth]
            for slot in range(cheapest + 1, self.first_value[self.depth + 1]):
                if self.estimate[slot] < self.estimate[cheapest]:
                    cheapest = slot
            bound: cython.longlong = self.estimate[cheapest]
            if bound >= self.below:
                self.depth -= 1
                continue
            self.estimate[cheapest] = _DEAD
            self.chosen[self.variable_at[self.depth]] = cheapest - self.first_value[self.depth]
            if self.depth + 1 == self.chosen.shape[0]:
                self.below = bound - unit + 1
                return True
            self.depth += 1
            self._open(self.depth, bound)
        return False

    @cython.cfunc
    @cython.nogil
    def _open(self, depth: cython.Py_ssize_t, bound: cython.longlong) -> cython.void:
        """The bucket's messages stood for its inputs, which can now be read for each value."""
        table: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        for table in range(self.first_message[depth], self.first_table[depth + 1]):
            bound -= self.costs[self._entry(table)]
        for slot in range(self.first_value[depth], self.first_value[depth + 1]):
            self.estimate[slot] = bound
        for table in range(self.first_table[depth], self.first_message[depth]):
            entry: cython.longlong = self._entry(table)
            for slot in range(self.first_value[depth], self.first_value[depth + 1]):
                if self.costs[entry] >= _DEAD:
                    self.estimate[slot] = _DEAD
                elif self.estimate[slot] < _DEAD:
                    self.estimate[slot] += self.costs[entry]
                entry += self.own_stride[table]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _entry(self, table: cython.Py_ssize_t) -> cython.longlong:
        axis: cython.Py_ssize_t
        entry: cython.longlong = self.table_start[table]
        for axis in range(self.first_axis[table], self.first_axis[table + 1]):
            entry += self.axis_stride[axis] * self.chosen[self.axis_variable[axis]]
        return entry


def _flat(numbers: list[int]) -> Any:
    return np.array(numbers, dtype=np.int64)
