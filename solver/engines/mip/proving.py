"""Exact searches of a whole program, one independent part after another."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.subproblem import Subproblem
from solver.engines.mip.tree import Node, Tree
from solver.engines.packing.presolve import Part, split
from solver.engines.packing.program import Integers, Program, Reals
from solver.stop import Stop


def parts_of(program: Program) -> tuple[Integers, list[Part]] | None:
    """The least level of each column, and the parts that may add to those, smallest first. None if the rows clash."""
    if not (box := Box(program)).propagate():
        return None
    rest = Subproblem.within(program, box.lower, box.upper)
    return rest.base, list(split(Part(rest.program, rest.columns))) if len(rest.columns) else []


def best_of(program: Program, stop: Stop) -> Generator[float, None, Integers | None]:
    if not len(program.supply):
        return np.where(program.values > 0, program.most_levels, 0)
    tree = Tree(program, stop, program.least_value)
    yield from tree.search()
    return tree.found


def earliest_of(program: Program, best: Integers, ranked: int, stop: Stop) -> Generator[float, None, Integers]:
    """Given an optimum, the one with the higher level in the first of the ranked columns in which any two differ."""
    divided, earliest = parts_of(program), best.copy()
    assert divided is not None
    base, parts = divided
    for part in parts:
        own, count = (best - base)[part.columns], int(np.searchsorted(part.columns, ranked))
        tree = Tree(part.program, stop, part.program.value(own), own[:count])
        yield from tree.search()
        if tree.found is not None:
            earliest[part.columns] = base[part.columns] + tree.found
    return earliest


def candidates(program: Program, barred: Integers, ranked: int, floor: int, stop: Stop) -> Iterator[Integers]:
    """Levels of the ranked columns. Those of each allocation that reaches the floor are among them, once or more."""
    upper = program.most_levels.copy()
    upper[barred] = 0
    tree = _Listing(replace(program, upper=upper), stop, floor, ranked)
    for _ in tree.search():
        yield from tree.met
        tree.met.clear()
    yield from tree.met


class _Listing(Tree):
    """Its floor stays, and it splits a node until the ranked columns are fixed."""

    def __init__(self, program: Program, stop: Stop, floor: int, ranked: int) -> None:
        super().__init__(program, stop, floor)
        self._ranked, self.met = ranked, list[Integers]()

    def _is_leaf(self) -> bool:
        return np.array_equal(self._box.lower[: self._ranked], self._box.upper[: self._ranked])

    def _take(self, allocation: Integers) -> None:
        self.met.append(allocation[: self._ranked])

    def _split(self, node: Node, point: Reals | None) -> list[Node]:
        lower, upper = self._box.lower, self._box.upper
        if self._is_leaf():
            self._take(lower.copy())
            return []
        column = int(np.argmax(lower < upper))
        level = (lower[column] + upper[column]) // 2 if point is None else round(point[column])
        level = int(min(max(level, lower[column]), upper[column]))
        return self._pair(node, column, level) if level < upper[column] else self._pair(node, column, level - 1)[::-1]
