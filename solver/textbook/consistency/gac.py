# cython: language_level=3, binding=False, infer_types=True
"""Generalised arc consistency (Mackworth 1977) and bounds consistency, by a queue of constraints.

Each constraint is revised as it was written, by the filter that suits its kind, whenever a variable of its changes in
a way that it listens for. `gac` leaves exactly the values that have a support in every constraint.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.intrinsics import leading_zeros, trailing_zeros
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.consistency.queue import Queue, empty, new_queue, pop, push
from cython.cimports.solver.textbook.consistency.supports import Reviser
from cython.cimports.solver.textbook.network.domains import after, greatest, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import (
    DISTINCT,
    NONE,
    ON_DOMAIN,
    ON_FIXED,
    ON_GREATEST,
    ON_LEAST,
    PLUGIN,
    SUM,
    Arc,
    Change,
)  # fmt: skip

from solver.textbook.consistency.matching import Matching
from solver.textbook.consistency.sums import Sums


@cython.cclass
class GAC(Filter):
    queue: cython.pointer[Queue]
    general: Reviser
    matching: Reviser
    sums: Reviser
    bounds_only: cython.bint

    def __init__(self, network: ConstraintNetwork, bounds_only: bool = False, budget: int = 0) -> None:
        super().__init__(network)
        self.queue, self.bounds_only = new_queue(self.arena, network.constraint_count), bounds_only
        kinds = {rule.kind for rule in network.rules}
        self.general = Reviser(network, budget)
        self.matching = Matching(network) if "distinct" in kinds else self.general
        self.sums = Sums(network, budget) if "sum" in kinds else self.general

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        for number in range(self.network.constraint_count):
            if self.constraints[number].arity > 1:
                push(self.queue, number)
        return self.resume(self.domains.mark)

    @cython.cfunc
    @cython.nogil
    def resume(self, mark: cython.int) -> cython.bint:
        consistent = True
        self.wake(mark, NONE)
        while consistent and self.queue.size and not interrupted(self.monitor, 4):
            number, mark = pop(self.queue), self.domains.mark
            constraint = self.constraints + number
            bounds_only = constraint.bounds_only or (self.bounds_only and not constraint.domain_only)
            self.announce("revise", number, self.queue)
            consistent = self.filter(number, bounds_only)
            if consistent:
                # Only domain consistency is sure to leave nothing for a second revision.
                self.wake(mark, NONE if bounds_only or constraint.shallow or constraint.kind == PLUGIN else number)
        empty(self.queue)
        return consistent

    @cython.cfunc
    @cython.nogil
    def filter(self, number: cython.int, bounds_only: cython.bint) -> cython.bint:
        constraint = self.constraints + number
        if constraint.kind == PLUGIN:
            consistent: cython.bint = self.monitor.call(constraint.hook, 0) != 0
            constraint.failures += not consistent
            return consistent
        if constraint.kind == DISTINCT:
            return self.matching.revise(number, bounds_only)
        if constraint.kind == SUM:
            return self.sums.revise(number, bounds_only)
        if constraint.arity == 2 and not bounds_only:
            arc = self.arcs + constraint.first_arc
            return self.filter_arc(arc) and self.filter_arc(arc + 1)
        return self.general.revise(number, bounds_only)

    @cython.cfunc
    @cython.nogil
    def filter_arc(self, arc: cython.pointer[Arc]) -> cython.bint:
        variable = self.variables + arc.variable
        index = least(variable)
        while index != NONE and not interrupted(self.monitor, 1):
            if self.network.next_support(arc, index, 0) == NONE and not self.network.refute(arc, index):
                return False
            index = after(variable, index)
        return True

    @cython.cfunc
    @cython.nogil
    def wake(self, mark: cython.int, spared: cython.int) -> cython.void:
        """Queues the constraints that listen for the changes since `mark`."""
        for position in range(mark, self.domains.mark):
            change = self.domains.trail + position
            variable, events = self.variables + change.variable, self.events_of(change)
            self.monitor.effort += variable.degree
            for place in range(variable.degree):
                arc = self.arcs + variable.arcs[place]
                if arc.wakes & events and arc.constraint != spared and self.constraints[arc.constraint].arity > 1:
                    push(self.queue, arc.constraint)

    @cython.cfunc
    @cython.nogil
    def events_of(self, change: cython.pointer[Change]) -> cython.int:
        variable = self.variables + change.variable
        events: cython.int = ON_DOMAIN
        if 64 * change.word + trailing_zeros(change.removed) < least(variable):
            events |= ON_LEAST
        if 64 * change.word + 63 - leading_zeros(change.removed) > greatest(variable):
            events |= ON_GREATEST
        if variable.size == 1:
            events |= ON_FIXED
        return events
