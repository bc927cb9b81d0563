# cython: language_level=3, binding=False, infer_types=True
"""The revision of a sum whose terms each depend on one variable, with no table.

The least and greatest totals give bounds consistency in O(nd), and for an inequality domain consistency too.
An equation gets domain consistency from the sets of totals that its prefixes can reach (Trick 2003), in O(nd · range).
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.bits import clear, count_common, insert, unite, words_for
from cython.cimports.solver.textbook.consistency.supports import Reviser
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc, Constraint

# The sets of totals take up to 8 MiB. An equation with a wider range has its supports searched for instead.
ROOM = cython.declare(cython.longlong, 1 << 20)


@cython.cfunc
@cython.nogil
def shift(
    target: cython.p_ulonglong, source: cython.p_ulonglong, word_count: cython.long, distance: cython.longlong
) -> cython.void:
    """Sets `target` to the members of `source`, each plus `distance`, which may be negative."""
    whole, part = distance >> 6, distance & 63
    for word in range(word_count):
        origin = word - whole
        target[word] = source[origin] << part if 0 <= origin < word_count else 0
        if part and 0 < origin <= word_count:
            target[word] |= source[origin - 1] >> (64 - part)


@cython.cclass
class Sums(Reviser):
    smallest: cython.p_longlong  # the least and greatest share of each position
    largest: cython.p_longlong
    sets: cython.p_ulonglong

    def __init__(self, network: ConstraintNetwork, budget: int) -> None:
        super().__init__(network, budget)
        self.smallest, self.largest = self.arena.longs(network.widest), self.arena.longs(network.widest)
        self.sets = self.arena.words(ROOM)

    @cython.cfunc
    @cython.nogil
    def revise(self, number: cython.int, bounds_only: cython.bint) -> cython.bint:
        constraint = self.constraints + number
        arcs = self.arcs + constraint.first_arc
        low: cython.longlong = 0
        high: cython.longlong = 0
        for position in range(constraint.arity):
            self.measure(arcs + position, position)
            low += self.smallest[position]
            high += self.largest[position]
        self.round += 1
        if not bounds_only and low < constraint.low <= constraint.high < high:
            word_count = words_for(constraint.high - low + 1)
            if word_count > ROOM // (constraint.arity + 4):
                return Reviser.revise(self, number, False)
            self.credit_reachable(constraint, constraint.low - low, constraint.high - low, word_count)
        else:
            for position in range(constraint.arity):
                most = constraint.high - (low - self.smallest[position])
                self.credit_between(arcs + position, constraint.low - (high - self.largest[position]), most)
        for position in range(constraint.arity):
            if not self.prune_uncredited(arcs + position, bounds_only):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def measure(self, arc: cython.pointer[Arc], position: cython.int) -> cython.void:
        variable = self.variables + arc.variable
        self.monitor.effort += variable.size
        index = least(variable)
        low = high = arc.images[index]
        while index != NONE:
            low, high = min(low, arc.images[index]), max(high, arc.images[index])
            index = after(variable, index)
        self.smallest[position], self.largest[position] = low, high

    @cython.cfunc
    @cython.nogil
    def credit_between(self, arc: cython.pointer[Arc], low: cython.longlong, high: cython.longlong) -> cython.void:
        variable = self.variables + arc.variable
        self.monitor.checks += variable.size
        index = least(variable)
        while index != NONE:
            if low <= arc.images[index] <= high:
                self.credit(arc.variable, index)
            index = after(variable, index)

    @cython.cfunc
    @cython.nogil
    def credit_reachable(
        self, constraint: cython.pointer[Constraint], low: cython.longlong, high: cython.longlong, size: cython.long
    ) -> cython.void:
        """Totals are counted from the least possible one. Each set has `size` words."""
        arcs, moved = self.arcs + constraint.first_arc, self.sets
        wanted, earlier_wanted, reachable = moved + size, moved + 2 * size, moved + 3 * size
        clear(wanted, (constraint.arity + 3) * size)
        insert(reachable, 0)
        for position in range(constraint.arity):
            variable = self.variables + arcs[position].variable
            index = least(variable)
            while index != NONE and not interrupted(self.monitor, size):
                shift(moved, reachable, size, arcs[position].images[index] - self.smallest[position])
                unite(reachable + size, moved, size)
                index = after(variable, index)
            reachable += size
        for total in range(low, high + 1):
            insert(wanted, total)
        for position in range(constraint.arity - 1, -1, -1):
            variable = self.variables + arcs[position].variable
            reachable -= size
            clear(earlier_wanted, size)
            index = least(variable)
            while index != NONE and not interrupted(self.monitor, size):
                self.monitor.checks += 1
                shift(moved, wanted, size, self.smallest[position] - arcs[position].images[index])
                unite(earlier_wanted, moved, size)
                if count_common(moved, reachable, size):
                    self.credit(arcs[position].variable, index)
                index = after(variable, index)
            wanted, earlier_wanted = earlier_wanted, wanted
