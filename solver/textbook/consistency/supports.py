# cython: language_level=3, binding=False, infer_types=True
"""The revision of one constraint of any arity, knowing only how to evaluate it.

Domain consistency (Mackworth 1977) looks for a supporting tuple for each value, in O(d^r) checks at worst: interval
evaluation cuts hopeless prefixes, and a tuple that is found serves all its values. A table is scanned instead.
Bounds are shaved until interval evaluation cannot rule them out (box consistency, Benhamou and others 1994).
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.bits import has
from cython.cimports.solver.textbook.network.domains import after, greatest, least
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, TABLE, Arc, Constraint


class Reviser(Algorithm):
    """A revision begins a new `round`, credits the values that have support, and prunes the others."""

    def __init__(self, network: ConstraintNetwork, budget: int = 0) -> None:
        """A constraint whose revision takes more work than a `budget` above 0 turns shallow for good.

        A value then counts as supported unless interval evaluation rules it out.
        """
        super().__init__(network)
        self.budget, self.spent = budget, 0
        self.seen, self.tuple = self.arena.longs(network.domains.slot_count), self.arena.ints(network.widest)
        self.round = 0

    def revise(self, number: cython.int, bounds_only: cython.bint) -> cython.bint:
        """False on a wipe-out."""
        if bounds_only:
            return self.shave(number)
        constraint = self.constraints + number
        self.round += 1
        self.spent = 0
        if constraint.kind == TABLE:
            self.scan_rows(constraint)
        self.network.load(number)
        for position in range(constraint.arity):
            arc = self.arcs + constraint.first_arc + position
            variable = self.variables + arc.variable
            index = least(variable)
            while index != NONE and constraint.kind != TABLE:
                if self.seen[variable.first_slot + index] != self.round:
                    self.network.pin(arc.variable, index)
                    self.tuple[position] = index
                    self.find_support(number, position)
                index = after(variable, index)
            if not self.prune_uncredited(arc, False):
                return False
            self.network.release(arc.variable)
        return True

    def find_support(self, number: cython.int, pinned: cython.int) -> cython.void:
        """Extends the pinned value depth first, with `tuple[: last + 1]` supposed, and credits what it finds."""
        constraint = self.constraints + number
        arcs, last = self.arcs + constraint.first_arc, -1
        while not interrupted(self.monitor, 1):
            truth = self.network.evaluate(number)
            if truth.high:
                self.spent += self.network.routines.efforts[number]
                if 0 < self.budget < self.spent and not constraint.domain_only:
                    constraint.shallow = True
                if truth.low:
                    self.credit_box(constraint, last, pinned)
                    break
                if constraint.shallow:
                    self.credit(arcs[pinned].variable, self.tuple[pinned])
                    break
                last = self.deepen(constraint, last, pinned)
            last = self.next_tuple(arcs, last, pinned)
            if last == NONE:
                break
        for position in range(last + 1):
            if position != pinned:
                self.network.release(arcs[position].variable)

    def deepen(self, constraint: cython.pointer[Constraint], last: cython.int, pinned: cython.int) -> cython.int:
        """Goes on to the next position that has a choice, and leaves it before its first value."""
        for position in range(last + 1, constraint.arity):
            variable = self.variables + self.arcs[constraint.first_arc + position].variable
            if position != pinned:
                self.tuple[position] = least(variable) if variable.size == 1 else NONE
                if variable.size > 1:
                    return position
        return constraint.arity - 1

    def next_tuple(self, arcs: cython.pointer[Arc], last: cython.int, pinned: cython.int) -> cython.int:
        """Supposes the next value at the latest position that has one, and returns that position or NONE."""
        for position in range(last, -1, -1):
            variable = self.variables + arcs[position].variable
            if position != pinned and variable.size > 1:
                self.tuple[position] = after(variable, self.tuple[position])
                if self.tuple[position] != NONE:
                    self.network.pin(arcs[position].variable, self.tuple[position])
                    return position
                self.network.release(arcs[position].variable)
        return NONE

    def credit_box(self, constraint: cython.pointer[Constraint], last: cython.int, pinned: cython.int) -> cython.void:
        """Every way to complete the supposed values is a support."""
        arcs = self.arcs + constraint.first_arc
        for position in range(constraint.arity):
            variable = self.variables + arcs[position].variable
            supposed: cython.bint = position <= last or position == pinned
            index = self.tuple[position] if supposed else least(variable)
            while index != NONE:
                self.credit(arcs[position].variable, index)
                index = NONE if supposed else after(variable, index)

    def scan_rows(self, table: cython.pointer[Constraint]) -> cython.void:
        arcs = self.arcs + table.first_arc
        self.monitor.checks += table.high
        self.monitor.effort += table.high
        for row in range(table.high):
            column = 0
            while column < table.arity and has(self.variables[arcs[column].variable].bits, arcs[column].images[row]):
                column += 1
            if column == table.arity:
                for column in range(table.arity):
                    self.credit(arcs[column].variable, arcs[column].images[row])

    def shave(self, number: cython.int) -> cython.bint:
        constraint = self.constraints + number
        self.network.load(number)
        for position in range(constraint.arity):
            arc = self.arcs + constraint.first_arc + position
            variable = self.variables + arc.variable
            low, first = self.network.routines.shave(number, arc.variable, 1), least(variable)
            high, last = self.network.routines.shave(number, arc.variable, -1), greatest(variable)
            while first <= last and variable.values[first] < low:
                first += 1
            while first <= last and variable.values[last] > high:
                last -= 1
            if not self.domains.confine(arc.variable, first, last):
                constraint.failures += 1
                return False
            self.network.release(arc.variable)
        return True

    def credit(self, variable: cython.int, index: cython.int) -> cython.void:
        self.seen[self.variables[variable].first_slot + index] = self.round

    def prune_uncredited(self, arc: cython.pointer[Arc], bounds_only: cython.bint) -> cython.bint:
        if self.monitor.halted:
            return True
        variable = self.variables + arc.variable
        seen = self.seen + variable.first_slot
        index = least(variable)
        while index != NONE:
            if seen[index] != self.round:
                if not self.network.refute(arc, index):
                    return False
            elif bounds_only:
                break
            index = after(variable, index)
        while seen[greatest(variable)] != self.round:
            self.network.refute(arc, greatest(variable))
        return True
