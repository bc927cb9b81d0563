# cython: language_level=3, binding=False, infer_types=True, annotation_typing=False
# mypy: disable-error-code="attr-defined, has-type, no-any-return"
"""A whole roster with its charges, which a move updates in time proportional to the days that it changes.

A changed row is walked through its automata only until it rejoins the states that it had.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.rostering.board import (
    AMOUNTS,
    COUNTER,
    DAY_CHARGES,
    FACTOR,
    FAIRNESS,
    FIRST_STATE,
    FOLLOWS,
    GROUP,
    HARD,
    HARD_UNIT,
    MOST,
    OFFSET,
    PARTNER,
    PRICE,
    SHIFT,
    SKILL,
    SOFT,
    STRIDE,
    Change,
    Stretch,
)


class Board:
    """`rigid` is the part of `hard` that single days and sequences cause."""

    def __init__(self, arrays: Any) -> None:
        """Everybody begins off."""
        self.people, self.days, self.shifts = arrays.people, arrays.days, arrays.shifts
        self.cells, self.charges, self.amounts = arrays.cells, arrays.charges, arrays.amounts
        self.walks, self.first_walk = arrays.walks, arrays.first_walk
        self.follows, self.day_charges = arrays.follows, arrays.day_charges
        self.terms, self.first_term, self.origins = arrays.terms, arrays.first_term, arrays.origins
        self.crowds, self.first_crowd, self.is_counted = arrays.crowds, arrays.first_crowd, arrays.is_counted
        self.fairness, self.members, self.first_member = arrays.fairness, arrays.members, arrays.first_member
        self.duty = self.duties = np.zeros((self.people, self.days, 2), np.int16)
        self.taken = np.zeros((len(arrays.walks), self.days), np.int32)
        self.unfairness, self.crowding = np.zeros(len(arrays.fairness), np.int64), np.zeros(len(arrays.fairness))
        self.is_stale = np.zeros(len(arrays.fairness), np.uint8)
        credits = np.zeros(len(arrays.origins), np.int64)
        np.add.at(credits, arrays.terms[:, COUNTER], arrays.amounts[arrays.terms[:, AMOUNTS]])
        self.standing_at = arrays.origins + credits
        self._charge_from_nothing()

    def _charge_from_nothing(self) -> None:
        stretch = cython.declare(Stretch)
        first_days = [self.day_charges[self.walks[at, DAY_CHARGES] :][: self.days] for at in range(len(self.walks))]
        charges = np.asarray(self.charges)
        # Walking replaces the charges of arc 0, which every day has been taken to use.
        self.rise.hard, self.rise.soft = sum([charges[days].sum(axis=0) for days in first_days], np.zeros(2, np.int64))
        for person in range(self.people):
            stretch.person, stretch.first, stretch.last = person, 0, self.days - 1
            self.walk(cython.address(stretch), False)
            self.walk(cython.address(stretch), True)
        days_off = np.asarray(self.cells)[:: self.shifts].sum(axis=0)
        self.rigid = self.rise.hard + days_off[HARD]
        for number in range(len(self.fairness)):
            self.reassess(number)
        total = days_off + charges[np.asarray(self.standing_at)].sum(axis=0)
        self.hard, self.soft = self.rise.hard + total[HARD], self.rise.soft + total[SOFT]

    def load(self, given: Any) -> None:
        """By person and day: a shift and a skill."""
        duties = cython.declare(cython.short[:, :, ::1], given)
        with cython.nogil:
            for person in range(self.people):
                for day in range(self.days):
                    self.begin()
                    self.propose(person, day, duties[person, day, SHIFT], duties[person, day, SKILL])
                    self.attempt(0, 0, INFINITY)

    def troubled(self, owners: Any) -> list[int]:
        """Those who break a hard rule of their own. `owners` goes by counter."""
        charges, shifts = np.asarray(self.charges)[:, HARD], self.duties[:, :, SHIFT]
        cells = np.asarray(self.cells)[:, HARD].reshape(self.people, self.days, self.shifts)
        found = set(np.flatnonzero(np.take_along_axis(cells, shifts[:, :, None], 2).any(axis=(1, 2))).tolist())
        found.update(owners[charges[np.asarray(self.standing_at)] > 0].tolist())
        for person in range(self.people):
            for walk in range(self.first_walk[person], self.first_walk[person + 1]):
                if charges[
                    np.add(self.day_charges[self.walks[walk, DAY_CHARGES] :][: self.days], self.taken[walk])
                ].any():
                    found.add(person)
        return sorted(found - {-1})

    def begin(self) -> None:
        self.change_count = self.stretch_count = 0

    def propose(self, person: int, day: int, shift: int, skill: int) -> None:
        """A move names each day of a person once at most."""
        stretch = cython.declare(cython.pointer(Stretch), self.stretches)
        change = cython.declare(cython.pointer(Change), cython.address(self.changes[self.change_count]))
        change.old_shift, change.old_skill = self.duty[person, day, SHIFT], self.duty[person, day, SKILL]
        if change.old_shift == shift and change.old_skill == skill:
            return
        change.person, change.day, change.shift, change.skill = person, day, shift, skill
        self.change_count += 1
        while stretch < self.stretches + self.stretch_count and stretch.person != person:
            stretch += 1
        if stretch == self.stretches + self.stretch_count:
            stretch.person, stretch.first, stretch.last = person, day, day
            self.stretch_count += 1
        stretch.first, stretch.last = min(stretch.first, day), max(stretch.last, day)

    def attempt(self, fine: float, weight: float, threshold: float) -> bool:
        """Makes the proposed changes if fine * hard + weight * soft rises by no more than the threshold.

        Once no single day or sequence breaks a rule, it refuses a move that would, unless the threshold is infinite.
        """
        change = cython.declare(cython.pointer(Change))
        is_strict = cython.declare(cython.bint, self.rigid == 0 and threshold < INFINITY)
        self.rise.hard = self.rise.soft = 0
        for at in range(self.change_count):
            change = cython.address(self.changes[at])
            cell = (change.person * self.days + change.day) * self.shifts
            self.rise.hard += self.cells[cell + change.shift, HARD] - self.cells[cell + change.old_shift, HARD]
            self.rise.soft += self.cells[cell + change.shift, SOFT] - self.cells[cell + change.old_shift, SOFT]
        if self.change_count == 0 or (is_strict and self.rise.hard):
            return False
        for at in range(self.change_count):
            self.duty[self.changes[at].person, self.changes[at].day, SHIFT] = self.changes[at].shift
        for at in range(self.stretch_count):
            if not (is_strict and self.rise.hard):
                self.walk(cython.address(self.stretches[at]), False)
        for at in range(self.change_count):
            self.duty[self.changes[at].person, self.changes[at].day, SHIFT] = self.changes[at].old_shift
        rigid_rise = self.rise.hard
        if is_strict and rigid_rise:
            return False

        self.lean = 0
        for at in range(self.change_count):
            change = cython.address(self.changes[at])
            self.recount(change.person, change.day, change.shift, change.skill)
        for at in range(self.fairness.shape[0]):
            if self.is_stale[at]:
                self.reassess(at)
        if fine * self.rise.hard + weight * (self.rise.soft + self.lean) <= threshold:
            self.hard, self.soft = self.hard + self.rise.hard, self.soft + self.rise.soft
            self.rigid += rigid_rise
            for at in range(self.stretch_count):
                self.walk(cython.address(self.stretches[at]), True)
            return True
        for at in range(self.change_count):
            change = cython.address(self.changes[at])
            self.recount(change.person, change.day, change.old_shift, change.old_skill)
        for at in range(self.fairness.shape[0]):
            if self.is_stale[at]:
                self.reassess(at)
        return False

    def walk(self, stretch: Any, commit: bool) -> None:
        """Either records the arcs that the row now takes, or adds what they would change to the rise."""
        cython.declare(follows=cython.p_longlong, by_day=cython.p_longlong, taken=cython.p_int)
        cython.declare(state=cython.int, day=cython.int, new=cython.longlong, old=cython.longlong)
        for walk in range(self.first_walk[stretch.person], self.first_walk[stretch.person + 1]):
            follows = cython.address(self.follows[self.walks[walk, FOLLOWS]])
            by_day = cython.address(self.day_charges[self.walks[walk, DAY_CHARGES]])
            taken = cython.address(self.taken[walk, 0])
            state = follows[taken[stretch.first - 1]] if stretch.first else self.walks[walk, FIRST_STATE]
            for day in range(stretch.first, self.days):
                arc = state * self.shifts + self.duty[stretch.person, day, SHIFT]
                if arc == taken[day]:
                    if day > stretch.last:
                        break
                elif commit:
                    taken[day] = arc
                else:
                    new, old = by_day[day] + arc, by_day[day] + taken[day]
                    self.rise.hard += self.charges[new, HARD] - self.charges[old, HARD]
                    self.rise.soft += self.charges[new, SOFT] - self.charges[old, SOFT]
                state = follows[arc]

    def recount(self, person: int, day: int, shift: int, skill: int) -> None:
        """Changes one day, and the counters with it."""
        cython.declare(amounts=cython.p_longlong, steps=cython.longlong)
        old = self.duty[person, day, SHIFT]
        for term in range(self.first_term[person * self.days + day], self.first_term[person * self.days + day + 1]):
            amounts = cython.address(self.amounts[self.terms[term, AMOUNTS]])
            steps = amounts[shift] - amounts[old]
            if steps and self.terms[term, PARTNER] >= 0:
                steps *= not amounts[self.duty[person, self.terms[term, PARTNER], SHIFT]]
            if steps:
                self.advance(self.terms[term, COUNTER], steps)
                if self.terms[term, FAIRNESS] >= 0:
                    self.is_stale[self.terms[term, FAIRNESS]] = True
        self.count_heads(person, day, -1)
        self.duty[person, day, SHIFT], self.duty[person, day, SKILL] = shift, skill
        self.count_heads(person, day, 1)

    def count_heads(self, person: int, day: int, change: int) -> None:
        post = day * self.shifts + self.duty[person, day, SHIFT]
        for at in range(self.first_crowd[post], self.first_crowd[post + 1]):
            skill, group = self.crowds[at, SKILL], self.crowds[at, GROUP]
            if (skill == 0 or skill == self.duty[person, day, SKILL]) and self.is_counted[group, person]:
                self.advance(self.crowds[at, COUNTER], change)

    def advance(self, counter: int, steps: int) -> None:
        old = self.standing_at[counter]
        self.standing_at[counter] = old + steps
        self.rise.hard += self.charges[old + steps, HARD] - self.charges[old, HARD]
        self.rise.soft += self.charges[old + steps, SOFT] - self.charges[old, SOFT]

    def reassess(self, number: int) -> None:
        """A spread stays the same until the last person leaves an extreme, so `lean` favours fewer people near one."""
        most, price, stride = self.fairness[number, MOST], self.fairness[number, PRICE], self.fairness[number, STRIDE]
        least = greatest = standing_of(self, self.first_member[number])
        for member in range(self.first_member[number], self.first_member[number + 1]):
            least, greatest = min(least, standing_of(self, member)), max(greatest, standing_of(self, member))
        missed = max(0, greatest - least - most)
        nearness = cython.declare(cython.longlong, 0)
        for member in range(self.first_member[number], self.first_member[number + 1] if missed else 0):
            standing = standing_of(self, member)
            nearness += max(0, stride - (greatest - standing)) + max(0, stride - (standing - least))
        crowding = stride * (1 - 2.0 * stride / nearness) if missed else 0.0
        if price:
            self.rise.soft += price * (missed - self.unfairness[number])
            self.lean += price * (crowding - self.crowding[number])
        else:
            missed = (HARD_UNIT * (missed + cython.cast(cython.longlong, crowding)) + stride - 1) // stride
            self.rise.hard += missed - self.unfairness[number]
        self.unfairness[number], self.crowding[number], self.is_stale[number] = missed, crowding, False


def standing_of(board: Board, member: int) -> int:
    counter = board.members[member, COUNTER]
    return (board.standing_at[counter] - board.origins[counter]) * board.members[member, FACTOR] + board.members[
        member, OFFSET
    ]
