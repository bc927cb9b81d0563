# cython: language_level=3, binding=False, infer_types=True
"""Value orders that try first the value most likely to lead to a solution.

Counting supports and measuring the reduction are from Frost and Dechter (1995). Counting the solutions of a spanning
tree of the unassigned variables is Dechter and Pearl's (1987), and takes O(nd²) a choice.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import count_common
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc
from cython.cimports.solver.textbook.search.orders import ValueOrder

from solver.textbook.consistency.gac import GAC


@cython.cclass
class MostSupports(ValueOrder):
    """Adds up a value's supports in the constraints that have just one other variable unassigned."""

    @cython.cfunc
    @cython.nogil
    def rate(self, variable: cython.int) -> cython.bint:
        own = self.variables + variable
        unassigned: cython.int = 0
        index = least(own)
        while index != NONE and not interrupted(self.monitor, own.degree):
            self.merits[index], own.chosen = 0, index
            for position in range(own.degree):
                arc = self.arcs + own.arcs[position]
                last = self.network.last_open(arc.constraint, cython.address(unassigned))
                if unassigned == 1:
                    self.merits[index] += self.count_supports(arc, index, self.arcs[last].variable)
            index = after(own, index)
        own.chosen = NONE
        return True

    @cython.cfunc
    @cython.nogil
    def count_supports(self, arc: cython.pointer[Arc], index: cython.int, future: cython.int) -> cython.int:
        other, count = self.variables + future, 0
        if arc.rows:
            self.monitor.checks += other.size
            return count_common(self.network.row(arc, index), other.bits, other.word_count)
        self.network.load(arc.constraint)
        support = least(other)
        while support != NONE:
            self.network.pin(future, support)
            count += self.network.check(arc.constraint)
            support = after(other, support)
        return count


@cython.cclass
class LeastReduction(ValueOrder):
    """Tries each value under arc consistency, and counts the values that are left."""

    probe: Filter

    def __init__(self, network: ConstraintNetwork, *arguments: Any) -> None:
        super().__init__(network, *arguments)
        self.probe = GAC(network)

    @cython.cfunc
    @cython.nogil
    def rate(self, variable: cython.int) -> cython.bint:
        own, start, tracing = self.variables + variable, self.domains.mark, self.monitor.tracing
        self.monitor.tracing = False
        # A search that looks back has not narrowed its domains to its assignment.
        for past in range(self.variable_count):
            if self.variables[past].chosen != NONE:
                self.domains.choose(past, self.variables[past].chosen)
        mark, index = self.domains.mark, least(own)
        while index != NONE:
            self.domains.choose(variable, index)
            self.merits[index] = 0
            if self.probe.resume(start):
                for future in range(self.variable_count):
                    self.merits[index] += self.variables[future].size
            self.domains.undo(mark)
            index = after(own, index)
        self.domains.undo(start)
        self.monitor.tracing = tracing
        return True


@cython.cclass
class TreeApproximation(ValueOrder):
    """Keeps a spanning tree of the binary constraints among unassigned variables, and counts its solutions."""

    tree: cython.p_int
    parent_arc: cython.p_int
    counts: cython.p_double

    def __init__(self, network: ConstraintNetwork, *arguments: Any) -> None:
        super().__init__(network, *arguments)
        self.tree, self.parent_arc = self.arena.ints(self.variable_count), self.arena.ints(self.variable_count)
        self.counts = self.arena.doubles(network.domains.slot_count)

    @cython.cfunc
    @cython.nogil
    def rate(self, variable: cython.int) -> cython.bint:
        fill_ints(self.parent_arc, self.variable_count, NONE)
        self.tree[0], size, visited = variable, 1, 0
        while visited < size:
            own = self.variables + self.tree[visited]
            for index in range(own.declared):
                self.counts[own.first_slot + index] = 1
            for position in range(own.degree):
                arc = self.arcs + own.arcs[position]
                if arc.other == NONE or arc.other == variable:
                    continue
                if self.variables[arc.other].chosen != NONE:
                    for index in range(own.declared):
                        self.counts[own.first_slot + index] *= self.network.allows(
                            arc, index, self.variables[arc.other].chosen
                        )
                elif self.parent_arc[arc.other] == NONE:
                    self.parent_arc[arc.other], self.tree[size] = own.arcs[position], arc.other
                    size += 1
            visited += 1
        for place in range(size - 1, 0, -1):
            self.absorb(self.arcs + self.parent_arc[self.tree[place]])
        for index in range(self.variables[variable].declared):
            self.merits[index] = self.counts[self.variables[variable].first_slot + index]
        return True

    @cython.cfunc
    @cython.nogil
    def absorb(self, arc: cython.pointer[Arc]) -> cython.void:
        """Multiplies a parent's counts by those of one child's subtree, rescaled so that they cannot overflow."""
        parent, counts = self.variables + arc.variable, self.counts + self.variables[arc.variable].first_slot
        largest, index = 0.0, least(parent)
        while index != NONE and not interrupted(self.monitor, 1):
            total, support = 0.0, self.network.next_support(arc, index, 0)
            while support != NONE:
                total += self.counts[self.variables[arc.other].first_slot + support]
                support = self.network.next_support(arc, index, support + 1)
            counts[index] *= total
            largest, index = max(largest, counts[index]), after(parent, index)
        for index in range(parent.declared if largest > 0 else 0):
            counts[index] /= largest


@cython.cclass
class HookedValueOrder(ValueOrder):
    hook: cython.int

    def __init__(
        self, network: ConstraintNetwork, listed: Any, preferred: Any, rank: Callable[[int, int], float]
    ) -> None:
        super().__init__(network, listed, preferred)
        self.hook = self.monitor.add_hook(lambda number: rank(*divmod(number, network.domains.widest)))

    @cython.cfunc
    @cython.nogil
    def rate(self, variable: cython.int) -> cython.bint:
        first: cython.longlong = self.domains.widest
        first *= variable
        index = least(self.variables + variable)
        while index != NONE:
            self.merits[index] = -self.monitor.call(self.hook, first + index)
            index = after(self.variables + variable, index)
        return True
