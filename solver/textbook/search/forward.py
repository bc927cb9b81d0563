# cython: language_level=3, binding=False, infer_types=True
"""Forward checking, partial look-ahead and full look-ahead (Haralick and Elliott 1980). All are complete.

Forward checking prunes the future values that clash with each assignment, in O(ed) a node. The other two add one pass
over the binary constraints among future variables, in one direction or in both, in O(ed²) a node.
"""

from typing import Any

import cython
from cython.cimports.solver.textbook.consistency.filter import ArcFilter
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import DISTINCT, NARROW, NONE, Arc
from cython.cimports.solver.textbook.search.skeleton import TreeSearch


class ForwardChecking(TreeSearch):
    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.reviser = ArcFilter(network)

    def begin(self) -> cython.bint:
        return self.reviser.establish() and self.bound.prune()

    def accepts(self, depth: cython.int) -> cython.bint:
        variable = self.variables + self.frames[depth].variable
        self.domains.choose(self.frames[depth].variable, variable.chosen)
        self.monitor.effort += variable.degree
        for position in range(variable.degree):
            arc = self.arcs + variable.arcs[position]
            if arc.other != NONE and self.variables[arc.other].chosen != NONE:
                continue
            if not self.check_forward(arc, variable.chosen):
                return False
        return self.look_further() and self.bound.prune()

    def look_further(self) -> cython.bint:
        return True

    def check_forward(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        constraint = self.constraints + arc.constraint
        if arc.rows:
            other, row = self.variables + arc.other, self.network.row(arc, index)
            self.monitor.checks += other.size
            for word in range(other.word_count):
                if other.bits[word] & ~row[word]:
                    self.domains.drop(arc.other, word, ~row[word])
            constraint.failures += other.size == 0
            return other.size > 0
        if constraint.kind == DISTINCT:
            return self.take_key(arc, index)
        unassigned: cython.int = 0
        last = self.network.last_open(arc.constraint, cython.address(unassigned))
        if unassigned == 1:
            return self.network.filter_alone(self.arcs + last)
        if unassigned and constraint.arity > NARROW:
            self.network.load(arc.constraint)
            if not self.network.check(arc.constraint):
                constraint.failures += 1
                return False
        return True

    def take_key(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        """Checks an all_different forward as it would its pairs."""
        constraint = self.constraints + arc.constraint
        for number in range(constraint.first_arc, constraint.first_arc + constraint.arity):
            rival = self.arcs + number
            future = self.variables + rival.variable
            candidate = least(future) if future.chosen == NONE else NONE
            self.monitor.effort += future.size
            while candidate != NONE:
                self.monitor.checks += 1
                if rival.images[candidate] == arc.images[index] and not self.network.refute(rival, candidate):
                    return False
                candidate = after(future, candidate)
        return True


@cython.cclass
class FullLookAhead(ForwardChecking):
    rank: cython.p_int

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.rank = self.arena.ints(self.variable_count)
        for place in range(self.variable_count):
            self.rank[self.variable_order.order[place]] = place

    @cython.cfunc
    @cython.nogil
    def covers(self, arc: cython.pointer[Arc]) -> cython.bint:
        return True

    @cython.cfunc
    @cython.nogil
    def look_further(self) -> cython.bint:
        for place in range(self.variable_count):
            future = self.variables + self.variable_order.order[place]
            for position in range(future.degree if future.chosen == NONE else 0):
                arc = self.arcs + future.arcs[position]
                if arc.other != NONE and self.variables[arc.other].chosen == NONE and self.covers(arc):
                    self.reviser.revise(future.arcs[position], cython.NULL)
                    if future.size == 0:
                        return False
        return True


@cython.cclass
class PartialLookAhead(FullLookAhead):
    """Revises each future variable against the earlier future ones only."""

    @cython.cfunc
    @cython.nogil
    def covers(self, arc: cython.pointer[Arc]) -> cython.bint:
        return self.rank[arc.other] < self.rank[arc.variable]


@cython.cclass
class LimitedDiscrepancy(ForwardChecking):
    """Limited discrepancy search (Harvey and Ginsberg 1995), over forward checking. It is complete.

    A discrepancy is a choice of any value but the value order's first. Probes allow 0, 1, 2, ... of them, and spend
    them early. In a listing, a leaf is reported only by the probe that allows exactly as many as it has, so none comes
    twice.
    """

    allowance: cython.int
    spent: cython.p_int  # before each depth
    held_back: cython.bint  # this probe has left some branch untried

    def __init__(self, network: ConstraintNetwork, *orders: Any) -> None:
        super().__init__(network, *orders)
        self.spent = self.arena.ints(self.variable_count + 1)

    @cython.cfunc
    @cython.nogil
    def begin(self) -> cython.bint:
        self.allowance, self.held_back = 0, False
        return ForwardChecking.begin(self)

    @cython.cfunc
    @cython.nogil
    def enter(self, depth: cython.int) -> cython.void:
        frame = self.frames + depth
        if self.spent[depth] == self.allowance:
            self.held_back |= frame.count > 1
            frame.count = 1
        for place in range(1, frame.count):
            frame.candidates[place - 1], frame.candidates[place] = frame.candidates[place], frame.candidates[place - 1]

    @cython.cfunc
    @cython.nogil
    def accepts(self, depth: cython.int) -> cython.bint:
        self.spent[depth + 1] = self.spent[depth] + (self.frames[depth].tried < self.frames[depth].count)
        if self.listing and depth + 1 == self.variable_count and self.spent[depth + 1] < self.allowance:
            return False
        return ForwardChecking.accepts(self, depth)

    @cython.cfunc
    @cython.nogil
    def retreat(self, depth: cython.int) -> cython.int:
        if depth == 0 and self.held_back:
            self.allowance, self.held_back = self.allowance + 1, False
            self.descend(0)
            return 0
        return depth - 1
