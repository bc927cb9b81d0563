"""Exact searches of a whole program, one independent part after another."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.subproblem import Subproblem
from solver.engines.mip.tree import Tree
from solver.engines.packing.presolve import Part, split
from solver.engines.packing.program import Integers, Program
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
