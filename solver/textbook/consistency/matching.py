# cython: language_level=3, binding=False, infer_types=True
"""Domain consistency on all_different, by matching (Régin 1994), in O(n²d) at worst and O(nd) from a kept matching.

A value has support if some matching of every variable to a key of its own uses it. Given one such matching, that is so
if the key is free, or its holder can move on: to a free key in the end, or round a cycle back to this variable.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import has
from cython.cimports.solver.textbook.consistency.supports import Reviser
from cython.cimports.solver.textbook.network.domains import after, greatest, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import DISTINCT, NONE, Arc


@cython.cclass
class Matching(Reviser):
    scope: cython.pointer[Arc]
    over_intervals: cython.bint
    matched: cython.p_int  # for each arc, the index that it was last matched to
    holders: cython.p_int  # for each key, a position in the scope
    # For each position, in the searches for an augmenting path and for strong components (Tarjan 1972):
    visited: cython.p_int
    component: cython.p_int
    escapes: cython.p_int
    earliest: cython.p_int
    cursor: cython.p_int  # the index being tried
    path: cython.p_int  # those searches keep their own, as it can be too long for the call stack
    stack: cython.p_int
    clock: cython.int
    height: cython.int

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        keys: cython.longlong = 0
        for number in range(network.constraint_count):
            if self.constraints[number].kind == DISTINCT:
                keys = max(keys, self.constraints[number].high)
        self.matched, self.holders = self.arena.ints(network.arc_count), self.arena.ints(keys)
        self.visited, self.component = self.arena.ints(network.widest), self.arena.ints(network.widest)
        self.escapes, self.stack = self.arena.ints(network.widest), self.arena.ints(network.widest)
        self.earliest, self.cursor = self.arena.ints(network.widest), self.arena.ints(network.widest)
        self.path = self.arena.ints(network.widest)

    @cython.cfunc
    @cython.nogil
    def revise(self, number: cython.int, bounds_only: cython.bint) -> cython.bint:
        constraint = self.constraints + number
        self.scope, self.over_intervals = self.arcs + constraint.first_arc, bounds_only
        self.round += 1
        fill_ints(self.holders, constraint.high, NONE)
        if not self.match(constraint.arity):
            # No value has support, so this wipes out the first variable.
            return self.prune_uncredited(self.scope, False)
        fill_ints(self.visited, constraint.arity, 0)
        self.clock = self.height = 0
        for position in range(constraint.arity):
            if not self.visited[position]:
                self.connect(position)
        for position in range(constraint.arity):
            index = self.following(position, NONE)
            while index != NONE:
                self.monitor.checks += 1
                holder = self.holders[self.scope[position].images[index]]
                if holder == NONE or self.escapes[holder] or self.component[holder] == self.component[position]:
                    self.credit(self.scope[position].variable, index)
                index = self.following(position, index)
        for position in range(constraint.arity):
            if not self.prune_uncredited(self.scope + position, bounds_only):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def following(self, position: cython.int, index: cython.int) -> cython.int:
        """The next index of a domain; for bounds consistency, its holes count as values."""
        variable = self.variables + self.scope[position].variable
        self.monitor.effort += 1
        if index == NONE:
            return least(variable)
        if self.over_intervals and index < greatest(variable):
            return index + 1
        return after(variable, index)

    @cython.cfunc
    @cython.nogil
    def match(self, arity: cython.int) -> cython.bint:
        matched = self.matched + (self.scope - self.arcs)
        unmatched = 0
        for position in range(arity):
            key = self.scope[position].images[matched[position]]
            if has(self.variables[self.scope[position].variable].bits, matched[position]) and self.holders[key] == NONE:
                self.holders[key] = position
            else:
                self.stack[unmatched] = position
                unmatched += 1
        fill_ints(self.visited, arity, 0)
        for waiting in range(unmatched):
            self.clock = waiting + 1
            if interrupted(self.monitor, 1) or not self.augment(self.stack[waiting], matched):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def augment(self, start: cython.int, matched: cython.p_int) -> cython.bint:
        """Each position on the path looks for a free key first, and only then displaces a holder."""
        depth, self.path[0] = 0, start
        while depth >= 0:
            position = self.path[depth]
            if self.visited[position] != self.clock:
                self.visited[position], self.cursor[position] = self.clock, self.free_index(position)
                if self.cursor[position] != NONE:
                    break
            self.cursor[position] = self.following(position, self.cursor[position])
            if self.cursor[position] == NONE:
                depth -= 1
            elif self.visited[self.holder_at(position)] != self.clock:
                depth += 1
                self.path[depth] = self.holder_at(position)
        for step in range(depth + 1):
            position = self.path[step]
            matched[position] = self.cursor[position]
            self.holders[self.scope[position].images[matched[position]]] = position
        return depth >= 0

    @cython.cfunc
    @cython.nogil
    def free_index(self, position: cython.int) -> cython.int:
        index = self.following(position, NONE)
        while index != NONE and self.holders[self.scope[position].images[index]] != NONE:
            index = self.following(position, index)
        return index

    @cython.cfunc
    @cython.nogil
    def holder_at(self, position: cython.int) -> cython.int:
        """Of the key at the position's cursor."""
        return self.holders[self.scope[position].images[self.cursor[position]]]

    @cython.cfunc
    @cython.nogil
    def connect(self, root: cython.int) -> cython.void:
        """Finds the strong components from a position on, and whether each can reach a free key."""
        depth, self.path[0] = 0, root
        while depth >= 0:
            position = self.path[depth]
            if not self.visited[position]:
                self.clock += 1
                self.visited[position] = self.earliest[position] = self.clock
                self.component[position], self.escapes[position] = NONE, False
                self.stack[self.height], self.cursor[position] = position, self.following(position, NONE)
                self.height += 1
            if self.cursor[position] == NONE:
                while self.earliest[position] == self.visited[position] and self.component[position] == NONE:
                    self.height -= 1
                    member = self.stack[self.height]
                    self.component[member], self.escapes[member] = position, self.escapes[position]
                depth -= 1
                continue
            holder = self.holder_at(position)
            if holder != NONE and not self.visited[holder]:
                depth += 1
                self.path[depth] = holder
                continue
            if holder != NONE and self.component[holder] == NONE:
                self.earliest[position] = min(self.earliest[position], self.earliest[holder])
            if holder == NONE or self.escapes[holder]:
                self.escapes[position] = True
            self.cursor[position] = self.following(position, self.cursor[position])
