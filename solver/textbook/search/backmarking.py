# cython: language_level=3, binding=False, infer_types=True
"""Backchecking and backmarking (Gaschnig 1977; Haralick and Elliott 1980), and backmarking with jumps (Prosser 1993).

In a fixed variable order, the first two try the same values as backtracking with fewer checks, for O(nd) memory.
Backchecking skips a value whose conflict still stands. Backmarking also skips the tests that it is sure to pass again.
"""

from typing import Any

import cython
from cython.cimports.solver.textbook.network.arena import fill_ints
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.backtracking import Backtracking


@cython.cclass
class Backchecking(Backtracking):
    marks: cython.p_int  # for each value, the level of the test that it last failed; its own depth if it passed
    back_to: cython.p_int  # for each depth, the shallowest one whose value has changed since it was last left

    def __init__(self, network: Network, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.marks, self.back_to = self.arena.ints(network.domains.slot_count), self.arena.ints(self.variable_count)

    @cython.cfunc
    @cython.nogil
    def begin(self) -> cython.bint:
        fill_ints(self.marks, self.domains.slot_count, NONE)
        fill_ints(self.back_to, self.variable_count, NONE)
        return True

    @cython.cfunc
    @cython.nogil
    def mark_at(self, depth: cython.int) -> cython.p_int:
        variable = self.variables + self.frames[depth].variable
        return self.marks + variable.first_slot + variable.chosen

    @cython.cfunc
    @cython.nogil
    def first_level_to_test(self, depth: cython.int) -> cython.int:
        return NONE

    @cython.cfunc
    @cython.nogil
    def consistent(self, depth: cython.int) -> cython.bint:
        mark = self.mark_at(depth)
        if mark[0] < self.back_to[depth]:
            return False
        conflict = self.first_conflict(self.frames[depth].variable, self.first_level_to_test(depth))
        mark[0] = conflict.level if conflict else depth
        return conflict == cython.NULL

    @cython.cfunc
    @cython.nogil
    def go_back(self, depth: cython.int, target: cython.int) -> cython.int:
        self.back_to[depth] = target
        for later in range(target + 1, self.variable_count):
            self.back_to[later] = min(self.back_to[later], target)
        return target

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        return self.go_back(depth, depth - 1)


@cython.cclass
class Backmarking(Backchecking):
    @cython.cfunc
    @cython.nogil
    def first_level_to_test(self, depth: cython.int) -> cython.int:
        return self.back_to[depth]


@cython.cclass
class BackmarkingBackjumping(Backmarking):
    """The marks of a variable's values say how far Gaschnig's jump can go."""

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        frame, deepest = self.frames + depth, -1
        for place in range(frame.count):
            deepest = max(deepest, self.marks[self.variables[frame.variable].first_slot + frame.candidates[place]])
        return self.go_back(depth, min(deepest, depth - 1))
