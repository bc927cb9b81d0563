"""Searches a program depth first for nothing, and writes down why each node holds no allocation that reaches the floor.

The steps are those that solver/checker/levels.py follows.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import Any, TypeVar

import numpy as np

from solver.engines.mip.relaxation import Relaxation
from solver.engines.mip.tree import Node, Tree
from solver.search.run import WrongAnswer

PRICE_BITS = 64
Step = dict[str, Any]
T = TypeVar("T")


class Certifying(Tree):
    def steps(self) -> Iterator[Step]:
        box = self._box
        if not box.propagate():
            yield {"closed": True}
            return
        self._relaxation = Relaxation(self._program, box, self._stop)
        waiting = [(box.mark, Node(self._program.greatest_value))]
        while waiting:
            self._stop.check()
            mark, node = waiting.pop()
            box.undo(mark)
            is_open = node.parent is None or box.limit(node.column, node.least, node.most)
            if is_open and (children := (yield from self._examine(node))):
                low, high = sorted(children, key=lambda child: child.least)
                yield {"split": low.column, "at_most": low.most}
                waiting += [(box.mark, high), (box.mark, low)]
            else:
                yield {"closed": True}

    def _examine(self, node: Node) -> Generator[Step, None, list[Node]]:
        box, relaxation = self._box, self._relaxation
        while not self._is_leaf():
            relaxed = _outcome(relaxation.solve())
            prices = np.rint(np.ldexp(np.nan_to_num(relaxed.prices, posinf=0), PRICE_BITS))
            rows = np.flatnonzero(prices)
            step = {"rows": rows.tolist(), "prices": [str(int(price)) for price in prices[rows].tolist()]}
            if relaxed.is_refuted and box.bound_at(np.ldexp(prices, -PRICE_BITS), False) < 0:
                yield step | {"values": False}
                return []
            yield step
            bound = min(box.bound_at(np.ldexp(prices, -PRICE_BITS)), self._program.greatest_value)
            if node.moved and node.parent:
                self._record(node, node.parent.bound - max(bound, self.floor - 1))
            if bound < self.floor or not box.narrow_to(self.floor):
                return []
            node, point = node._replace(bound=bound, moved=0), relaxed.point
            if self._is_leaf() or (point is not None and self._is_cut_off(point)):
                continue
            if point is not None and len(fractional := relaxation.fractional(point)):
                return _outcome(self._branch(node, point, fractional))
            return self._split(node, point)
        if self._program.value(box.lower) >= self.floor:
            raise WrongAnswer("the search for a certificate beat an award that had been called optimal")
        return []


def _outcome(pieces: Generator[float, None, T]) -> T:
    try:
        while True:
            next(pieces)
    except StopIteration as end:
        outcome: T = end.value
        return outcome
