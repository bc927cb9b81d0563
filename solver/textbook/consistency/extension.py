# cython: language_level=3, binding=False, infer_types=True
"""Inverse consistencies (Freuder and Elfe 1996): a value stays if it extends to a consistent partial assignment.

k-inverse consistency extends it to every k - 1 other variables, in O(n^k d^k) a sweep. Neighbourhood inverse
consistency extends it to all its neighbours at once, in time exponential in their number.
An assignment is consistent if it satisfies the constraints, of any arity, whose variables it covers.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE


class Extension(Filter):
    """The partial assignment is each variable's `chosen` index. After a stop, everything is taken to extend."""

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.members, self.set_aside = self.arena.ints(2 * self.variable_count), self.arena.ints(self.variable_count)
        self.fitted = self.arena.ints(self.variable_count)

    def fits(self, variable: cython.int) -> cython.bint:
        """Whether the assignment is still consistent with the variable's value in it."""
        own = self.variables + variable
        unassigned: cython.int = 0
        self.monitor.effort += own.degree
        for position in range(own.degree):
            arc = self.arcs + own.arcs[position]
            if arc.other != NONE:
                partner = self.variables[arc.other].chosen
                if partner != NONE and not self.network.allows(arc, own.chosen, partner):
                    return False
            elif self.network.last_open(arc.constraint, cython.address(unassigned)) == NONE:
                self.network.load(arc.constraint)
                if not self.network.check(arc.constraint):
                    return False
        return True

    def extends(self, variables: cython.p_int, count: cython.int) -> cython.bint:
        """Whether the assignment extends to these variables. A variable that fails is tried earlier next time."""
        depth = 0
        while 0 <= depth < count and not interrupted(self.monitor, 1):
            variable = self.variables + variables[depth]
            self.fitted[depth] = self.fitted[depth] and variable.chosen != NONE
            variable.chosen = after(variable, variable.chosen)
            if variable.chosen == NONE:
                if self.fitted[depth]:
                    variables[depth], variables[depth + 1] = variables[depth + 1], variables[depth]
                depth -= 1
            elif self.fits(variables[depth]):
                self.fitted[depth] = True
                depth += 1
        for place in range(min(depth + 1, count)):
            self.variables[variables[place]].chosen = NONE
        return depth >= 0

    def extends_to_any(self, size: cython.int) -> cython.bint:
        """Whether it extends to every set of `size` unassigned variables."""
        members, shuffled, count = self.members, self.members + size, 0
        members[0] = NONE
        while count >= 0 and size and not interrupted(self.monitor, 1):
            members[count] += 1
            if members[count] > self.variable_count - (size - count):
                count -= 1
            elif self.variables[members[count]].chosen != NONE:
                continue
            elif count + 1 < size:
                count += 1
                members[count] = members[count - 1]
            else:
                for place in range(size):
                    shuffled[place] = members[place]
                if not self.extends(shuffled, size):
                    return False
        return True

    def keeps(self, variable: cython.int) -> cython.bint:
        """Whether the one assigned value may stay."""
        return True

    def enforce(self) -> cython.bint:
        # A search's assignment is set aside meanwhile; its domains show the same values.
        for variable in range(self.variable_count):
            self.set_aside[variable], self.variables[variable].chosen = self.variables[variable].chosen, NONE
        consistent, swept = True, -1
        while consistent and swept != self.domains.mark:
            swept = self.domains.mark
            consistent = self.sweep_values()
        for variable in range(self.variable_count):
            self.variables[variable].chosen = self.set_aside[variable]
        return consistent

    def sweep_values(self) -> cython.bint:
        for position in range(self.variable_count):
            variable = self.variables + position
            self.monitor.revisions += 1
            index = least(variable)
            while index != NONE and not interrupted(self.monitor, 1):
                variable.chosen = index
                kept = self.keeps(position)
                variable.chosen = NONE
                if not kept and not self.domains.remove(position, index):
                    return False
                index = after(variable, index)
        return True


@cython.cclass
class Inverse(Extension):
    others: cython.int

    def __init__(self, network: ConstraintNetwork, k: int) -> None:
        super().__init__(network)
        self.others = min(k, self.variable_count) - 1

    @cython.cfunc
    @cython.nogil
    def keeps(self, variable: cython.int) -> cython.bint:
        return self.extends_to_any(self.others)


@cython.cclass
class NIC(Extension):
    listed: cython.p_int

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.listed = self.arena.ints(self.variable_count)

    @cython.cfunc
    @cython.nogil
    def keeps(self, variable: cython.int) -> cython.bint:
        count = 0
        for position in range(self.variables[variable].degree):
            constraint = self.constraints + self.arcs[self.variables[variable].arcs[position]].constraint
            for number in range(constraint.first_arc, constraint.first_arc + constraint.arity):
                neighbour = self.arcs[number].variable
                if neighbour != variable and not self.listed[neighbour]:
                    self.listed[neighbour], self.members[count] = True, neighbour
                    count += 1
        for place in range(count):
            self.listed[self.members[place]] = False
        return self.extends(self.members, count)
