# cython: language_level=3
"""The cheapest path that several diagrams share, under prices on the values.

Dynamic programming solves the first diagram exactly, in O(arcs). Its costs to go then guide a beam search that also
follows the others. No path that the beam dropped is cheaper than the estimate at which it was dropped, so the bound
is true at any width. The beam also shuns nodes from which few paths go on, the more so after each dead end.
"""

from typing import Any

import cython
import numpy as np

BARRED = 2**61  # the price of a value that may not be taken; real costs stay far below half of it
_BARRED = cython.declare(cython.longlong, BARRED)
_RETRIES = cython.declare(cython.int, 6)
_MOST_CAUTION = cython.declare(cython.double, 1e15)
_MIX = cython.declare(cython.ulonglong, 0x9E3779B97F4A7C15)


@cython.final
@cython.cclass
class Paths:
    layers: cython.Py_ssize_t
    diagrams: cython.Py_ssize_t
    most_values: cython.Py_ssize_t
    base: cython.longlong
    first_slot: cython.longlong[::1]  # by layer: where its values stand among the prices
    first_arc: cython.longlong[:, ::1]  # by diagram and layer; then by node and value
    heads: cython.int[::1]
    costs: cython.longlong[::1]
    risks: cython.float[::1]  # 0 in the first diagram, whose dead ends `to_go` knows
    caution: cython.double  # what a unit of risk adds to a move's rank
    least_caution: cython.double
    first_node: cython.longlong[::1]  # by layer, in `to_go`; the entry before it answers for a missing arc
    to_go: cython.longlong[::1]
    width: cython.Py_ssize_t  # of the beam that the arrays below have room for
    nodes: cython.int[:, :, ::1]  # by the layer's parity, label and diagram
    spent: cython.longlong[:, ::1]  # by the layer's parity and label
    came_by: cython.int[:, ::1]  # by layer and label: a move, which is the earlier label * values + the value
    estimates: cython.longlong[::1]  # by move
    ranks: cython.longlong[::1]  # a heap, with `moves`
    moves: cython.int[::1]
    seen: cython.int[::1]  # a hash table of the new layer's labels
    dropped: cython.longlong
    is_exact = cython.declare(cython.bint, visibility="readonly")  # at width 1

    def __init__(self, diagrams: list[Any], scale: int) -> None:
        """Each diagram spans all layers. Their costs count `scale` times."""
        tables = [heads for diagram in diagrams for heads in diagram.heads]
        sizes = [heads.shape[1] for heads in diagrams[0].heads]
        self.layers, self.diagrams, self.most_values = len(sizes), len(diagrams), max(sizes)
        self.base = scale * sum([diagram.base for diagram in diagrams])
        self.first_slot = np.cumsum([0, *sizes], dtype=np.int64)
        ends = np.cumsum([heads.size for heads in tables], dtype=np.int64)
        self.first_arc = (ends - [heads.size for heads in tables]).reshape(len(diagrams), len(sizes))
        self.heads = np.concatenate([heads.ravel() for heads in tables]).astype(np.int32)
        self.costs = np.concatenate([costs.ravel() for diagram in diagrams for costs in diagram.costs]) * scale
        risks = [np.zeros(sum([heads.size for heads in diagrams[0].heads]))]
        risks += [risk.ravel() for diagram in diagrams[1:] for risk in diagram.risks]
        self.risks, self.least_caution = np.concatenate(risks).astype(np.float32), scale / 16
        self.first_node = np.cumsum([1, *[len(heads) + 1 for heads in diagrams[0].heads]], dtype=np.int64)
        self.to_go = np.full(self.first_node[self.layers] + 1, BARRED, np.int64)
        self.to_go[self.first_node[self.layers]] = 0
        self.is_exact = len(diagrams) == 1

    def cheapest(self, prices: cython.longlong[::1], width: cython.Py_ssize_t) -> tuple[int, int, Any]:
        """A bound on every path's cost; and the cost and the slots of the best that was found, or BARRED and None."""
        found: cython.bint
        retries: cython.int = 0
        if width > self.width:
            self._make_room(width)
        with cython.nogil:
            self._fill_to_go(prices)
            found = self._beam(prices, 1, 0)
            if width > 1 and (not found or self.spent[self.layers & 1, 0] > self.dropped):
                self.caution *= 0.9
                found = self._beam(prices, width, self.caution)
                while not found and self.dropped < _BARRED and retries < _RETRIES:
                    retries += 1
                    self.caution = min(4 * max(self.caution, self.least_caution), _MOST_CAUTION)
                    found = self._beam(prices, width, self.caution)
        if not found:
            return self.base + self.dropped, BARRED, None
        cost: cython.longlong = self.spent[self.layers & 1, 0]
        return self.base + min(cost, self.dropped), self.base + cost, self._slots()

    def _make_room(self, width: int) -> None:
        self.width = width
        self.nodes, self.spent = np.zeros((2, width, self.diagrams), np.int32), np.zeros((2, width), np.int64)
        self.came_by, self.seen = np.zeros((self.layers, width), np.int32), np.zeros(2 * width, np.int32)
        self.estimates = np.zeros(width * self.most_values, np.int64)
        self.ranks = np.zeros(width * self.most_values, np.int64)
        self.moves = np.zeros(width * self.most_values, np.int32)

    def _slots(self) -> Any:
        path = np.empty(self.layers, np.int64)
        slots: cython.longlong[::1] = path
        label: cython.Py_ssize_t = 0
        layer: cython.Py_ssize_t
        for layer in range(self.layers - 1, -1, -1):
            values: cython.Py_ssize_t = self.first_slot[layer + 1] - self.first_slot[layer]
            slots[layer] = self.first_slot[layer] + self.came_by[layer, label] % values
            label = self.came_by[layer, label] // values
        return path

    @cython.cfunc
    @cython.nogil
    def _fill_to_go(self, prices: cython.longlong[::1]) -> cython.void:
        layer: cython.Py_ssize_t
        node: cython.Py_ssize_t
        value: cython.Py_ssize_t
        for layer in range(self.layers - 1, -1, -1):
            values: cython.Py_ssize_t = self.first_slot[layer + 1] - self.first_slot[layer]
            count: cython.Py_ssize_t = self.first_node[layer + 1] - self.first_node[layer] - 1
            here: cython.p_longlong = cython.address(self.to_go[self.first_node[layer]])
            after: cython.p_longlong = cython.address(self.to_go[self.first_node[layer + 1]])
            heads: cython.p_int = cython.address(self.heads[self.first_arc[0, layer]])
            costs: cython.p_longlong = cython.address(self.costs[self.first_arc[0, layer]])
            for node in range(count):
                here[node] = _BARRED
            for value in range(values):
                price: cython.longlong = prices[self.first_slot[layer] + value]
                if price < _BARRED:
                    for node in range(count):
                        arc: cython.Py_ssize_t = node * values + value
                        here[node] = min(here[node], price + costs[arc] + after[heads[arc]])

    @cython.cfunc
    @cython.nogil
    def _beam(self, prices: cython.longlong[::1], width: cython.Py_ssize_t, caution: cython.double) -> cython.bint:
        """Leaves the path that it finds in label 0 of the last layer."""
        layer: cython.Py_ssize_t
        at: cython.Py_ssize_t
        labels: cython.Py_ssize_t = 1
        self.dropped, self.spent[0, 0] = _BARRED, 0
        for at in range(self.diagrams):
            self.nodes[0, 0, at] = 0
        for layer in range(self.layers):
            waiting: cython.Py_ssize_t = self._list_moves(prices, layer, labels, caution)
            for at in range(waiting // 2 - 1, -1, -1):
                self._sift(at, waiting)
            for at in range(2 * width):
                self.seen[at] = -1
            labels = 0
            while waiting and labels < width:
                labels += self._take_best_move(layer, labels, 2 * width)
                waiting -= 1
                self.ranks[0], self.moves[0] = self.ranks[waiting], self.moves[waiting]
                self._sift(0, waiting)
            for at in range(waiting):
                self.dropped = min(self.dropped, self.estimates[self.moves[at]])
        return labels > 0

    @cython.cfunc
    @cython.nogil
    def _list_moves(
        self, prices: cython.longlong[::1], layer: cython.Py_ssize_t, labels: cython.Py_ssize_t, caution: cython.double
    ) -> cython.Py_ssize_t:
        label: cython.Py_ssize_t
        value: cython.Py_ssize_t
        diagram: cython.Py_ssize_t
        values: cython.Py_ssize_t = self.first_slot[layer + 1] - self.first_slot[layer]
        count: cython.Py_ssize_t = 0
        for label in range(labels):
            for value in range(values):
                estimate: cython.longlong = self.spent[layer & 1, label] + prices[self.first_slot[layer] + value]
                risk: cython.double = 0
                for diagram in range(self.diagrams):
                    arc: cython.Py_ssize_t = self._arc(layer, label, diagram, value)
                    estimate = estimate + self.costs[arc] if self.heads[arc] >= 0 else _BARRED
                    risk += self.risks[arc]
                estimate += self.to_go[self.first_node[layer + 1] + self.heads[self._arc(layer, label, 0, value)]]
                if estimate < _BARRED // 2:
                    self.moves[count], self.estimates[label * values + value] = label * values + value, estimate
                    self.ranks[count] = estimate + cython.cast(cython.longlong, min(caution * risk, _BARRED))
                    count += 1
        return count

    @cython.cfunc
    @cython.nogil
    def _take_best_move(
        self, layer: cython.Py_ssize_t, label: cython.Py_ssize_t, cells: cython.Py_ssize_t
    ) -> cython.bint:
        """Makes it this label of the next layer, unless a cheaper label stands at the same nodes."""
        diagram: cython.Py_ssize_t
        values: cython.Py_ssize_t = self.first_slot[layer + 1] - self.first_slot[layer]
        side: cython.Py_ssize_t = (layer + 1) & 1
        earlier: cython.Py_ssize_t = self.moves[0] // values
        key: cython.ulonglong = 0
        for diagram in range(self.diagrams):
            self.nodes[side, label, diagram] = self.heads[self._arc(layer, earlier, diagram, self.moves[0] % values)]
            key = (key + self.nodes[side, label, diagram]) * _MIX
        cell: cython.Py_ssize_t = (key >> 32) * cells >> 32
        while self.seen[cell] >= 0:
            diagram = 0
            while self.nodes[side, label, diagram] == self.nodes[side, self.seen[cell], diagram]:
                diagram += 1
                if diagram == self.diagrams:
                    return False
            cell = (cell + 1) % cells
        self.seen[cell], self.came_by[layer, label] = label, self.moves[0]
        self.spent[side, label] = (
            self.estimates[self.moves[0]] - self.to_go[self.first_node[layer + 1] + self.nodes[side, label, 0]]
        )
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _arc(
        self, layer: cython.Py_ssize_t, label: cython.Py_ssize_t, diagram: cython.Py_ssize_t, value: cython.Py_ssize_t
    ) -> cython.Py_ssize_t:
        values: cython.Py_ssize_t = self.first_slot[layer + 1] - self.first_slot[layer]
        return self.first_arc[diagram, layer] + self.nodes[layer & 1, label, diagram] * values + value

    @cython.cfunc
    @cython.nogil
    def _sift(self, at: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        while 2 * at + 1 < count:
            child: cython.Py_ssize_t = 2 * at + 1
            if child + 1 < count and self.ranks[child + 1] < self.ranks[child]:
                child += 1
            if self.ranks[at] <= self.ranks[child]:
                return
            self.ranks[at], self.ranks[child] = self.ranks[child], self.ranks[at]
            self.moves[at], self.moves[child] = self.moves[child], self.moves[at]
            at = child
