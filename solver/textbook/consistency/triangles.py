# cython: language_level=3, binding=False, infer_types=True
"""Between arc and path consistency: filters that look at triangles of constraints but prune only values.

Restricted path consistency (Berlandier 1995) asks that a value and its only support extend to every third variable.
Path inverse consistency (Freuder and Elfe 1996) asks that a value extend to every two other variables; beyond arc
consistency, only triangles can refuse that (Debruyne 2000). A sweep takes O(td²) and O(td³) for t triangles.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.textbook.consistency.ac3 import AC3
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc


@cython.cclass
class Triangles(AC3):
    arc_to: cython.p_int  # from the variable in hand to each of its neighbours

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.arc_to = self.arena.ints(self.variable_count)
        fill_ints(self.arc_to, self.variable_count, NONE)

    @cython.cfunc
    @cython.nogil
    def closes(
        self, base: cython.pointer[Arc], onward: cython.pointer[Arc], side: cython.pointer[Arc], index: cython.int
    ) -> cython.bint:
        """Whether a value passes the triangle of `base` (x to y), `onward` (y to z) and `side` (x to z)."""
        return True

    @cython.cfunc
    @cython.nogil
    def has_third(
        self, onward: cython.pointer[Arc], side: cython.pointer[Arc], index: cython.int, support: cython.int
    ) -> cython.bint:
        third = self.network.next_support(side, index, 0)
        while third != NONE and not self.network.allows(onward, support, third):
            third = self.network.next_support(side, index, third + 1)
        return third != NONE

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        return AC3.enforce(self) and self.resume(self.domains.mark)

    @cython.cfunc
    @cython.nogil
    def resume(self, mark: cython.int) -> cython.bint:
        while AC3.resume(self, mark):
            mark = self.domains.mark
            for variable in range(self.variable_count):
                self.map_neighbours(variable, True)
                self.filter_variable(variable)
                self.map_neighbours(variable, False)
                if self.variables[variable].size == 0:
                    return False
                if interrupted(self.monitor, 1):
                    return True
            if mark == self.domains.mark:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    def map_neighbours(self, variable: cython.int, present: cython.bint) -> cython.void:
        for position in range(self.variables[variable].degree):
            number = self.variables[variable].arcs[position]
            if self.arcs[number].other != NONE:
                self.arc_to[self.arcs[number].other] = number if present else NONE

    @cython.cfunc
    @cython.nogil
    def filter_variable(self, first: cython.int) -> cython.void:
        variable = self.variables + first
        for position in range(variable.degree):
            base = self.arcs + variable.arcs[position]
            for place in range(self.variables[base.other].degree if base.other != NONE else 0):
                onward = self.arcs + self.variables[base.other].arcs[place]
                if interrupted(self.monitor, 1):
                    return
                if onward.other == NONE or self.arc_to[onward.other] == NONE:
                    continue
                self.monitor.revisions += 1
                index = least(variable)
                while index != NONE and not interrupted(self.monitor, 1):
                    if not self.closes(base, onward, self.arcs + self.arc_to[onward.other], index):
                        self.network.refute(base, index)
                    index = after(variable, index)


@cython.cclass
class RPC(Triangles):
    @cython.cfunc
    @cython.nogil
    def closes(
        self, base: cython.pointer[Arc], onward: cython.pointer[Arc], side: cython.pointer[Arc], index: cython.int
    ) -> cython.bint:
        support = self.network.next_support(base, index, 0)
        if support == NONE:
            return False
        return self.network.next_support(base, index, support + 1) != NONE or self.has_third(
            onward, side, index, support
        )


@cython.cclass
class PIC(Triangles):
    @cython.cfunc
    @cython.nogil
    def closes(
        self, base: cython.pointer[Arc], onward: cython.pointer[Arc], side: cython.pointer[Arc], index: cython.int
    ) -> cython.bint:
        if onward.other < base.other:
            return True  # the same triangle comes up the other way round
        support = self.network.next_support(base, index, 0)
        while support != NONE and not self.has_third(onward, side, index, support):
            support = self.network.next_support(base, index, support + 1)
        return support != NONE
