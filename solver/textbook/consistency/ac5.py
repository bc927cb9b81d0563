# cython: language_level=3, binding=False, infer_types=True
"""AC-5 (Van Hentenryck, Deville and Teng 1992): arc consistency that uses what kind of relation an arc holds.

Functional, anti-functional and monotonic arcs take O(d) checks each; any other takes AC-3's O(d³).
The kind is read off the relation once, by halving ranges of values, and that reading is not counted as checks.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.bits import has
from cython.cimports.solver.textbook.consistency.by_value import ByValue
from cython.cimports.solver.textbook.network.domains import after, greatest, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import EVERY_VALUE, MIXED, NONE, UNTRIED, Arc

# What every row of an arc's matrix is like: one support at most, one conflict at most, or supports that run to the
# other variable's greatest or from its least value.
FUNCTIONAL = cython.declare(cython.int, 1)
ANTI_FUNCTIONAL = cython.declare(cython.int, 2)
UPWARD = cython.declare(cython.int, 4)
DOWNWARD = cython.declare(cython.int, 8)
# From one value to the next, the number of supports never falls, or never rises.
GROWING = cython.declare(cython.int, 16)
SHRINKING = cython.declare(cython.int, 32)

# A row as far as it has been read: its supports, the last of them, its last conflict, and the traits still possible.
Reading = cython.struct(count=cython.int, support=cython.int, conflict=cython.int, traits=cython.int)


@cython.cfunc
@cython.nogil
def extend(row: cython.pointer[Reading], first: cython.int, last: cython.int, supports: cython.bint) -> cython.void:
    if supports:
        row.count, row.support = row.count + last - first + 1, last
        row.traits &= ~DOWNWARD if row.conflict != NONE else row.traits
    else:
        row.conflict = last
        row.traits &= ~UPWARD if row.support != NONE else row.traits


@cython.cclass
class AC5(ByValue):
    traits: cython.p_int
    partners: cython.p_int  # a value's only support on a functional arc, its only conflict on an anti-functional one

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.traits, self.partners = self.arena.ints(self.arc_count), self.arena.ints(network.cell_count)
        with cython.nogil:
            for number in range(self.arc_count):
                if self.arcs[number].other != NONE:
                    self.traits[number] = self.classify(self.arcs + number)

    @cython.cfunc
    @cython.nogil
    def classify(self, arc: cython.pointer[Arc]) -> cython.int:
        row = cython.declare(Reading)
        traits = FUNCTIONAL | ANTI_FUNCTIONAL | UPWARD | DOWNWARD | GROWING | SHRINKING
        width, before = self.variables[arc.other].declared, 0
        for index in range(self.variables[arc.variable].declared):
            if interrupted(self.monitor, 1) or not traits & (FUNCTIONAL | ANTI_FUNCTIONAL | UPWARD | DOWNWARD):
                return 0
            row.count, row.support, row.conflict, row.traits = 0, NONE, NONE, traits
            self.network.pin(arc.variable, index)
            self.read(arc, index, 0, width - 1, cython.address(row))
            count, traits = row.count, row.traits
            traits &= ~FUNCTIONAL if count > 1 else traits
            traits &= ~ANTI_FUNCTIONAL if count < width - 1 else traits
            traits &= ~GROWING if index and count < before else ~SHRINKING if index and count > before else traits
            # With two values to choose from a row can be of both kinds; an arc is then treated as functional only.
            traits &= ~ANTI_FUNCTIONAL if width <= 2 else traits
            self.partners[arc.first_cell + index] = row.support if count <= 1 else row.conflict
            before = count
        return traits

    @cython.cfunc
    @cython.nogil
    def read(
        self,
        arc: cython.pointer[Arc],
        index: cython.int,
        first: cython.int,
        last: cython.int,
        row: cython.pointer[Reading],
    ) -> cython.void:
        verdict = self.network.relates_range(arc, first, last)
        if verdict == MIXED:
            self.read(arc, index, first, (first + last) // 2, row)
            self.read(arc, index, (first + last) // 2 + 1, last, row)
        elif verdict == UNTRIED:
            self.monitor.effort += last - first
            for other_index in range(first, last + 1):
                extend(row, other_index, other_index, self.network.relates(arc, index, other_index))
        else:
            extend(row, first, last, verdict == EVERY_VALUE)

    @cython.cfunc
    @cython.nogil
    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        traits, other = self.traits[arc - self.arcs], self.variables + arc.other
        partner = self.partners[arc.first_cell + index]
        if traits & (FUNCTIONAL | ANTI_FUNCTIONAL):
            self.monitor.checks += 1
            present: cython.bint = partner != NONE and has(other.bits, partner)
            return present if traits & FUNCTIONAL else other.size > present
        if traits & (UPWARD | DOWNWARD):
            return self.network.allows(arc, index, greatest(other) if traits & UPWARD else least(other))
        return ByValue.supported(self, arc, index)

    @cython.cfunc
    @cython.nogil
    def withdraw(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        back, own, other = self.arcs + arc.reverse, self.variables + arc.variable, self.variables + arc.other
        traits = self.traits[arc - self.arcs]
        if traits & FUNCTIONAL:
            return self.review(back, self.partners[arc.first_cell + index])
        if self.traits[arc.reverse] & ANTI_FUNCTIONAL and own.size > 1:
            return True
        if traits & ANTI_FUNCTIONAL and own.size == 1:
            return self.review(back, self.partners[arc.first_cell + least(own)])
        traits = self.traits[arc.reverse]
        if traits & (UPWARD | DOWNWARD) and traits & (GROWING | SHRINKING):
            while True:
                size = other.size
                if not self.review(back, least(other) if traits & GROWING else greatest(other)):
                    return False
                if other.size == size:
                    return True
        dependant = least(other)
        while dependant != NONE:
            if self.network.allows(arc, index, dependant) and not self.review(back, dependant):
                return False
            dependant = after(other, dependant)
        return True

    @cython.cfunc
    @cython.nogil
    def review(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        """Prunes the value if it is there and has no support. False on a wipe-out."""
        if index == NONE or not has(self.variables[arc.variable].bits, index) or self.supported(arc, index):
            return True
        return self.network.refute(arc, index)
