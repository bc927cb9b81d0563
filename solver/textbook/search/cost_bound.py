# cython: language_level=3, binding=False, infer_types=True
"""The bound of branch and bound: the objective's terms must not add up to more than a limit.

`prune` is partial forward checking (Freuder and Wallace 1992). Each term with one undecided variable is charged to
that variable's values, and the lower bound takes every variable's cheapest value. It takes O(td) for t terms.
"""

import cython
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc


class CostBound(Algorithm):
    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.limit, self.active, self.used = 0, False, False
        self.shares, self.cheapest = self.arena.longs(network.domains.slot_count), self.arena.longs(self.variable_count)
        self.sharing, self.listed = self.arena.ints(self.variable_count), self.arena.ints(self.variable_count)

    def allows(self) -> cython.bint:
        """Whether the least that each term can cost, given the assignment, is within the limit."""
        if not self.active:
            return True
        total: cython.longlong = 0
        for term in range(self.network.constraint_count, self.network.constraint_count + self.network.term_count):
            self.network.load(term)
            total += self.network.evaluate(term).low
        self.used |= total > self.limit
        return total <= self.limit

    def prune(self) -> cython.bint:
        """Removes the values that would pass the limit. False if every completion would."""
        if not self.active:
            return True
        total: cython.longlong = 0
        count = 0
        for term in range(self.network.constraint_count, self.network.constraint_count + self.network.term_count):
            self.network.load(term)
            arc = self.only_undecided(term)
            if arc == cython.NULL:
                total += self.network.evaluate(term).low
                continue
            self.share_out(arc, not self.listed[arc.variable])
            if not self.listed[arc.variable]:
                self.listed[arc.variable], self.sharing[count] = True, arc.variable
                count += 1
        for place in range(count):
            self.listed[self.sharing[place]] = False
            total += self.cheapest[self.sharing[place]]
        for place in range(count if total <= self.limit else 0):
            position = self.sharing[place]
            variable = self.variables + position
            index = least(variable)
            while index != NONE:
                if total - self.cheapest[position] + self.shares[variable.first_slot + index] > self.limit:
                    self.domains.remove(position, index)
                    self.used = True
                index = after(variable, index)
        self.used |= total > self.limit
        return total <= self.limit

    def only_undecided(self, term: cython.int) -> cython.pointer[Arc]:
        found: cython.pointer[Arc] = cython.NULL
        first = self.constraints[term].first_arc
        for number in range(first, first + self.constraints[term].arity):
            if self.variables[self.arcs[number].variable].size > 1:
                if found:
                    return cython.NULL
                found = self.arcs + number
        return found

    def share_out(self, arc: cython.pointer[Arc], first: cython.bint) -> cython.void:
        """Adds a loaded term's cost to the share of each value of the arc's variable."""
        variable = self.variables + arc.variable
        shares, index = self.shares + variable.first_slot, least(variable)
        cheapest = index
        while index != NONE:
            self.network.pin(arc.variable, index)
            shares[index] = self.network.evaluate(arc.constraint).low + (0 if first else shares[index])
            if shares[index] < shares[cheapest]:
                cheapest = index
            index = after(variable, index)
        self.cheapest[arc.variable] = shares[cheapest]
