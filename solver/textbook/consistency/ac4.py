# cython: language_level=3, binding=False, infer_types=True
"""AC-4 (Mohr and Henderson 1986): arc consistency in the optimal O(ed²) time, and as much space.

It counts every support of every value and records whom each value supports. After that it makes no check.
"""

import cython
from cython.cimports.solver.native.bits import clear, has, insert, next_member
from cython.cimports.solver.textbook.consistency.by_value import ByValue
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE, Arc


@cython.cclass
class AC4(ByValue):
    counters: cython.p_int
    supported_sets: cython.p_ulonglong
    first_set: cython.p_longlong

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.counters, self.first_set = self.arena.ints(network.cell_count), self.arena.longs(self.arc_count + 1)
        for number in range(self.arc_count):
            arc = self.arcs + number
            size: cython.longlong = self.variables[arc.other].word_count if arc.other != NONE else 0
            self.first_set[number + 1] = self.first_set[number] + size * self.variables[arc.variable].declared
        self.supported_sets = self.arena.words(self.first_set[self.arc_count])

    @cython.cfunc
    @cython.nogil
    def reset(self) -> cython.void:
        clear(self.supported_sets, self.first_set[self.arc_count])

    @cython.cfunc
    @cython.nogil
    def supported_by(self, arc: cython.pointer[Arc], index: cython.longlong) -> cython.p_ulonglong:
        """The values of the other variable that count this one as a support."""
        return self.supported_sets + self.first_set[arc - self.arcs] + index * self.variables[arc.other].word_count

    @cython.cfunc
    @cython.nogil
    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        other, total = self.variables + arc.other, 0
        self.monitor.effort += other.size
        support = least(other)
        while support != NONE:
            if self.network.allows(arc, index, support):
                insert(self.supported_by(self.arcs + arc.reverse, support), index)
                total += 1
            support = after(other, support)
        self.counters[arc.first_cell + index] = total
        return total > 0

    @cython.cfunc
    @cython.nogil
    def withdraw(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        other, back, dependants = self.variables + arc.other, self.arcs + arc.reverse, self.supported_by(arc, index)
        dependant = next_member(dependants, other.word_count, 0)
        while dependant != NONE:
            self.counters[back.first_cell + dependant] -= 1
            orphaned: cython.bint = self.counters[back.first_cell + dependant] == 0 and has(other.bits, dependant)
            if orphaned and not self.network.refute(back, dependant):
                return False
            dependant = next_member(dependants, other.word_count, dependant + 1)
        return True
