# cython: language_level=3, infer_types=True
# mypy: disable-error-code="has-type, no-any-return, var-annotated"
"""Domains, and the waking of propagators when they shrink.

A domain is an interval, with a bitset where holes matter, and with one 0/1 variable a value where holes must be
explained or named in a clause (Ohrimenko, Stuckey and Codish, 2009). The three always agree.
"""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_view, at_least, at_most, underlying
from cython.cimports.solver.engines.lcg.store import PRIORITIES, Event, Listeners, Variable, Word
from cython.cimports.solver.engines.lcg.trail import Cause, Entry, Reason, Trail
from cython.cimports.solver.native.intrinsics import leading_zeros, trailing_zeros
from cython.cimports.solver.native.memory import append

from solver.stop import Stop

ALL_BITS = cython.declare(cython.ulonglong, 0xFFFF_FFFF_FFFF_FFFF)
ONE_BIT = cython.declare(cython.ulonglong, 1)


class Store(Trail):
    def __init__(self, explaining: bool, stop: Stop) -> None:
        self.explaining = explaining
        self.propagators = []
        for priority in range(PRIORITIES):
            self.first_task[priority] = -1
        self.run_under(stop)
        self.add_variable(0, 0)

    def run_under(self, stop: Stop) -> None:
        self.stop = stop
        self.deadline = cast(cython.p_double, cast(cython.size_t, stop.cell.buffer_info()[0]))

    def add_variable(self, lo: cython.longlong, hi: cython.longlong) -> int:
        if self.variable_count == self.variable_capacity:
            self._reserve(2 * self.variable_capacity + 32)
        variable = self.variable_count
        self.variable_count += 1
        memset(address(self.variables[variable]), 0, cython.sizeof(Variable))
        memset(address(self.listeners[2 * variable]), 0, 2 * cython.sizeof(Listeners))
        self.lower[2 * variable] = self.root_lower[2 * variable] = lo
        self.lower[2 * variable + 1] = self.root_lower[2 * variable + 1] = -hi
        self.latest[2 * variable] = self.latest[2 * variable + 1] = -1
        return variable

    def _reserve(self, capacity: cython.int) -> None:
        slots, bound_bytes = 2 * capacity, cython.sizeof(cython.longlong)
        self.variables = cast(cython.pointer[Variable], self.regrow(self.variables, capacity, cython.sizeof(Variable)))
        self.listeners = cast(cython.pointer[Listeners], self.regrow(self.listeners, slots, cython.sizeof(Listeners)))
        self.lower = cast(cython.p_longlong, self.regrow(self.lower, slots, bound_bytes))
        self.root_lower = cast(cython.p_longlong, self.regrow(self.root_lower, slots, bound_bytes))
        self.latest = cast(cython.p_int, self.regrow(self.latest, slots, cython.sizeof(cython.int)))
        self.variable_capacity = capacity

    def add_bitset(self, variable: cython.int) -> None:
        domain = address(self.variables[variable])
        domain.base = self.lower[2 * variable]
        domain.span = self.size(variable)
        domain.words = cast(cython.pointer[Word], self.zeros((domain.span + 63) >> 6))
        for bit in range(domain.span):
            domain.words[bit >> 6] |= ONE_BIT << (bit & 63)

    def add_value_literals(self, variable: cython.int) -> None:
        """For a variable that has a bitset."""
        view, first = View(2 * variable, 0), self.variable_count
        for bit in range(self.variables[variable].span):
            possible = self.contains(view, self.variables[variable].base + bit)
            self.add_variable(possible and self.fixed(view), possible)
            self.variables[first + bit].owner = variable
        self.variables[variable].literals = first

    def bounds(self, view: tuple[int, int]) -> tuple[int, int]:
        return self.lo(as_view(view)), self.hi(as_view(view))

    def bitset(self, variable: cython.int) -> range:
        """The values that the variable's bitset can hold; empty if it has none."""
        return range(self.variables[variable].base, self.variables[variable].base + self.variables[variable].span)

    def first_literal(self, variable: cython.int) -> int:
        return self.variables[variable].literals

    def owner(self, variable: cython.int) -> int:
        return self.variables[variable].owner

    def views(self, pairs: Sequence[tuple[int, int]]) -> cython.pointer[View]:
        views = cast(cython.pointer[View], self.allocate(len(pairs), cython.sizeof(View)))
        for index, pair in enumerate(pairs):
            views[index] = as_view(pair)
        return views

    def tighten(self, atom: Atom, reason: Reason) -> cython.bint:
        old = self.lower[atom.slot]
        if old >= atom.value:
            return True
        if self.fails(atom):
            self.conflict = Entry(atom, old, -1, self.levels.size, reason)
            return False
        self._record(atom, reason)
        self._bound_moved(atom.slot, old)
        if self.variables[atom.slot >> 1].owner:
            self._follow_literal(atom.slot)
        return True

    def remove(self, view: View, value: cython.longlong) -> cython.bint:
        """Without a bitset only a bound can go; the caller then must also wake when the bounds move."""
        if not self.contains(view, value):
            return True
        literal = self.literal_slot(view, value)
        if literal:
            return self.tighten(Atom(literal + 1, 0), self.reason)
        reason = self.reason
        reason.stepped = True
        if value == self.lo(view):
            return self.tighten(at_least(view, value + 1), reason)
        if value == self.hi(view):
            return self.tighten(at_most(view, value - 1), reason)
        if self.has_values(view):
            self._drop_value(view.slot >> 1, underlying(view, value))
        return True

    def keep(self, variable: cython.int, mask: Word) -> cython.bint:
        """Intersects a one-word bitset with `mask`, which must remove something. Gives no explanation."""
        domain = address(self.variables[variable])
        word = domain.words[0] & mask
        if not word:
            return False
        if domain.literals:
            self.begin()
            word ^= domain.words[0]
            while word:
                self.remove(View(2 * variable, 0), domain.base + trailing_zeros(word))
                word &= word - 1
            return True
        self.save(domain.words)
        domain.words[0] = word
        lo, hi = domain.base + trailing_zeros(word), domain.base + 63 - leading_zeros(word)
        events: cython.int = Event.CHANGED | Event.FIXED if lo == hi else Event.CHANGED
        if lo > self.lower[2 * variable]:
            self._record(Atom(2 * variable, lo), Reason(Cause.OVER_HOLES, 0, 0, False))
            events |= Event.LOWER
        if -hi > self.lower[2 * variable + 1]:
            self._record(Atom(2 * variable + 1, -hi), Reason(Cause.OVER_HOLES, 0, 0, False))
            events |= Event.UPPER
        if domain.interest & events:
            self._wake(variable, events)
        return True

    def next_member(self, slot: cython.int, value: cython.longlong) -> cython.longlong:
        """The least value of a slot with a bitset that is at least `value`. There must be one."""
        domain = address(self.variables[slot >> 1])
        bit = (-value if slot & 1 else value) - domain.base
        index = bit >> 6
        if slot & 1:
            word = domain.words[index] & (ALL_BITS >> (63 - (bit & 63)))
            while not word:
                index -= 1
                word = domain.words[index]
            return -(domain.base + 64 * index + 63 - leading_zeros(word))
        word = domain.words[index] & (ALL_BITS << (bit & 63))
        while not word:
            index += 1
            word = domain.words[index]
        return domain.base + 64 * index + trailing_zeros(word)

    def backtrack(self, level: cython.int) -> cython.void:
        if level >= self.levels.size:
            return
        self.undo(level)
        for priority in range(PRIORITIES):
            while self.first_task[priority] >= 0:
                task = address(self.tasks.items[self.first_task[priority]])
                task.queued = False
                self.first_task[priority] = task.following

    def explain_own(self, entry: cython.pointer[Entry], needed: cython.longlong) -> cython.void:
        """Cites the premises of a step between a variable and its value literals."""
        slot, reason = entry.atom.slot, entry.reason
        if reason.cause == Cause.VALUE_CHOSEN:
            self.cite(Atom(reason.note, 1))
        elif reason.cause == Cause.OVER_HOLES:
            self.cite(Atom(slot, entry.old))
            for hole in range(entry.old, needed):
                self.cite(self.absence(View(slot, 0), hole))
        else:
            owner = self.variables[slot >> 1].owner
            value = self.variables[owner].base + (slot >> 1) - self.variables[owner].literals
            if reason.cause == Cause.BEYOND_BOUND:
                self.cite(Atom(reason.note, (-value if reason.note & 1 else value) + 1))
            else:
                self.cite(Atom(2 * owner, value))
                self.cite(Atom(2 * owner + 1, -value))

    def _record(self, atom: Atom, reason: Reason) -> cython.void:
        old, position = self.lower[atom.slot], self.entries.size
        if append(self.pool, address(self.entries), Entry(atom, old, self.latest[atom.slot], self.levels.size, reason)):
            self.latest[atom.slot] = position
        self.lower[atom.slot] = atom.value
        tallies = self.listeners[atom.slot].tallies
        for index in range(tallies.size):
            tally = address(tallies.items[index])
            self.save(tally.slack)
            tally.slack[0] -= tally.weight * (atom.value - old)
            if tally.slack[0] < tally.wake_below:
                self.schedule(tally.task)

    def _wake(self, variable: cython.int, events: cython.int) -> cython.void:
        subscribers = self.variables[variable].subscribers
        for index in range(subscribers.size):
            if subscribers.items[index].events & events:
                self.schedule(subscribers.items[index].task)

    def _bound_moved(self, slot: cython.int, old: cython.longlong) -> cython.void:
        """Brings the bitset and the value literals up to a new bound, and the bound up to a member."""
        domain = address(self.variables[slot >> 1])
        if domain.words:
            if old < self.lower[slot]:
                self._clear_range(slot, old, self.lower[slot] - 1)
            member = self.next_member(slot, self.lower[slot])
            if member > self.lower[slot]:
                self._record(Atom(slot, member), Reason(Cause.OVER_HOLES, 0, 0, False))
        events: cython.int = Event.CHANGED | (Event.UPPER if slot & 1 else Event.LOWER)
        if self.fixed(View(slot, 0)):
            events |= Event.FIXED
            literal = self.literal_slot(View(slot, 0), self.lower[slot])
            if literal and self.lower[literal] == 0:
                self._record(Atom(literal, 1), Reason(Cause.ONLY_VALUE, 0, 0, False))
                self._wake(literal >> 1, Event.CHANGED | Event.FIXED | Event.LOWER)
        if domain.interest & events:
            self._wake(slot >> 1, events)

    def _clear_range(self, slot: cython.int, first: cython.longlong, last: cython.longlong) -> cython.void:
        domain = address(self.variables[slot >> 1])
        low_bit = (-last if slot & 1 else first) - domain.base
        high_bit = low_bit + last - first
        for index in range(low_bit >> 6, (high_bit >> 6) + 1):
            cleared = domain.words[index]
            if index == low_bit >> 6:
                cleared &= ALL_BITS << (low_bit & 63)
            if index == high_bit >> 6:
                cleared &= ALL_BITS >> (63 - (high_bit & 63))
            self.save(address(domain.words[index]))
            domain.words[index] ^= cleared
            while domain.literals and cleared:
                literal = domain.literals + 64 * index + trailing_zeros(cleared)
                cleared &= cleared - 1
                self._record(Atom(2 * literal + 1, 0), Reason(Cause.BEYOND_BOUND, slot, 0, False))
                self._wake(literal, Event.CHANGED | Event.FIXED | Event.UPPER)

    def _drop_value(self, variable: cython.int, value: cython.longlong) -> cython.void:
        domain = address(self.variables[variable])
        bit = value - domain.base
        self.save(address(domain.words[bit >> 6]))
        domain.words[bit >> 6] &= ~(ONE_BIT << (bit & 63))
        if value == self.lower[2 * variable]:
            self._bound_moved(2 * variable, value)
        elif -value == self.lower[2 * variable + 1]:
            self._bound_moved(2 * variable + 1, -value)
        elif domain.interest & Event.CHANGED:
            self._wake(variable, Event.CHANGED)

    def _follow_literal(self, slot: cython.int) -> cython.void:
        """An open literal's value is in a domain of two or more, so following it cannot fail."""
        owner = self.variables[slot >> 1].owner
        value = self.variables[owner].base + (slot >> 1) - self.variables[owner].literals
        if slot & 1:
            self._drop_value(owner, value)
        else:
            self.tighten(Atom(2 * owner, value), Reason(Cause.VALUE_CHOSEN, slot, 0, False))
            self.tighten(Atom(2 * owner + 1, -value), Reason(Cause.VALUE_CHOSEN, slot, 0, False))
