# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Turns a conflict into a nogood at the first unique implication point (Marques-Silva and Sakallah, 1996).

Each bound is explained only as far as the conflict needs it. The nogood is then minimised recursively
(Sörensson and Biere, 2009), and keeps one bound a slot.
"""

import cython
from cython import address
from cython.cimports.solver.engines.lcg.analysis import Flag, Mark
from cython.cimports.solver.engines.lcg.atoms import Atom
from cython.cimports.solver.engines.lcg.branching import Branching
from cython.cimports.solver.engines.lcg.network import Network
from cython.cimports.solver.engines.lcg.rewind import leave_behind
from cython.cimports.solver.engines.lcg.trail import Cause
from cython.cimports.solver.native.memory import append

MAX_DEPTH = cython.declare(cython.int, 30)


class Analysis:
    def __init__(self, network: Network, branching: Branching) -> None:
        self.network, self.store, self.branching = network, network.store, branching

    def start(self, first_premise: cython.int) -> cython.bint:
        """Takes the store's last premises as a conflict and finds its level. False if memory ran out."""
        pool = self.store.pool
        while self.marks.size < self.store.entries.size and not pool.exhausted:
            append(pool, address(self.marks), Mark(0, 0))
        while self.level_stamps.size <= self.store.levels.size and not pool.exhausted:
            append(pool, address(self.level_stamps), 0)
        if pool.exhausted:
            return False
        self.conflicts += 1
        self.level = self.unresolved = self.earlier.size = self.nogood.size = 0
        for index in range(first_premise, self.store.premises.size):
            position = self.store.entry_of(self.store.premises.items[index])
            if position >= 0:
                self.level = max(self.level, self.store.entries.items[position].level)
        if self.level > 1:
            self.store.cite(self.scope)
        self._need_premises(first_premise)
        return True

    def learn(self) -> cython.void:
        position = self.store.entries.size - 1
        while self.unresolved > 1 or not self.marks.items[position].flags:
            if self.marks.items[position].flags:
                self._resolve(position)
            leave_behind(self.store, position)
            position -= 1
        self._minimise()
        self._assemble(position)
        self._clear()

    def collect_decisions(self) -> cython.void:
        """Makes the nogood of the decisions that led to the conflict, and goes back to the root."""
        for position in range(self.store.entries.size - 1, -1, -1):
            entry = address(self.store.entries.items[position])
            if self.marks.items[position].flags and entry.reason.cause == Cause.DECISION:
                append(self.store.pool, address(self.nogood), entry.atom)
            elif self.marks.items[position].flags:
                self._resolve(position)
            leave_behind(self.store, position)
        self._clear()
        self.branching.backtrack(0)

    def _resolve(self, position: cython.int) -> cython.void:
        entry, first = address(self.store.entries.items[position]), self.store.premises.size
        if entry.reason.cause == Cause.CLAUSE:
            self.network.clauses.header(entry.reason.note).last_used = self.conflicts
        self.network.explain(entry, self.marks.items[position].needed, position)
        self.unresolved -= 1
        self._need_premises(first)

    def _need_premises(self, first: cython.int) -> cython.void:
        self.effort += 4 + self.store.premises.size - first
        for index in range(first, self.store.premises.size):
            atom = self.store.premises.items[index]
            position = self.store.entry_of(atom)
            if position < 0 or (
                self.scope.slot not in (0, atom.slot) and self.store.entries.items[position].level == 1
            ):
                continue
            mark = address(self.marks.items[position])
            if mark.flags:
                mark.needed = max(mark.needed, atom.value)
                continue
            mark.needed = atom.value
            self._flag(position, Flag.NEEDED)
            self.branching.bump(atom)
            if self.store.entries.items[position].level == self.level:
                self.unresolved += 1
            else:
                append(self.store.pool, address(self.earlier), position)
        self.store.premises.size = first

    def _flag(self, position: cython.int, flag: cython.int) -> cython.void:
        if not self.marks.items[position].flags:
            append(self.store.pool, address(self.marked), position)
        self.marks.items[position].flags |= flag

    def _minimise(self) -> cython.void:
        for index in range(self.earlier.size):
            self.level_stamps.items[self.store.entries.items[self.earlier.items[index]].level] = self.conflicts
        kept: cython.int = 0
        for index in range(self.earlier.size):
            position = self.earlier.items[index]
            if not self._follows(position, self.marks.items[position].needed, 0):
                self.earlier.items[kept], self.earlier.items[index] = position, self.earlier.items[kept]
                kept += 1
        for index in range(kept, self.earlier.size):
            self.marks.items[self.earlier.items[index]].flags = Flag.IMPLIED
        self.earlier.size = kept

    def _follows(self, position: cython.int, needed: cython.longlong, depth: cython.int) -> cython.bint:
        """Whether the needed entries before `position` imply this much of its bound."""
        entry, first = address(self.store.entries.items[position]), self.store.premises.size
        if entry.reason.cause == Cause.DECISION or depth > MAX_DEPTH:
            return False
        self.network.explain(entry, needed, position)
        self.effort += 4 + (self.store.premises.size - first) // 2
        index: cython.int = first
        while index < self.store.premises.size and self._covered(self.store.premises.items[index], position, depth):
            index += 1
        follows: cython.bint = index == self.store.premises.size
        self.store.premises.size = first
        return follows

    def _covered(self, atom: Atom, before: cython.int, depth: cython.int) -> cython.bint:
        position = self.store.latest[atom.slot]
        while position >= 0:
            entry, mark = address(self.store.entries.items[position]), address(self.marks.items[position])
            if position < before and mark.flags & Flag.NEEDED and mark.needed >= atom.value:
                return True
            if entry.old < atom.value:
                if entry.level == 1 and self.scope.slot:
                    return True
                if mark.flags & (Flag.IMPLIED | Flag.NOT_IMPLIED):
                    return mark.flags & Flag.IMPLIED != 0
                if self.level_stamps.items[entry.level] != self.conflicts:
                    return False
                implied = self._follows(position, entry.atom.value, depth + 1)
                self._flag(position, Flag.IMPLIED if implied else Flag.NOT_IMPLIED)
                return implied
            position = entry.previous
        return True

    def _assemble(self, implication_point: cython.int) -> cython.void:
        entries, marks = self.store.entries.items, self.marks.items
        nogood = address(self.nogood)
        append(self.store.pool, nogood, Atom(entries[implication_point].atom.slot, marks[implication_point].needed))
        self.backjump_level, self.glue = 0, 1
        for index in range(self.earlier.size):
            position = self.earlier.items[index]
            slot, level = entries[position].atom.slot, entries[position].level
            stronger: cython.int = self.store.latest[slot]
            while stronger > implication_point or not marks[stronger].flags & Flag.NEEDED:
                stronger = entries[stronger].previous
            if stronger != position or not append(self.store.pool, nogood, Atom(slot, marks[position].needed)):
                continue
            self.glue += self.level_stamps.items[level] != 0
            self.level_stamps.items[level] = 0
            if level > self.backjump_level:
                self.backjump_level = level
                nogood.items[1], nogood.items[nogood.size - 1] = nogood.items[nogood.size - 1], nogood.items[1]

    def _clear(self) -> cython.void:
        for index in range(self.marked.size):
            self.marks.items[self.marked.items[index]].flags = 0
        self.marked.size = 0
