# cython: language_level=3, binding=False, infer_types=True
"""Backjumping: from a dead end, go back to the latest variable that can be to blame. All three are complete.

Gaschnig (1979) jumps only from a variable whose every value failed at once. Dechter (1990) reads the blame off the
constraint graph. Prosser (1993) keeps the set of variables that really were in conflict, and carries it back.
"""

from typing import Any

import cython
from cython.cimports.solver.native.bits import clear, erase, fill, last_member, unite, words_for
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.backtracking import Backtracking


@cython.cclass
class GaschnigBackjumping(Backtracking):
    latest: cython.p_int  # for each depth, the deepest level that any of its values was tested against

    def __init__(self, network: Network, *orders: Any) -> None:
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

    def __init__(self, network: Network, *orders: Any) -> None:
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
