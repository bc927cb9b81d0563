# cython: language_level=3, binding=False, infer_types=True
"""Arc consistency by sweeps over the arcs: AC-1 and AC-2 (Mackworth 1977), and directional arc consistency.

AC-1 takes O(ned³) and AC-2 O(ed³). DAC (Dechter and Pearl 1987) revises each constraint once, in O(ed²), and gives
each value a support in every later variable.
"""

import cython
from cython.cimports.solver.textbook.consistency.filter import ArcFilter
from cython.cimports.solver.textbook.consistency.queue import Queue, empty, new_queue, pop, push
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE


@cython.cclass
class AC1(ArcFilter):
    """Revises every arc, again and again, until a whole sweep prunes nothing."""

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        changed = True
        while changed:
            changed = False
            for number in range(self.arc_count):
                if self.arcs[number].other != NONE and self.revise(number, cython.NULL):
                    if self.wiped_out(number):
                        return False
                    changed = True
        return True


@cython.cclass
class AC2(ArcFilter):
    """Brings in one variable at a time, and makes the network so far arc consistent."""

    current: cython.pointer[Queue]
    following: cython.pointer[Queue]

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.current, self.following = new_queue(self.arena, self.arc_count), new_queue(self.arena, self.arc_count)

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        empty(self.current)
        empty(self.following)
        for newest in range(self.variable_count):
            for position in range(self.variables[newest].degree):
                number = self.variables[newest].arcs[position]
                if NONE < self.arcs[number].other < newest:
                    push(self.current, number)
                    push(self.following, self.arcs[number].reverse)
            while self.current.size:
                while self.current.size:
                    number = pop(self.current)
                    if self.revise(number, self.current):
                        if self.wiped_out(number):
                            return False
                        self.follow(number, newest)
                self.current, self.following = self.following, self.current
        return True

    @cython.cfunc
    @cython.nogil
    def follow(self, revised: cython.int, newest: cython.int) -> cython.void:
        variable = self.variables + self.arcs[revised].variable
        for position in range(variable.degree):
            number = variable.arcs[position]
            if number != revised and NONE < self.arcs[number].other <= newest:
                push(self.following, self.arcs[number].reverse)


@cython.cclass
class DAC(ArcFilter):
    """From the last variable to the first, revises each earlier neighbour against it."""

    order: cython.p_int
    rank: cython.p_int

    def __init__(self, network: ConstraintNetwork, order: list[int]) -> None:
        super().__init__(network)
        self.order, self.rank = self.arena.ints_from(order), self.arena.ints(self.variable_count)
        for place in range(self.variable_count):
            self.rank[self.order[place]] = place

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        for place in range(self.variable_count - 1, 0, -1):
            variable = self.variables + self.order[place]
            for position in range(variable.degree):
                arc = self.arcs + variable.arcs[position]
                if arc.other != NONE and self.rank[arc.other] < place:
                    self.revise(arc.reverse, cython.NULL)
                    if self.wiped_out(arc.reverse):
                        return False
        return True
