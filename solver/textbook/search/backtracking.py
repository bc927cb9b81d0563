# cython: language_level=3, binding=False, infer_types=True
"""Chronological backtracking (Golomb and Baumert 1965), and generate and test, which it improves on.

Both are complete, in O(e · d^n). Backtracking tests each value against the past variables, earliest first; the other
searches that look back share those tests. A wide constraint is also tested while some of its variables are unassigned.
"""

from typing import Any

import cython
from cython.cimports.libc.stdlib import qsort
from cython.cimports.solver.native.bits import has, insert
from cython.cimports.solver.textbook.network.arena import fill_ints
from cython.cimports.solver.textbook.network.network import Network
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
    def __init__(self, network: Network, *orders: Any) -> None:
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
