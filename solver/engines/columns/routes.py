# cython: language_level=3
# mypy: disable-error-code="valid-type"
"""A cheap path through a layered graph, where each resource sums the moves' amounts and charges for its last reading.

A Lagrange multiplier on each resource stands in for its charges, and dynamic programming finds the best way on from
every node. A beam search then follows the readings. It ranks a label by that way on, and by how far the readings at
its end would miss. Each path that it returns keeps every rule, but need not be the cheapest. A call takes
O(arcs + nodes * resources) and the beam's time, and the multipliers carry over to the next.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs

from solver.engines.columns.diagrams import Unsuited

MOST_RESOURCES = 64
_FAR = cython.declare(cython.int, 2**29)
_MIX = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)
_LEAST_STEP = cython.declare(cython.double, 0.01)  # of a multiplier, against the scale of the prices
_LIGHT = cython.declare(cython.double, 0.05)  # of a multiplier, against the heaviest
_MOST_FACTOR = cython.declare(cython.double, 1e6)

Resource = cython.struct(
    first=cython.Py_ssize_t,  # of its charges
    low=cython.int,  # the least and greatest readings that are allowed
    high=cython.int,
    unit=cython.double,  # the most that one move adds
    multiplier=cython.double,
    step=cython.double,  # the multiplier's last change
    floor=cython.double,  # the least of charge - multiplier * reading
    best_low=cython.int,  # the first and last readings that reach the floor
    best_high=cython.int,
)
Label = cython.struct(
    rank=cython.double,
    spent=cython.double,  # with the multipliers
    key=cython.ulonglong,  # a hash of its readings
    node=cython.int,
    earlier=cython.int,  # a label of the layer before
    move=cython.int,
)


@cython.final
@cython.cclass
class Routes:
    layers: cython.Py_ssize_t
    end: cython.Py_ssize_t  # the last node; the root is the first
    count: cython.Py_ssize_t  # of the resources
    first_arc: cython.int[::1]  # by node
    heads: cython.int[::1]
    moves: cython.int[::1]
    slots: cython.int[::1]  # by move, like the next three
    costs: cython.double[::1]
    amounts: cython.int[:, ::1]
    keys: cython.ulonglong[::1]
    reach: cython.int[:, :, ::1]  # by node and resource: the least and most that any way on adds
    charges: cython.double[::1]
    resources = cython.declare(Resource[64])  # MOST_RESOURCES
    caution: cython.double  # how much a predicted miss counts
    scale: cython.double  # the mean size of a price
    # These last for one call.
    priced: cython.double[::1]  # by move
    to_go: cython.double[::1]  # by node
    ahead: cython.int[:, ::1]  # by node and resource: what the best way on adds

    def __init__(self, layers: int, arcs: Any, moves: Any, charges: list[Any], end: int) -> None:
        """`arcs`: tails, which ascend, heads and moves. `moves`: slots, costs, and amounts by resource."""
        if len(charges) > MOST_RESOURCES:
            raise Unsuited
        tails, heads, arc_moves = arcs
        slots, costs, amounts = moves
        self.layers, self.count, self.caution = layers, len(charges), 1
        is_used = _on_a_path(tails, heads, end)
        if not is_used.any():
            raise Unsuited
        nodes, tails = np.unique(tails[is_used], return_inverse=True)
        self.end, self.heads = len(nodes), np.searchsorted(nodes, heads[is_used]).astype(np.int32)
        self.first_arc = np.searchsorted(tails, np.arange(len(nodes) + 1)).astype(np.int32)
        self.moves, self.slots = arc_moves[is_used].astype(np.int32), slots.astype(np.int32)
        self.costs, self.amounts = costs.astype(float), np.ascontiguousarray(amounts, np.int32)
        self.keys = np.zeros(len(slots), np.uint64)
        self.charges = np.concatenate([np.zeros(0), *charges])
        first = 0
        for at, table in enumerate(charges):
            low, unit = np.isfinite(table).argmax(), max(1, amounts[:, at].max())
            self.resources[at] = Resource(first, low, len(table) - 1, unit, 0, 0, 0, 0, 0)
            first += len(table)
        self.reach = np.zeros((self.end + 1, self.count, 2), np.int32)
        self._fill_reach()

    @property
    def nbytes(self) -> int:
        arrays = [self.heads, self.moves, self.costs, self.keys, self.amounts, self.reach, self.charges]
        return sum([array.nbytes for array in arrays])

    def cheapest(self, prices: cython.double[::1], width: cython.Py_ssize_t, tunings: cython.int) -> Any:
        """The path's own cost and its slots, or None. The multipliers are adjusted so many times first."""
        self.priced, self.to_go = np.empty(len(self.slots)), np.empty(self.end + 1)
        self.ahead = np.empty((self.end + 1, self.count), np.int32)
        readings: cython.int[:, :, ::1] = np.empty((2, width, self.count), np.int32)
        room: cython.uchar[::1] = np.empty((self.layers + 1) * width * cython.sizeof(Label), np.uint8)
        labels = cython.cast(cython.pointer(Label), cython.address(room[0]))
        found: cython.bint
        with cython.nogil:
            self._measure(prices)
            self._fill_to_go(prices)
            while tunings and self._adjust_multipliers():
                self._fill_to_go(prices)
                tunings -= 1
            self._fill_keys()
            found = self._beam(labels, readings, width)
        self.priced = self.to_go = self.ahead = None
        self.caution = max(1.0, 0.9 * self.caution) if found else min(_MOST_FACTOR, 2 * self.caution)
        return self._path(labels, readings, width) if found else None

    @cython.cfunc
    def _path(self, labels: cython.pointer[Label], readings: cython.int[:, :, ::1], width: cython.Py_ssize_t) -> Any:
        path = np.empty(self.layers, np.int64)
        slots: cython.longlong[::1] = path
        label: cython.Py_ssize_t = 0
        at: cython.Py_ssize_t
        cost: cython.double = 0
        for at in range(self.count):
            cost += self.charges[self.resources[at].first + readings[self.layers & 1, 0, at]]
        for at in range(self.layers, 0, -1):
            slots[at - 1] = self.slots[labels[at * width + label].move]
            cost += self.costs[labels[at * width + label].move]
            label = labels[at * width + label].earlier
        return int(cost), path

    @cython.cfunc
    def _fill_reach(self) -> cython.void:
        node: cython.Py_ssize_t
        arc: cython.Py_ssize_t
        at: cython.Py_ssize_t
        for node in range(self.end - 1, -1, -1):
            for at in range(self.count):
                least: cython.int = _FAR
                most: cython.int = 0
                for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                    least = min(least, self.amounts[self.moves[arc], at] + self.reach[self.heads[arc], at, 0])
                    most = max(most, self.amounts[self.moves[arc], at] + self.reach[self.heads[arc], at, 1])
                self.reach[node, at, 0], self.reach[node, at, 1] = least, most

    @cython.cfunc
    @cython.nogil
    def _measure(self, prices: cython.double[::1]) -> cython.void:
        move: cython.Py_ssize_t
        self.scale = 0
        for move in range(len(self.slots)):
            self.scale += fabs(prices[self.slots[move]] + self.costs[move])
        self.scale = 1 + self.scale / len(self.slots)

    @cython.cfunc
    @cython.nogil
    def _fill_to_go(self, prices: cython.double[::1]) -> cython.void:
        node: cython.Py_ssize_t
        arc: cython.Py_ssize_t
        move: cython.Py_ssize_t
        at: cython.Py_ssize_t
        for move in range(len(self.slots)):
            self.priced[move] = prices[self.slots[move]] + self.costs[move]
        for at in range(self.count):
            self._find_floor(cython.address(self.resources[at]))
            multiplier: cython.double = self.resources[at].multiplier
            if multiplier:
                for move in range(len(self.slots)):
                    self.priced[move] += multiplier * self.amounts[move, at]
            self.ahead[self.end, at] = 0
        self.to_go[self.end] = 0
        for node in range(self.end - 1, -1, -1):
            least: cython.double = INFINITY
            best: cython.Py_ssize_t = 0
            for arc in range(self.first_arc[node], self.first_arc[node + 1]):
                cost: cython.double = self.priced[self.moves[arc]] + self.to_go[self.heads[arc]]
                best = arc if cost < least else best
                least = min(cost, least)
            self.to_go[node] = least
            for at in range(self.count):
                self.ahead[node, at] = self.amounts[self.moves[best], at] + self.ahead[self.heads[best], at]

    @cython.cfunc
    @cython.nogil
    def _find_floor(self, resource: cython.pointer[Resource]) -> cython.void:
        reading: cython.int
        resource.floor = INFINITY
        for reading in range(resource.low, resource.high + 1):
            net: cython.double = self.charges[resource.first + reading] - resource.multiplier * reading
            if net < resource.floor:
                resource.floor, resource.best_low = net, reading
            if net == resource.floor:
                resource.best_high = reading

    @cython.cfunc
    @cython.nogil
    def _adjust_multipliers(self) -> cython.bint:
        """Whether any changed. A step grows while it keeps its direction; a multiplier rests at 0 before it turns."""
        at: cython.Py_ssize_t
        changed: cython.bint = False
        for at in range(self.count):
            resource = cython.address(self.resources[at])
            direction: cython.int = (self.ahead[0, at] > resource.best_high) - (self.ahead[0, at] < resource.best_low)
            size: cython.double = fabs(resource.step) * (1.4 if direction * resource.step > 0 else 0.5)
            size = min(max(size, _LEAST_STEP * self.scale / resource.unit), _MOST_FACTOR * self.scale)
            resource.step = direction * size if direction else resource.step * 0.9
            if direction:
                resource.multiplier = (
                    0
                    if resource.multiplier * (resource.multiplier + resource.step) < 0
                    else resource.multiplier + resource.step
                )
                changed = True
        return changed

    @cython.cfunc
    @cython.nogil
    def _fill_keys(self) -> cython.void:
        """Labels that differ only in resources with light multipliers count as one, or they would crowd the beam."""
        at: cython.Py_ssize_t
        move: cython.Py_ssize_t
        heaviest: cython.double = 0
        for at in range(self.count):
            heaviest = max(heaviest, fabs(self.resources[at].multiplier) * self.resources[at].unit)
        self.keys[:] = 0
        for at in range(self.count):
            if fabs(self.resources[at].multiplier) * self.resources[at].unit >= _LIGHT * heaviest:
                for move in range(len(self.slots)):
                    self.keys[move] = (self.keys[move] + self.amounts[move, at]) * _MIX

    @cython.cfunc
    @cython.nogil
    def _beam(
        self, labels: cython.pointer[Label], readings: cython.int[:, :, ::1], width: cython.Py_ssize_t
    ) -> cython.bint:
        """`labels` goes by layer and rank, and `readings` by the layer's parity, rank and resource."""
        layer: cython.Py_ssize_t
        label: cython.int
        arc: cython.Py_ssize_t
        at: cython.Py_ssize_t
        held: cython.Py_ssize_t = 1
        new = cython.declare(Label)
        labels[0].spent = labels[0].key = labels[0].node = 0
        for at in range(self.count):
            readings[0, 0, at] = 0
        for layer in range(self.layers):
            here, after = labels + layer * width, labels + (layer + 1) * width
            kept: cython.Py_ssize_t = 0
            worst: cython.double = INFINITY
            for label in range(held):
                for arc in range(self.first_arc[here[label].node], self.first_arc[here[label].node + 1]):
                    new.node, new.move, new.earlier = self.heads[arc], self.moves[arc], label
                    new.spent = here[label].spent + self.priced[new.move]
                    new.rank = new.spent + self.to_go[new.node]
                    if new.rank < worst:
                        self._add_misses(cython.address(new), cython.address(readings[layer & 1, label, 0]), worst)
                    if new.rank < worst:
                        new.key = here[label].key + self.keys[new.move]
                        kept = _insert(after, kept, width, cython.address(new))
                        worst = after[kept - 1].rank if kept == width else INFINITY
            held = kept
            for label in range(held):
                for at in range(self.count):
                    readings[~layer & 1, label, at] = (
                        readings[layer & 1, after[label].earlier, at] + self.amounts[after[label].move, at]
                    )
        return held > 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _add_misses(self, label: cython.pointer[Label], before: cython.p_int, worst: cython.double) -> cython.void:
        """Exact at the last layer. Before it, a miss counts for less the more room there is to make up for it."""
        at: cython.Py_ssize_t
        for at in range(self.count):
            resource = cython.address(self.resources[at])
            reading: cython.int = before[at] + self.amounts[label.move, at]
            low: cython.int = max(resource.low, reading + self.reach[label.node, at, 0])
            high: cython.int = min(resource.high, reading + self.reach[label.node, at, 1])
            if low > high:
                label.rank = INFINITY
                return
            reading += self.ahead[label.node, at]
            if resource.best_low <= reading <= resource.best_high and not self.charges[resource.first + reading]:
                continue
            allowed: cython.int = max(low, min(reading, high))
            miss: cython.double = (
                self.charges[resource.first + allowed] - resource.multiplier * allowed - resource.floor
            )
            room: cython.int = self.reach[label.node, at, 1] - self.reach[label.node, at, 0]
            if room:
                weight: cython.double = self.caution * self.scale / (resource.unit * room)
                gap: cython.double = max(resource.best_low - allowed, allowed - resource.best_high, 1)
                miss = min(miss, weight * gap * gap)
                if reading != allowed:
                    room = abs(self.reach[label.node, at, reading < allowed] - self.ahead[label.node, at])
                    miss += (
                        self.caution * self.scale * (reading - allowed) * (reading - allowed) / (resource.unit * room)
                    )
            label.rank += miss
            if label.rank >= worst:
                return


