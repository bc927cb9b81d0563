# cython: language_level=3, binding=False, infer_types=True
"""AC-6 (Bessière 1994) and AC-7 (Bessière, Freuder and Régin 1999): arc consistency in O(ed²) time and O(ed) space.

AC-6 keeps one support a value and looks for the next only when that one goes. AC-7 also uses that support is mutual:
it never checks a pair that it has checked in the other direction.
"""

import cython
from cython.cimports.solver.native.bits import has, next_member
from cython.cimports.solver.textbook.consistency.by_value import ByValue
from cython.cimports.solver.textbook.network.arena import fill_ints
from cython.cimports.solver.textbook.network.domains import after
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE, Arc


@cython.cclass
class AC6(ByValue):
    # Each array has one cell an (arc, value). A value's dependants are a linked list of the other variable's values.
    first_dependant: cython.p_int
    next_dependant: cython.p_int
    unchecked: cython.p_int  # no remaining value before this one is a support

    def __init__(self, network: Network) -> None:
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
