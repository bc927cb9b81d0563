# cython: language_level=3, binding=False, infer_types=True
# mypy: disable-error-code="has-type"
"""Dynamic backtracking (Ginsberg 1993): complete, in O(n²d) space.

Every eliminated value has an explanation, the set of assigned variables that rules it out. A dead end unassigns only
the latest variable in its explanations; the later ones keep their values and the explanations that still hold.
"""

from typing import Any

import cython
from cython.cimports.solver.native.bits import clear, erase, has, insert, unite, words_for
from cython.cimports.solver.textbook.network.arena import fill_ints
from cython.cimports.solver.textbook.network.monitor import interrupted
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.backtracking import Backtracking


@cython.cclass
class DynamicBacktracking(Backtracking):
    eliminated: cython.p_int
    explanations: cython.p_ulonglong
    culprits: cython.p_ulonglong
    word_count: cython.longlong
    assigned: cython.int  # how many frames hold an assigned variable

    def __init__(self, network: Network, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.word_count, self.eliminated = words_for(self.variable_count), self.arena.ints(network.domains.slot_count)
        self.explanations = self.arena.words(self.word_count * network.domains.slot_count)
        self.culprits = self.arena.words(self.word_count)

    @cython.cfunc
    @cython.nogil
    def advance(self) -> cython.bint:
        if not self.started:
            self.started, self.assigned = True, 0
            fill_ints(self.eliminated, self.domains.slot_count, False)
            if self.network.contradictory or not self.bound.allows():
                return self.finish()
        else:
            self.blame_all(self.assigned)
            if not self.unassign_latest_culprit():
                return self.finish()
        while not interrupted(self.monitor, 4):
            if self.assigned == self.variable_count:
                return self.found()
            if self.extend(self.assigned):
                self.assigned += 1
            elif not self.unassign_latest_culprit():
                return self.finish()
        return False

    @cython.cfunc
    @cython.nogil
    def extend(self, depth: cython.int) -> cython.bint:
        """Assigns one more variable. If none of its values fits, `culprits` is the union of their explanations."""
        position = self.variable_order.select(False)
        variable, frame = self.variables + position, self.frames + depth
        self.open(depth, position)
        self.levels[position] = depth
        self.list_tests(position)
        while frame.tried < frame.count:
            if self.eliminated[variable.first_slot + frame.candidates[frame.tried]]:
                frame.tried += 1
                continue
            self.assign_next(depth)
            conflict = self.first_conflict(position, NONE)
            if conflict:
                clear(self.culprits, self.word_count)
                self.add_culprits(self.culprits, self.arcs + conflict.arc, False)
            elif self.bound.allows():
                return True
            else:
                self.blame_all(depth)
            self.eliminate(position)
        clear(self.culprits, self.word_count)
        for slot in range(variable.first_slot, variable.first_slot + variable.declared):
            unite(self.culprits, self.explanations + slot * self.word_count, self.word_count)
        return False

    @cython.cfunc
    @cython.nogil
    def blame_all(self, depth: cython.int) -> cython.void:
        clear(self.culprits, self.word_count)
        for level in range(depth):
            insert(self.culprits, self.frames[level].variable)

    @cython.cfunc
    @cython.nogil
    def eliminate(self, position: cython.int) -> cython.void:
        """Unassigns a variable, with `culprits` as the explanation for the value that it had."""
        slot = self.variables[position].first_slot + self.variables[position].chosen
        self.eliminated[slot], self.variables[position].chosen = True, NONE
        for word in range(self.word_count):
            self.explanations[slot * self.word_count + word] = self.culprits[word]

    @cython.cfunc
    @cython.nogil
    def unassign_latest_culprit(self) -> cython.bint:
        level = self.assigned - 1
        while level != NONE and not has(self.culprits, self.frames[level].variable):
            level -= 1
        if level == NONE:
            return False
        if self.assigned < self.variable_count:
            self.note_dead_end(self.assigned, level)
        culprit = self.frames[level].variable
        self.monitor.effort += self.domains.slot_count
        for slot in range(self.domains.slot_count):
            if has(self.explanations + slot * self.word_count, culprit):
                self.eliminated[slot] = False
        erase(self.culprits, culprit)
        self.eliminate(culprit)
        self.assigned -= 1
        for later in range(level, self.assigned):
            self.frames[later] = self.frames[later + 1]
            self.levels[self.frames[later].variable] = later
        return True
