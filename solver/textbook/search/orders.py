# cython: language_level=3, binding=False, infer_types=True
"""Which variable a search takes next, and in which order it tries the values.

First-fail is Haralick and Elliott's (1980); dom/wdeg is Boussemart, Hemery, Lecoutre and Saïs's (2004).
"""

from collections.abc import Callable, Sequence

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.solver.native.bits import has
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.orders import Ranked


class VariableOrder(Algorithm):
    """A fixed order. A subclass takes the variable of least `burden`, and this order settles ties."""

    def __init__(self, network: ConstraintNetwork, order: list[int]) -> None:
        super().__init__(network)
        self.order, self.static = self.arena.ints_from(order), type(self) is VariableOrder

    def select(self, undecided: cython.bint) -> cython.int:
        """An unassigned variable, with more than one value if `undecided`; or NONE."""
        best, lightest = -1, 0.0
        self.monitor.effort += self.variable_count
        for place in range(self.variable_count):
            variable = self.order[place]
            if self.variables[variable].chosen == NONE and self.variables[variable].size > undecided:
                if self.static:
                    return variable
                burden = self.burden(variable)
                if best == NONE or burden < lightest:
                    best, lightest = variable, burden
        return best

    def burden(self, variable: cython.int) -> cython.double:
        return 0


@cython.cclass
class FirstFail(VariableOrder):
    @cython.cfunc
    @cython.nogil
    def burden(self, variable: cython.int) -> cython.double:
        return self.variables[variable].size


@cython.cclass
class DomWdeg(VariableOrder):
    """The domain's size over the failures of the variable's constraints that have another variable unassigned."""

    @cython.cfunc
    @cython.nogil
    def burden(self, variable: cython.int) -> cython.double:
        own, weight = self.variables + variable, 1e-9
        self.monitor.effort += own.degree
        for position in range(own.degree):
            constraint = self.constraints + self.arcs[own.arcs[position]].constraint
            for number in range(constraint.first_arc, constraint.first_arc + constraint.arity):
                other = self.arcs[number].variable
                if other != variable and self.variables[other].chosen == NONE:
                    weight += constraint.failures
                    break
        return own.size / weight


@cython.cclass
class HookedVariableOrder(VariableOrder):
    hook: cython.int

    def __init__(self, network: ConstraintNetwork, order: list[int], burden_of: Callable[[int], float]) -> None:
        super().__init__(network, order)
        self.hook = self.monitor.add_hook(burden_of)

    @cython.cfunc
    @cython.nogil
    def burden(self, variable: cython.int) -> cython.double:
        return self.monitor.call(self.hook, variable)


@cython.cfunc
@cython.nogil
def by_merit(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    a, b = cython.cast(cython.pointer[Ranked], left), cython.cast(cython.pointer[Ranked], right)
    if a.merit == b.merit:
        return a.place - b.place
    return -1 if a.merit > b.merit else 1


class ValueOrder(Algorithm):
    """The order in which the caller listed the values. A subclass rates them, and the best go first."""

    def __init__(self, network: ConstraintNetwork, listed: list[Sequence[int] | None], preferred: list[int]) -> None:
        """For each variable: its indices as listed (None if ascending), and one to try before all (or -1)."""
        super().__init__(network)
        pairs = zip(listed, network.domains.values, strict=True)
        orders = [np.arange(len(values)) if order is None else order for order, values in pairs]
        self.listed = self.arena.ints_from(np.concatenate([np.zeros(0, int), *orders]))
        self.preferred, self.merits = self.arena.ints_from(preferred), self.arena.doubles(network.domains.widest)
        self.ranked = cython.cast(
            cython.pointer[Ranked], self.arena.allocate(network.domains.widest, cython.sizeof(Ranked))
        )

    def rate(self, variable: cython.int) -> cython.bint:
        """Fills `merits` for the variable's remaining values. False if this order has none."""
        return False

    def arrange(self, variable: cython.int, indices: cython.p_int) -> cython.int:
        """Writes the remaining indices in the order to try them, and returns how many they are."""
        own, count = self.variables + variable, 0
        self.monitor.effort += own.declared
        for place in range(own.declared):
            indices[count] = self.listed[own.first_slot + place]
            count += has(own.bits, indices[count])
            if count == own.size:
                break
        if count > 1 and self.rate(variable):
            for place in range(count):
                entry = self.ranked + place
                entry.merit, entry.place, entry.index = self.merits[indices[place]], place, indices[place]
            qsort(self.ranked, count, cython.sizeof(Ranked), by_merit)
            for place in range(count):
                indices[place] = self.ranked[place].index
        if self.preferred[variable] != NONE:
            for place in range(count - 1, 0, -1):
                if indices[place] == self.preferred[variable]:
                    indices[place], indices[place - 1] = indices[place - 1], indices[place]
        return count