@cython.cfunc
@cython.inline
@cython.nogil
def _insert(
    labels: cython.pointer[Label], count: cython.Py_ssize_t, width: cython.Py_ssize_t, new: cython.pointer[Label]
) -> cython.Py_ssize_t:
    """Keeps them in order of rank, with one label for each node and readings. Returns their new count."""
    at: cython.Py_ssize_t = 0
    while at < count and (labels[at].key != new.key or labels[at].node != new.node):
        at += 1
    if at < count and labels[at].rank <= new.rank:
        return count
    if at == count:
        count = min(count + 1, width)
        at = count - 1
    while at and labels[at - 1].rank > new.rank:
        labels[at] = labels[at - 1]
        at -= 1
    labels[at] = new[0]
    return count


def _on_a_path(tails: cython.longlong[::1], heads: cython.longlong[::1], end: cython.Py_ssize_t) -> Any:
    """By arc: whether it lies between the root and the end."""
    arc: cython.Py_ssize_t
    from_root, to_end = np.zeros((2, end + 1), np.uint8)
    reached: cython.uchar[::1] = from_root
    alive: cython.uchar[::1] = to_end
    reached[0] = alive[end] = True
    for arc in range(len(tails)):
        reached[heads[arc]] |= reached[tails[arc]]
    for arc in range(len(tails) - 1, -1, -1):
        alive[tails[arc]] |= alive[heads[arc]]
    return (from_root[tails] & to_end[heads]).astype(bool)
