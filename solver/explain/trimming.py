# cython: language_level=3, infer_types=True
"""Trims the kernel's log backwards from its end, as Heule, Hunt and Wetzler trim clausal proofs.

Each step that the end depends on is replayed by unit propagation over its hints and the root facts before it. That
orders its hints so that a checker can walk them once, drops the idle ones, and adds the root facts that were left out.
Linear in the log, but for the passes that disordered hints need.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.solver.engines.lcg.proof_log import Record

from solver.stop import Stop

HEADER = cython.declare(cython.int, 4)  # kind, source, atom count, hint count
ASSUMED = cython.declare(cython.int, -1)
# What becomes of a hint:
IDLE = cython.declare(cython.int, 0)
WAITING = cython.declare(cython.int, 1)
FAILED = cython.declare(cython.int, 2)


class BrokenLog(Exception):
    """A step does not follow from its hints."""


def trim(words: Sequence[int], initial: Sequence[int], stop: Stop) -> list[tuple[int, int, list[int]]]:
    """The records that the proof needs, in order: each one's id, its place in `words`, and its ordered hints.

    `initial` holds each slot's first lower bound.
    """
    return _Replay(words, initial).run(stop)


@cython.final
@cython.cclass
class _Replay:
    words: cython.longlong[::1]
    place: cython.longlong[::1]  # by record
    needed: cython.char[::1]
    last: cython.int  # the record of the empty nogood
    lower: cython.longlong[::1]  # by slot
    latest: cython.int[::1]  # by slot: its newest entry, or -1
    # The trail. Root facts lie at the bottom, and above them the bounds of the step at hand.
    size: cython.int
    slot: cython.int[::1]
    old: cython.longlong[::1]
    previous: cython.int[::1]
    cause: cython.int[::1]
    marked_for: cython.int[::1]
    pending: cython.int[::1]
    step: cython.int
    floor: cython.int
    roots_used: list[int]

    def __init__(self, words: Sequence[int], initial: Sequence[int]) -> None:
        self.words = words
        self.place = np.empty(len(words) // HEADER + 1, dtype=np.longlong)
        room = self._find_records()
        self.needed = np.zeros(self.last + 1, dtype=np.int8)
        self.lower = np.array(initial, dtype=np.longlong)
        self.latest = np.full(len(initial), -1, dtype=np.intc)
        self.old = np.empty(room, dtype=np.longlong)
        self.slot, self.previous, self.cause, self.marked_for, self.pending = np.full((5, room), -1, dtype=np.intc)

    @cython.cfunc
    @cython.exceptval(-1)
    def _find_records(self) -> cython.longlong:
        """Fills `place` as far as the empty nogood, and returns the room that the trail needs."""
        at: cython.longlong = 0
        roots: cython.longlong = 0
        widest: cython.longlong = 0
        while at < self.words.shape[0]:
            self.place[self.last] = at
            roots += self.words[at] == Record.ROOT
            widest = max(widest, self.words[at + 2] + self.words[at + 3])
            if self.words[at] == Record.LEARN and self.words[at + 2] == 0:
                return roots + widest + 1
            at += HEADER + 2 * self.words[at + 2] + self.words[at + 3]
            self.last += 1
        raise BrokenLog("the log has no end")

    def run(self, stop: Stop) -> list[tuple[int, int, list[int]]]:
        record: cython.int
        for record in range(self.last):
            at = self.place[record]
            if self.words[at] == Record.ROOT:
                self._tighten(self.words[at + HEADER], self.words[at + HEADER + 1], record)
        self.needed[self.last] = True
        kept: list[tuple[int, int, list[int]]] = []
        for record in range(self.last, -1, -1):
            if self.size and self.cause[self.size - 1] == record:
                self._undo(self.size - 1)
            at = self.place[record]
            if self.needed[record] or self.words[at] == Record.SOLUTION:
                derived = self.words[at] == Record.LEARN or self.words[at] == Record.ROOT
                kept.append((record, at, self._replay(record) if derived else []))
                if len(kept) % 1024 == 0:
                    stop.check()
        kept.reverse()
        return kept

    @cython.cfunc
    def _replay(self, record: cython.int) -> list[int]:
        self.step, self.floor, self.roots_used = record, self.size, []
        last_hints = []
        if self._assume(self.place[record]):
            failed = self._propagate(self.place[record])
            if failed < 0:
                raise BrokenLog(f"record {record} does not follow from its hints")
            self._mark_premises(failed, -1)
            last_hints.append(failed)
        for entry in range(self.size - 1, self.floor - 1, -1):
            if self.marked_for[entry] == record and self.cause[entry] != ASSUMED:
                self._mark_premises(self.cause[entry], self.slot[entry] ^ 1)
                last_hints.append(self.cause[entry])
        self._undo(self.floor)
        last_hints.reverse()
        return self.roots_used + last_hints

    @cython.cfunc
    def _assume(self, at: cython.longlong) -> cython.bint:
        """Assumes what the record at this place denies. False if the root facts already contradict that."""
        for cell in range(at + HEADER, at + HEADER + 2 * self.words[at + 2], 2):
            slot, value = self.words[cell], self.words[cell + 1]
            if self.words[at] == Record.ROOT:
                slot, value = slot ^ 1, 1 - value
            if self.lower[slot ^ 1] >= 1 - value:
                self._mark(slot ^ 1, 1 - value)
                return False
            self._tighten(slot, value, ASSUMED)
        return True

    @cython.cfunc
    def _propagate(self, at: cython.longlong) -> cython.int:
        """Returns the hint whose atoms all come true, or -1."""
        first = at + HEADER + 2 * self.words[at + 2]
        count: cython.int = self.words[at + 3]
        for index in range(count):
            self.pending[index] = self.words[first + count - 1 - index]  # analysis meets reasons newest first
        while True:
            waiting: cython.int = 0
            for index in range(count):
                hint = self.pending[index]
                use = self._use(hint)
                if use == FAILED:
                    return hint
                if use == WAITING:
                    self.pending[waiting] = hint
                    waiting += 1
            if waiting == count:
                return -1
            count = waiting

    @cython.cfunc
    def _use(self, hint: cython.int) -> cython.int:
        at = self.place[hint]
        open_slot: cython.longlong = -1
        open_value: cython.longlong = 0
        for cell in range(at + HEADER, at + HEADER + 2 * self.words[at + 2], 2):
            slot, value = self.words[cell], self.words[cell + 1]
            if self.lower[slot] < value:
                if open_slot >= 0 and open_slot != slot:
                    return WAITING
                open_slot, open_value = slot, max(value, open_value) if open_slot == slot else value
        if open_slot < 0:
            return FAILED
        self._tighten(open_slot ^ 1, 1 - open_value, hint)
        return IDLE

    @cython.cfunc
    def _tighten(self, slot: cython.longlong, value: cython.longlong, cause: cython.int) -> cython.void:
        if self.lower[slot] < value:
            entry = self.size
            self.slot[entry], self.old[entry], self.cause[entry] = slot, self.lower[slot], cause
            self.previous[entry] = self.latest[slot]
            self.lower[slot], self.latest[slot] = value, entry
            self.size += 1

    @cython.cfunc
    def _undo(self, size: cython.int) -> cython.void:
        while self.size > size:
            self.size -= 1
            slot = self.slot[self.size]
            self.lower[slot], self.latest[slot] = self.old[self.size], self.previous[self.size]

    @cython.cfunc
    def _mark_premises(self, hint: cython.int, concluded_slot: cython.int) -> cython.void:
        self.needed[hint] = True
        at = self.place[hint]
        for cell in range(at + HEADER, at + HEADER + 2 * self.words[at + 2], 2):
            if self.words[cell] != concluded_slot:
                self._mark(self.words[cell], self.words[cell + 1])

    @cython.cfunc
    def _mark(self, slot: cython.longlong, value: cython.longlong) -> cython.void:
        """Marks the entry that first made the atom true, unless it always was."""
        entry = self.latest[slot]
        while entry >= 0 and self.old[entry] >= value:
            entry = self.previous[entry]
        if entry >= 0 and self.marked_for[entry] != self.step:
            self.marked_for[entry] = self.step
            if entry < self.floor:
                self.needed[self.cause[entry]] = True
                self.roots_used.append(self.cause[entry])
