# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Disjunctions of atoms, propagated by two watched literals (Moskewicz et al., 2001) with blockers.

Learnt clauses are deleted by glue (Audemard and Simon, 2009) and by how long they have gone unused.
"""

import cython
from cython import address
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import Atom
from cython.cimports.solver.engines.lcg.clauses import Header
from cython.cimports.solver.engines.lcg.store import Store, Watch
from cython.cimports.solver.engines.lcg.trail import Cause, Reason
from cython.cimports.solver.native.memory import append

KEPT_GLUE = cython.declare(cython.int, 2)
CONFLICTS_PER_DEMERIT = cython.declare(cython.int, 1000)


@cython.cfunc
@cython.nogil
def demerits(header: cython.pointer[Header], now: cython.int) -> cython.int:
    """From 0, for a clause that always stays, to 255."""
    if header.glue <= KEPT_GLUE:
        return 0
    return min(255, min(header.glue, 100) + (now - header.last_used) // CONFLICTS_PER_DEMERIT)


class Clauses:
    def __init__(self, store: Store) -> None:
        self.store = store

    def add(self, atoms: cython.pointer[Atom], size: cython.int, step: cython.int, glue: cython.int) -> cython.int:
        """The atoms have distinct slots, and the first two are the last to have become false, if any has."""
        clause = self.arena.size
        append(self.store.pool, address(self.arena), Atom(0, 0))
        for index in range(size):
            append(self.store.pool, address(self.arena), atoms[index])
        if self.store.pool.exhausted:
            self.arena.size = clause
            return 0
        self.header(clause)[0] = Header(size, step, glue, 0)
        self.learnt_count += glue > KEPT_GLUE
        if size > 1:
            self._watch(clause)
        return clause

    def _watch(self, clause: cython.int) -> cython.void:
        atoms = self.atoms(clause)
        tag = ~clause if self.header(clause).size == 2 else clause
        for index in range(2):
            watch = Watch(1 - atoms[index].value, atoms[1 - index].value, atoms[1 - index].slot, tag)
            append(self.store.pool, address(self.store.listeners[atoms[index].slot ^ 1].watches), watch)

    def propagate(self) -> cython.bint:
        while self.store.clause_head < self.store.entries.size:
            entry = address(self.store.entries.items[self.store.clause_head])
            self.store.clause_head += 1
            slot = entry.atom.slot
            if self.store.listeners[slot].watches.size and not self._visit(slot, entry.old, entry.atom.value):
                return False
        return True

    def _visit(self, slot: cython.int, old: cython.longlong, value: cython.longlong) -> cython.bint:
        """Visits the clauses whose watched atom became false as `slot` rose from `old` to `value`."""
        lower, watches = self.store.lower, address(self.store.listeners[slot].watches)
        kept = unread = watches.items
        end = unread + watches.size
        consistent: cython.bint = True
        while unread != end and consistent:
            watch = kept
            watch[0] = unread[0]
            kept += 1
            unread += 1
            if lower[watch.blocker_slot] >= watch.blocker_value or not old < watch.threshold <= value:
                continue
            if watch.clause < 0:
                implied = Atom(watch.blocker_slot, watch.blocker_value)
                consistent = self.store.tighten(implied, Reason(Cause.CLAUSE, ~watch.clause, 0, False))
                continue
            atoms = self.atoms(watch.clause)
            if atoms[0].slot == slot ^ 1:
                atoms[0], atoms[1] = atoms[1], atoms[0]
            other = atoms[0]
            watch.blocker_slot, watch.blocker_value = other.slot, other.value
            if lower[other.slot] >= other.value:
                continue
            for index in range(2, self.header(watch.clause).size):
                atom = atoms[index]
                if -lower[atom.slot ^ 1] >= atom.value:
                    atoms[index], atoms[1] = atoms[1], atom
                    watch.threshold = 1 - atom.value
                    append(self.store.pool, address(self.store.listeners[atom.slot ^ 1].watches), watch[0])
                    kept -= 1
                    break
            else:
                consistent = self.store.tighten(other, Reason(Cause.CLAUSE, watch.clause, 0, False))
        while unread != end:
            kept[0] = unread[0]
            kept += 1
            unread += 1
        watches.size = kept - watches.items
        return consistent

    def reduce(self, now: cython.int) -> cython.void:
        """At the root's fixpoint: deletes satisfied clauses, false atoms and the worse half of the learnt clauses."""
        worst_kept = self._worst_kept(now)
        for slot in range(2 * self.store.variable_count):
            self.store.listeners[slot].watches.size = 0
        clause: cython.int = 0
        target: cython.int = 0
        self.learnt_count = 0
        while clause < self.arena.size:
            header = self.header(clause)[0]
            following = clause + header.size + 1
            if demerits(address(header), now) <= worst_kept:
                header.size = self._copy_open_atoms(clause, target)
                if header.size:
                    self.header(target)[0] = header
                    self._watch(target)
                    self.learnt_count += header.glue > KEPT_GLUE
                    target += header.size + 1
            clause = following
        self.arena.size = target

    def _worst_kept(self, now: cython.int) -> cython.int:
        histogram = cython.declare(cython.int[256])
        memset(histogram, 0, cython.sizeof(histogram))
        clause = 0
        while clause < self.arena.size:
            histogram[demerits(self.header(clause), now)] += 1
            clause += self.header(clause).size + 1
        kept = 0
        for worst in range(1, 256):
            kept += histogram[worst]
            if 2 * kept - histogram[worst] > self.learnt_count:
                return worst - 1
        return 255

    def _copy_open_atoms(self, clause: cython.int, target: cython.int) -> cython.int:
        """Returns how many were copied, or 0 if the clause is satisfied."""
        atoms, copies, size = self.atoms(clause), self.atoms(target), 0
        for index in range(self.header(clause).size):
            if self.store.holds(atoms[index]):
                return 0
            if not self.store.fails(atoms[index]):
                copies[size] = atoms[index]
                size += 1
        return size
