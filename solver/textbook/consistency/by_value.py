# cython: language_level=3, binding=False, infer_types=True
"""The frame of the arc algorithms that follow up removed values rather than arcs: AC-4 to AC-7.

Each arc is revised once, which sets up the algorithm's records. The trail then serves as the queue of removed values.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import clear, has, insert, next_member
from cython.cimports.solver.native.intrinsics import trailing_zeros
from cython.cimports.solver.textbook.consistency.filter import ArcFilter
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc


class ByValue(ArcFilter):
    def reset(self) -> cython.void:
        """Forgets the records of an earlier run."""

    def withdraw(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        """A value of the arc's variable is gone: prunes the other variable's values that needed it."""
        return True

    def enforce(self) -> cython.bint:
        mark = self.domains.mark
        self.reset()
        for number in range(self.arc_count):
            if self.arcs[number].other != NONE and self.revise(number, cython.NULL) and self.wiped_out(number):
                return False
        return self.propagate(mark)

    def propagate(self, mark: cython.int) -> cython.bint:
        while mark < self.domains.mark:
            change = self.domains.trail[mark]
            variable = self.variables + change.variable
            while change.removed:
                index = 64 * change.word + trailing_zeros(change.removed)
                change.removed &= change.removed - 1
                for position in range(variable.degree):
                    arc = self.arcs + variable.arcs[position]
                    if interrupted(self.monitor, self.domains.widest):
                        return True
                    if arc.other != NONE and not self.withdraw(arc, index):
                        return False
            mark += 1
        return True


@cython.cclass
class AC4(ByValue):
    """AC-4 (Mohr and Henderson 1986): arc consistency in the optimal O(ed²) time, and as much space.

    It counts every support of every value and records whom each value supports. After that it makes no check.
    """

    counters: cython.p_int
    supported_sets: cython.p_ulonglong
    first_set: cython.p_longlong

    def __init__(self, network: ConstraintNetwork) -> None:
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


@cython.cclass
class AC6(ByValue):
    """AC-6 (Bessière 1994) and AC-7 (Bessière, Freuder and Régin 1999): arc consistency in O(ed²) time and O(ed) space.

    AC-6 keeps one support a value and looks for the next only when that one goes. AC-7 also uses that support is
    mutual: it never checks a pair that it has checked in the other direction.
    """

    # Each array has one cell an (arc, value). A value's dependants are a linked list of the other variable's values.
    first_dependant: cython.p_int
    next_dependant: cython.p_int
    unchecked: cython.p_int  # no remaining value before this one is a support

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.first_dependant = self.arena.ints(network.cell_count)
        self.next_dependant = self.arena.ints(network.cell_count)
        self.unchecked = self.arena.ints(network.cell_count)

    @cython.cfunc
    @cython.nogil
    def reset(self) -> cython.void:
        fill_ints(self.first_dependant, self.network.cell_count, NONE)
        fill_ints(self.unchecked, self.network.cell_count, 0)

    @cython.cfunc
    @cython.nogil
    def seek(self, arc: cython.pointer[Arc], index: cython.int) -> cython.int:
        support = self.network.next_support(arc, index, self.unchecked[arc.first_cell + index])
        self.unchecked[arc.first_cell + index] = support
        return support

    @cython.cfunc
    @cython.nogil
    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        support = self.seek(arc, index)
        if support == NONE:
            return False
        head = self.first_dependant + self.arcs[arc.reverse].first_cell + support
        self.next_dependant[arc.first_cell + index] = head[0]
        head[0] = index
        return True

    @cython.cfunc
    @cython.nogil
    def withdraw(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        back, head = self.arcs + arc.reverse, self.first_dependant + arc.first_cell + index
        while head[0] != NONE:
            dependant = head[0]
            head[0] = self.next_dependant[back.first_cell + dependant]
            orphaned: cython.bint = has(self.variables[arc.other].bits, dependant) and not self.supported(
                back, dependant
            )
            if orphaned and not self.network.refute(back, dependant):
                return False
        return True


@cython.cclass
class AC7(AC6):
    @cython.cfunc
    @cython.nogil
    def seek(self, arc: cython.pointer[Arc], index: cython.int) -> cython.int:
        other, back_cell = self.variables + arc.other, self.arcs[arc.reverse].first_cell
        head = self.first_dependant + arc.first_cell + index
        while head[0] != NONE:
            if has(other.bits, head[0]):
                return head[0]  # a value that this one supports, supports it
            head[0] = self.next_dependant[back_cell + head[0]]
        self.monitor.effort += other.size
        support = next_member(other.bits, other.word_count, self.unchecked[arc.first_cell + index])
        while support != NONE:
            passed_over: cython.bint = self.unchecked[back_cell + support] > index
            if not passed_over and self.network.allows(arc, index, support):
                self.unchecked[arc.first_cell + index] = support
                break
            support = after(other, support)
        return support
