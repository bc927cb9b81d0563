"""Exact branch and bound on the linear relaxation: best bound first with plunges, and reliability branching
(Achterberg, Koch and Martin). Floating point only guides it; every node is closed by the box's own arithmetic.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.relaxation import Relaxation
from solver.engines.packing.program import Integers, Program, Reals
from solver.stop import Stop

_OPEN = 1 << 62
_RELIABLE, _MOST_TRIALS, _TRIAL_PIVOTS = 1, 6, 30
_CLEARLY = 0.01  # fractional, for a wide column
_PLUNGE = 0.5  # a child is searched next while its bound is within this share of the gap


class Node(NamedTuple):
    bound: int
    parent: Node | None = None
    column: int = 0
    least: int = 0
    most: int = _OPEN
    moved: float = 0  # how far the branch takes the column from the parent's point


class Tree:
    """Looks for allocations worth `floor` or more. Each is put in `found` and raises the floor, as the caller may too.

    With a `rival`, it looks only for those that come before it, and each becomes the rival in place of that.
    """

    def __init__(
        self, program: Program, stop: Stop, floor: int, rival: Integers | None = None, trials: int = _MOST_TRIALS
    ) -> None:
        self._program, self._stop, self._rival, self._most_trials = program, stop, rival, trials
        self._least = program.least_value
        self.floor = max(floor, self._least)
        self.found: Integers | None = None
        self.nodes = 0
        self._box = Box(program)
        self._waiting: list[tuple[int, int, Node]] = []
        self._order = count()
        self._current: Node | None = Node(program.greatest_value)
        self._losses, self._trials = np.zeros((2, 2, len(program.values)))  # for each unit moved: down, then up

    @property
    def bound(self) -> int:
        """Nothing that is still wanted is worth more."""
        waiting = -self._waiting[0][0] if self._waiting else -_OPEN
        return max(waiting, -_OPEN if self._current is None else self._current.bound, self.floor - 1)

    def search(self) -> Iterator[float]:
        """Yields the work of each piece, and ends once nothing is left."""
        box = self._box
        if box.propagate():
            self._relaxation, self._root = Relaxation(self._program, box, self._stop), box.mark
            while self._current is not None or self._resume():
                assert self._current is not None
                self._stop.check()
                self.nodes += 1
                self._current = self._choose_next((yield from self._children(self._current)))
        self._current = None

    def _resume(self) -> bool:
        while self._waiting and -self._waiting[0][0] >= self.floor:
            self._box.undo(self._root)
            node = step = heapq.heappop(self._waiting)[2]
            while step.parent is not None and self._box.limit(step.column, step.least, step.most):
                step = step.parent
            if step.parent is None:
                self._current = node
                return True
        self._waiting.clear()
        return False

    def _choose_next(self, children: list[Node]) -> Node | None:
        """The first child, if it is worth a plunge. The others wait."""
        best = -self._waiting[0][0] if self._waiting else -_OPEN
        children = [child for child in children if child.bound >= self.floor]
        is_near = children and (self.floor == self._least or children[0].bound >= best - _PLUNGE * (best - self.floor))
        chosen = children.pop(0) if is_near else None
        for child in children:
            heapq.heappush(self._waiting, (-child.bound, -next(self._order), child))
        return chosen

    def _children(self, node: Node) -> Generator[float, None, list[Node]]:
        box, relaxation = self._box, self._relaxation
        if node.bound < self.floor or (node.parent and not box.limit(node.column, node.least, node.most)):
            return []
        if self._rival is not None and box.keep_earlier(self._rival) < 0:
            return []
        if self._is_leaf():
            self._take(box.lower.copy())
            yield 1e-5
            return []
        bound, point, *_ = yield from relaxation.solve()
        if node.moved and node.parent:
            self._record(node, node.parent.bound - max(bound, self.floor - 1))
        if (bound := min(bound, node.bound)) < self.floor or not box.narrow_to(self.floor):
            return []
        self._current = node = node._replace(bound=bound)
        if point is None:
            return self._split(node, None)
        if node.parent is None:
            self._root = box.mark if self._rival is None else self._root
        if self._is_cut_off(point):
            return [node._replace(moved=0)]
        if len(fractional := relaxation.fractional(point)):
            return (yield from self._branch(node, point, fractional))
        if (allocation := relaxation.rounded(point)) is not None:
            self._take(allocation)
        return self._split(node, point) if bound >= self.floor else []

    def _is_cut_off(self, point: Reals) -> bool:
        return bool((point < self._box.lower - 1e-6).any() or (point > self._box.upper + 1e-6).any())

    def _is_leaf(self) -> bool:
        return np.array_equal(self._box.lower, self._box.upper)

    def _take(self, allocation: Integers) -> None:
        if (value := self._program.value(allocation)) < self.floor:
            return
        if self._rival is None:
            self.found, self.floor = allocation, value + 1
        elif (ranked := allocation[: len(self._rival)]).tolist() > self._rival.tolist():
            self.found, self._rival = allocation, ranked

    def _split(self, node: Node, point: Reals | None) -> list[Node]:
        """Where no narrow column is fractional: for ties, for a wide column, or for want of digits."""
        box = self._box
        if self._rival is not None:
            if (column := box.keep_earlier(self._rival)) < 0:
                return []
            if box.lower[column] == self._rival[column]:
                return self._pair(node, column, int(box.lower[column]))[::-1]
        widths = box.upper - box.lower
        if not widths.any():
            return [node._replace(moved=0)]
        if point is not None and (is_split := (np.abs(point - np.rint(point)) > _CLEARLY) & (widths > 0)).any():
            widths = widths * is_split
        column = int(np.argmin(np.where(widths, widths, _OPEN)))
        level = box.lower[column] + widths[column] // 2 if point is None else math.floor(point[column] + 1e-6)
        return self._pair(node, column, int(min(max(level, box.lower[column]), box.upper[column] - 1)))

    def _pair(self, node: Node, column: int, level: int, fraction: float = 0) -> list[Node]:
        below = Node(node.bound, node, column, 0, level, fraction)
        return [below, Node(node.bound, node, column, level + 1, _OPEN, fraction and 1 - fraction)]

    def _branch(self, node: Node, point: Reals, columns: Integers) -> Generator[float, None, list[Node]]:
        box, levels = self._box, np.floor(point[columns])
        fractions, trials = point[columns] - levels, self._trials[:, columns]
        usual = (self._losses.sum(axis=1) + 1) / (self._trials.sum(axis=1) + 1)
        rates = np.where(trials, self._losses[:, columns] / np.maximum(trials, 1), usual[:, None])
        losses = rates * np.stack([fractions, 1 - fractions]) + 1e-6 * (node.bound - self.floor + 1)
        scores, tried = losses[0] * losses[1], dict[int, list[Node]]()
        doubtful = np.flatnonzero(trials.min(axis=0) < _RELIABLE)
        for at in doubtful[np.argsort(-scores[doubtful], kind="stable")][: self._most_trials].tolist():
            tried[at], mark = [], box.mark
            for side, child in enumerate(self._pair(node, int(columns[at]), int(levels[at]), fractions[at])):
                bound = self.floor - 1
                if box.limit(child.column, child.least, child.most):
                    bound = max(min((yield from self._relaxation.solve(_TRIAL_PIVOTS)).bound, node.bound), bound)
                box.undo(mark)
                self._record(child, node.bound - bound)
                losses[side, at] = node.bound - bound + 1e-6 * (node.bound - self.floor + 1)
                tried[at].append(child._replace(bound=bound, moved=0))
            if min(child.bound for child in tried[at]) < self.floor:
                return tried[at]
            scores[at] = losses[0, at] * losses[1, at]
        at = int(np.argmax(scores))
        pair = tried.get(at) or self._pair(node, int(columns[at]), int(levels[at]), fractions[at])
        return pair if losses[0, at] < losses[1, at] else pair[::-1]

    def _record(self, node: Node, loss: int) -> None:
        side = int(node.least > 0)
        self._losses[side, node.column] += max(loss, 0) / max(node.moved, 0.05)
        self._trials[side, node.column] += 1
