# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Conditional difference constraints, `condition implies head >= tail + length`, to bounds consistency.

They read the trail directly, in the manner of Bellman and Ford, so a precedence costs no place on the agenda.
A condition is made false once the bounds rule its edge out. Explanations are as weak as the conflict allows.
"""

import cython
from cython import address
from cython.cimports.solver.engines.lcg.atoms import Atom, as_atom, negation
from cython.cimports.solver.engines.lcg.differences import Edge
from cython.cimports.solver.engines.lcg.store import Arc, Store
from cython.cimports.solver.engines.lcg.trail import Cause, Reason
from cython.cimports.solver.native.memory import append

# A reason's note is 4 * edge, plus:
MIRRORED = cython.declare(cython.int, 1)  # the edge was read backwards, from -head to -tail
RULED_OUT = cython.declare(cython.int, 2)  # the condition was made false


class Differences:
    def __init__(self, store: Store) -> None:
        self.store = store

    def add(self, tail: int, head: int, length: int, condition: tuple[int, int], source: int) -> None:
        edge = self.edges.size
        if not append(self.store.pool, address(self.edges), Edge(as_atom(condition), length, tail, head, source)):
            raise MemoryError
        for mirrored in range(2):
            arc = self._arc(edge, mirrored)
            append(self.store.pool, address(self.store.listeners[arc.tail].arcs), arc)
            if not self.store.holds(self.edges.items[edge].condition):
                append(self.store.pool, address(self.store.listeners[arc.condition_slot].enabled_arcs), arc)

    def edge(self, note: cython.int) -> tuple[int, int, int, tuple[int, int], int] | None:
        """The arguments of `add` for the edge that moved a bound, or None if the note is of a condition."""
        edge = self.edges.items[note >> 2]
        if note & RULED_OUT:
            return None
        return edge.tail, edge.head, edge.length, (edge.condition.slot, edge.condition.value), edge.source

    def _arc(self, edge: cython.int, mirrored: cython.bint) -> Arc:
        given = address(self.edges.items[edge])
        tail, head = given.tail, given.head
        if mirrored:
            tail, head = head ^ 1, tail ^ 1
        return Arc(given.length, given.condition.value, given.condition.slot, tail, head, 4 * edge + mirrored)

    def propagate(self) -> cython.bint:
        """One pass over the entries that are unread now; those that it adds wait for the clauses."""
        while self.has_fresh_edges():
            arc = self._arc(self.started >> 1, self.started & 1)
            self.started += 1
            if not self._relax(address(arc)):
                return False
        first, lower = self.store.edge_head, self.store.lower
        self.store.edge_head = self.store.clause_head
        for position in range(first, self.store.edge_head):
            atom = self.store.entries.items[position].atom
            if lower[atom.slot] > atom.value:
                continue
            listeners = address(self.store.listeners[atom.slot])
            for index in range(listeners.enabled_arcs.size):
                if not self._relax(address(listeners.enabled_arcs.items[index])):
                    return False
            for index in range(listeners.arcs.size):
                leaving = address(listeners.arcs.items[index])
                if atom.value + leaving.length > lower[leaving.head] and not self._relax(leaving):
                    return False
        return True

    def _relax(self, arc: cython.pointer[Arc]) -> cython.bint:
        condition = Atom(arc.condition_slot, arc.condition_value)
        implied = Atom(arc.head, self.store.lower[arc.tail] + arc.length)
        if self.store.holds(condition):
            return self.store.holds(implied) or self.store.tighten(implied, Reason(Cause.EDGE, arc.edge, 0, False))
        if self.store.fails(implied) and not self.store.fails(condition):
            self.store.tighten(negation(condition), Reason(Cause.EDGE, arc.edge | RULED_OUT, 0, False))
        return True

    def explain(self, note: cython.int, needed: cython.longlong, position: cython.int) -> cython.void:
        arc = self._arc(note >> 2, note & MIRRORED)
        if note & RULED_OUT:
            ceiling = self.store.lower_before(arc.head ^ 1, position)
            self.store.cite(Atom(arc.head ^ 1, ceiling))
            self.store.cite(Atom(arc.tail, 1 - ceiling - arc.length))
        else:
            self.store.cite(Atom(arc.condition_slot, arc.condition_value))
            self.store.cite(Atom(arc.tail, needed - arc.length))
