# cython: language_level=3, binding=False, infer_types=True
"""(i, j)-consistency and k-consistency (Freuder 1978, 1985), by recording forbidden tuples.

Afterwards every consistent assignment of i variables extends to any j more; k-consistency is (k - 1, 1). The strong
forms hold for every smaller i as well. Space is O(n^i d^i), and a sweep takes O(n^(i+j) d^(i+j)).
"""

from collections.abc import Container
from itertools import combinations
from math import comb
from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.native.bits import has, insert
from cython.cimports.solver.textbook.consistency.extension import Extension
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE

from solver.stop import Stopped
from solver.textbook.limits import require_listable, require_memory


@cython.cclass
class IJConsistency(Extension):
    smallest: cython.int  # the sizes of the tuples that are tested
    largest: cython.int
    more: cython.int
    base: cython.longlong
    forbidden: cython.p_ulonglong  # one bit a tuple: by its size, then the rank of its variables, then its indices
    first_bit: cython.p_longlong
    binomials: cython.p_longlong
    assigned: cython.p_int
    recorded: cython.longlong
    lost: cython.longlong
    left: cython.longlong

    def __init__(self, network: ConstraintNetwork, i: int, j: int, strong: bool) -> None:
        super().__init__(network)
        count, widest = network.variable_count, max(network.domains.widest, 1)
        i = min(i, count) if strong or i <= count else 0
        self.smallest, self.largest, self.more, self.base = 1 if strong else max(i, 1), i, min(j, count), widest
        sizes = [comb(count, size) * pow(widest, size) * (size >= self.smallest) for size in range(i + 1)]
        require_memory(sum(sizes) // 8, f"the tables of every {i} variables")
        self.first_bit = self.arena.longs_from([sum(sizes[:size]) for size in range(i + 1)])
        self.forbidden, self.assigned = self.arena.words(sum(sizes) // 64 + 1), self.arena.ints(count)
        ranks = [min(comb(above, size), 2**62) for above in range(count) for size in range(i + 1)]
        self.binomials = self.arena.longs_from(ranks)

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        swept: cython.longlong = -1
        while swept != self.recorded:
            swept = self.recorded
            for size in range(self.smallest, self.largest + 1):
                if not self.revise_sets(size, 0, 0):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def revise_sets(self, size: cython.int, count: cython.int, start: cython.int) -> cython.bint:
        """False if some set of variables, beginning with `set_aside[:count]`, is left with no tuple."""
        if count == size:
            self.monitor.revisions += 1
            return self.revise_tuples(size, 0)
        for variable in range(start, self.variable_count):
            self.set_aside[count] = variable
            if not self.monitor.halted and not self.revise_sets(size, count + 1, variable + 1):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def revise_tuples(self, size: cython.int, count: cython.int) -> cython.bint:
        """Forbids the tuples of the set that do not extend, and says whether any is left."""
        if interrupted(self.monitor, 1):
            return True
        if count == size:
            if self.extends_to_any(min(self.more, self.variable_count - size)):
                return True
            self.forbid(size)
            return False
        position, survivor = self.set_aside[count], False
        variable = self.variables + position
        index = least(variable)
        while index != NONE:
            variable.chosen = index
            if self.fits(position) and self.revise_tuples(size, count + 1):
                survivor = True
            index = after(variable, index)
        variable.chosen = NONE
        return survivor

    @cython.cfunc
    @cython.nogil
    def forbid(self, size: cython.int) -> cython.void:
        self.recorded += 1
        if size == 1:
            self.domains.remove(self.set_aside[0], self.variables[self.set_aside[0]].chosen)
            return
        insert(self.forbidden, self.bit_for(self.set_aside, size))
        for place in range(size):
            trace(self.monitor, "member", self.set_aside[place], self.variables[self.set_aside[place]].chosen, 0)
        trace(self.monitor, "forbid", NONE, 0, 0)

    @cython.cfunc
    @cython.nogil
    def bit_for(self, variables: cython.p_int, size: cython.int) -> cython.longlong:
        """Of the assigned tuple of these variables, which are in ascending order."""
        number: cython.longlong = 0
        for place in range(size):
            number += self.binomials[variables[place] * (self.largest + 1) + place + 1]
        for place in range(size):
            number = number * self.base + self.variables[variables[place]].chosen
        return self.first_bit[size] + number

    @cython.cfunc
    @cython.nogil
    def fits(self, variable: cython.int) -> cython.bint:
        return Extension.fits(self, variable) and not (self.recorded and self.holds_nogood(variable, 0, 0))

    @cython.cfunc
    @cython.nogil
    def holds_nogood(self, variable: cython.int, count: cython.int, start: cython.int) -> cython.bint:
        """Whether a forbidden part of the assignment has the variable in it and begins with `assigned[:count]`."""
        self.monitor.effort += self.variable_count
        if (
            count >= max(self.smallest, 2)
            and start > variable
            and has(self.forbidden, self.bit_for(self.assigned, count))
        ):
            return True
        end = 0 if count == self.largest else self.variable_count if start > variable else variable + 1
        for member in range(start, end):
            self.assigned[count] = member
            if self.variables[member].chosen != NONE and self.holds_nogood(variable, count + 1, member + 1):
                return True
        return False

    def relations(self, shown: Container[int]) -> Any:
        """Yields each set of those variables that has lost a tuple of remaining values, with the tuples left."""
        variables = [variable for variable in range(self.variable_count) if variable in shown]
        listed: cython.longlong = 0
        for size in range(max(self.smallest, 2), self.largest + 1):
            for scope in combinations(variables, size) if self.recorded else ():
                for place, variable in enumerate(scope):
                    self.set_aside[place] = variable
                self.lost = self.left = 0
                self.walk(size, 0, True, None)
                if self.lost:
                    listed += self.left
                    require_listable(listed)
                    rows: list[tuple[int, ...]] = []
                    self.walk(size, 0, True, rows)
                    yield scope, rows

    @cython.cfunc
    @cython.exceptval(-1)
    def walk(self, size: cython.int, count: cython.int, fitting: cython.bint, rows: Any) -> cython.int:
        """Counts the set's tuples of remaining values that are `lost` and `left`, and adds the latter to any `rows`."""
        if interrupted(self.monitor, size):
            raise Stopped
        if count == size:
            self.lost += has(self.forbidden, self.bit_for(self.set_aside, size))
            self.left += fitting
            if fitting and rows is not None:
                row = []
                for place in range(size):
                    member = self.variables + self.set_aside[place]
                    row.append(member.values[member.chosen])
                rows.append(tuple(row))
            return 0
        variable = self.variables + self.set_aside[count]
        variable.chosen = least(variable)
        while variable.chosen != NONE:
            self.walk(size, count + 1, fitting and self.fits(self.set_aside[count]), rows)
            variable.chosen = after(variable, variable.chosen)
        return 0
