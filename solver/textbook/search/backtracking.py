# cython: language_level=3, binding=False, infer_types=True
# mypy: disable-error-code="has-type"
"""Chronological backtracking (Golomb and Baumert 1965), and generate and test, which it improves on.

Both are complete, in O(e · d^n). Backtracking tests each value against the past variables, earliest first; the other
searches that look back share those tests. A wide constraint is also tested while some of its variables are unassigned.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import qsort
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import clear, erase, has, insert, unite, words_for
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NARROW, NONE, Arc
from cython.cimports.solver.textbook.search.backtracking import Test
from cython.cimports.solver.textbook.search.skeleton import TreeSearch


@cython.cclass
class GenerateAndTest(TreeSearch):
    @cython.cfunc
    @cython.nogil
    def accepts(self, depth: cython.int) -> cython.bint:
        if depth + 1 < self.variable_count:
            return True
        for constraint in range(self.network.constraint_count):
            self.network.load(constraint)
            if not self.network.check(constraint):
                self.constraints[constraint].failures += 1
                return False
        return self.bound.allows()


@cython.cfunc
@cython.nogil
def earlier_first(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    a, b = cython.cast(cython.pointer[Test], left), cython.cast(cython.pointer[Test], right)
    return a.arc - b.arc if a.level == b.level else a.level - b.level


class Backtracking(TreeSearch):
    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.tests = cython.cast(cython.pointer[Test], self.arena.allocate(network.arc_count, cython.sizeof(Test)))
        self.first_test, self.levels = self.arena.ints(self.variable_count), self.arena.ints(self.variable_count)
        self.test_count = self.arena.ints(self.variable_count)
        fill_ints(self.test_count, self.variable_count, NONE)
        for variable in range(1, self.variable_count):
            self.first_test[variable] = self.first_test[variable - 1] + self.variables[variable - 1].degree

    def enter(self, depth: cython.int) -> cython.void:
        variable = self.frames[depth].variable
        self.levels[variable] = depth
        if self.test_count[variable] == NONE or not self.variable_order.static:
            self.list_tests(variable)

    def accepts(self, depth: cython.int) -> cython.bint:
        if not self.consistent(depth):
            return False
        if self.bound.active and not self.bound.allows():
            self.blame_all(depth)
            return False
        return True

    def consistent(self, depth: cython.int) -> cython.bint:
        return self.first_conflict(self.frames[depth].variable, NONE) == cython.NULL

    def list_tests(self, variable: cython.int) -> cython.void:
        own, tests, count = self.variables + variable, self.tests + self.first_test[variable], 0
        for position in range(own.degree):
            constraint = self.constraints + self.arcs[own.arcs[position]].constraint
            level, unassigned = -1, 0
            for number in range(constraint.first_arc, constraint.first_arc + constraint.arity):
                if self.variables[self.arcs[number].variable].chosen == NONE:
                    unassigned += 1
                else:
                    level = max(level, self.levels[self.arcs[number].variable])
            if unassigned == 1 or constraint.arity > NARROW:
                tests[count].level, tests[count].arc = level, own.arcs[position]
                count += 1
            self.monitor.effort += constraint.arity
        qsort(tests, count, cython.sizeof(Test), earlier_first)
        self.test_count[variable] = count

    def first_conflict(self, variable: cython.int, since: cython.int) -> cython.pointer[Test]:
        """The earliest test, of level `since` or later, that the variable's assigned value fails; or NULL."""
        tests, index = self.tests + self.first_test[variable], self.variables[variable].chosen
        word_count = self.variables[variable].word_count
        self.monitor.effort += self.test_count[variable]
        for position in range(self.test_count[variable]):
            if tests[position].level < since:
                continue
            arc = self.arcs + tests[position].arc
            if arc.other != NONE:
                back, past = self.arcs + arc.reverse, self.variables[arc.other].chosen
                if back.rows and back.tabulated[past]:  # as `allows`, less the calls, in the innermost loop
                    self.monitor.checks += 1
                    passed = has(back.rows + past * word_count, index)
                else:
                    passed = self.network.allows(back, past, index)
            else:
                self.network.load(arc.constraint)
                passed = self.network.check(arc.constraint)
            if not passed:
                self.constraints[arc.constraint].failures += 1
                return tests + position
        return cython.NULL

    def add_culprits(
        self, culprits: cython.p_ulonglong, arc: cython.pointer[Arc], by_level: cython.bint
    ) -> cython.void:
        """Adds the other assigned variables of the arc's constraint to a set of depths, or of variables."""
        constraint = self.constraints + arc.constraint
        for number in range(constraint.first_arc, constraint.first_arc + constraint.arity):
            other = self.arcs[number].variable
            if other != arc.variable and self.variables[other].chosen != NONE:
                insert(culprits, self.levels[other] if by_level else other)


@cython.cclass
class DynamicBacktracking(Backtracking):
    """Dynamic backtracking (Ginsberg 1993): complete, in O(n²d) space.

    Every eliminated value has an explanation, the set of assigned variables that rules it out. A dead end unassigns
    only the latest variable in its explanations; the later ones keep their values and the explanations that still hold.
    """

    eliminated: cython.p_int
    explanations: cython.p_ulonglong
    culprits: cython.p_ulonglong
    word_count: cython.longlong
    assigned: cython.int  # how many frames hold an assigned variable

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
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
