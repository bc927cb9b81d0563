# cython: language_level=3, binding=False, infer_types=True
"""Searches that learn from past conflicts where to go back to, and which tests to skip."""

from typing import Any

import cython
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import clear, erase, fill, last_member, unite, words_for
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.backtracking import Backtracking


@cython.cclass
class GaschnigBackjumping(Backtracking):
    """Backjumping: from a dead end, go back to the latest variable that can be to blame. All are complete.

    Gaschnig (1979) jumps only from a variable whose every value failed at once. Dechter (1990) reads the blame off the
    constraint graph. Prosser (1993) keeps the set of variables that really were in conflict, and carries it back.
    """

    latest: cython.p_int  # for each depth, the deepest level that any of its values was tested against

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.latest = self.arena.ints(self.variable_count)

    @cython.cfunc
    @cython.nogil
    def enter(self, depth: cython.int) -> cython.void:
        Backtracking.enter(self, depth)
        self.latest[depth] = NONE

    @cython.cfunc
    @cython.nogil
    def consistent(self, depth: cython.int) -> cython.bint:
        conflict = self.first_conflict(self.frames[depth].variable, NONE)
        self.latest[depth] = max(self.latest[depth], conflict.level if conflict else depth - 1)
        return conflict == cython.NULL

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        return self.latest[depth]


@cython.cclass
class ConflictBackjumping(Backtracking):
    sets: cython.p_ulonglong
    word_count: cython.longlong

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.word_count = words_for(self.variable_count)
        self.sets = self.arena.words(self.word_count * self.variable_count)

    @cython.cfunc
    @cython.nogil
    def conflict_set(self, depth: cython.int) -> cython.p_ulonglong:
        """The earlier depths that are to blame for the values that have failed at this one."""
        return self.sets + depth * self.word_count

    @cython.cfunc
    @cython.nogil
    def enter(self, depth: cython.int) -> cython.void:
        Backtracking.enter(self, depth)
        clear(self.conflict_set(depth), words_for(depth + 1))

    @cython.cfunc
    @cython.nogil
    def consistent(self, depth: cython.int) -> cython.bint:
        conflict = self.first_conflict(self.frames[depth].variable, NONE)
        if conflict:
            self.add_culprits(self.conflict_set(depth), self.arcs + conflict.arc, True)
        return conflict == cython.NULL

    @cython.cfunc
    @cython.nogil
    def blame_all(self, depth: cython.int) -> cython.void:
        fill(self.conflict_set(depth), depth)

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        target = last_member(self.conflict_set(depth), words_for(depth))
        if target != NONE:
            unite(self.conflict_set(target), self.conflict_set(depth), words_for(target + 1))
            erase(self.conflict_set(target), target)
        return target


@cython.cclass
class GraphBackjumping(ConflictBackjumping):
    """Blames every assigned neighbour, whether or not its constraint failed."""

    @cython.cfunc
    @cython.nogil
    def enter(self, depth: cython.int) -> cython.void:
        ConflictBackjumping.enter(self, depth)
        variable = self.variables + self.frames[depth].variable
        for position in range(variable.degree):
            self.add_culprits(self.conflict_set(depth), self.arcs + variable.arcs[position], True)

    @cython.cfunc
    @cython.nogil
    def consistent(self, depth: cython.int) -> cython.bint:
        return Backtracking.consistent(self, depth)


@cython.cclass
class Backchecking(Backtracking):
    """Backchecking and backmarking (Gaschnig 1977; Haralick and Elliott 1980), and backmarking with jumps (Prosser
    1993).

    In a fixed variable order, the first two try the same values as backtracking with fewer checks, for O(nd) memory.
    Backchecking skips a value whose conflict still stands. Backmarking also skips the tests that it is sure to pass
    again.
    """

    marks: cython.p_int  # for each value, the level of the test that it last failed; its own depth if it passed
    back_to: cython.p_int  # for each depth, the shallowest one whose value has changed since it was last left

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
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
