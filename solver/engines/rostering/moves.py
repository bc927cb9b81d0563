# cython: language_level=3, binding=False, infer_types=True
"""Simulated annealing on a roster, with the block moves of Ceschia, Guido and Schaerf (2020).

Hard rules are fined. The fine rises while they are broken and falls while they hold, so the search runs along the edge.
"""

from typing import Any

import cython
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.rostering.board import SHIFT, SKILL, Board
from cython.cimports.solver.native.random import below, uniform

_LONGEST = cython.declare(cython.int, 14)  # days in a block; a move has four blocks at most
_MOVES_A_REVIEW = cython.declare(cython.int, 1000)
_FINE_GROWTH = cython.declare(cython.double, 1.03)


@cython.final
@cython.cclass
class Annealer:
    board = cython.declare(Board, visibility="readonly")
    best = cython.declare(object, visibility="readonly")  # the duties of the cheapest valid roster since `forget`
    best_cost = cython.declare(cython.double, visibility="readonly")
    fine = cython.declare(cython.double, visibility="public")
    kept: cython.short[:, :, ::1]
    has_skill: cython.uchar[:, ::1]
    first_skill: cython.longlong[::1]
    skills: cython.longlong[::1]
    first_usable: cython.longlong[::1]
    usable: cython.longlong[::1]
    random: cython.ulonglong
    size: cython.size_t  # of the duties, in bytes

    def __init__(self, arrays: Any, seed: int) -> None:
        self.board, self.random = Board(arrays), seed % 2**64
        self.kept = self.best = self.board.duties.copy()
        self.size = self.best.nbytes
        self.has_skill, self.first_skill, self.skills = arrays.has_skill, arrays.first_skill, arrays.skills
        self.first_usable, self.usable = arrays.first_usable, arrays.usable

    def forget(self, cost: cython.double) -> None:
        """From now on only a roster that costs less is kept."""
        self.best_cost = cost
        self._keep_if_best()

    def anneal(
        self, moves: cython.int, temperature: cython.double, lowest: cython.double, highest: cython.double
    ) -> None:
        """The fine stays between the last two."""
        with cython.nogil:
            for move in range(moves):
                self._propose()
                if self.board.attempt(self.fine, 1, -temperature * log(uniform(cython.address(self.random)))):
                    self._keep_if_best()
                if move % _MOVES_A_REVIEW == 0:
                    self.fine = self.fine * _FINE_GROWTH if self.board.hard else self.fine / _FINE_GROWTH
                    self.fine = min(max(self.fine, lowest), highest)

    def mend(self, moves: cython.int, temperature: cython.double) -> None:
        """Heeds the hard rules alone, and ends once they hold."""
        with cython.nogil:
            while moves and self.board.hard:
                self._propose()
                self.board.attempt(1, 0, -temperature * log(uniform(cython.address(self.random))))
                moves -= 1
            self._keep_if_best()

    @cython.cfunc
    @cython.nogil
    def _keep_if_best(self) -> cython.void:
        if self.board.hard == 0 and self.board.soft < self.best_cost:
            self.best_cost = self.board.soft
            memcpy(cython.address(self.kept[0, 0, 0]), cython.address(self.board.duty[0, 0, 0]), self.size)

    @cython.cfunc
    @cython.nogil
    def _propose(self) -> cython.void:
        self.board.begin()
        kind, person, other = self._below(20), self._below(self.board.people), self._below(self.board.people)
        length = self._length()
        first = self._below(self.board.days - length + 1)
        if kind < 10 and other != person:
            self._trade(person, first, other, first, length)
            if kind < 3:  # a second trade can give back the hours that the first took
                length, end = self._length(), first + length
                second = self._below(self.board.days - length + 1)
                if second >= end or second + length <= first:
                    self._trade(person, second, other, second, length)
        elif kind < 13:
            second = self._near(first, length)
            if abs(second - first) >= length:
                self._trade(person, first, person, second, length)
        else:
            middle = first + (self._below(length) if kind < 16 else 0)
            self._fill(person, first, middle)
            self._fill(person, middle, first + length)

    @cython.cfunc
    @cython.nogil
    def _trade(
        self, one: cython.int, first: cython.int, other: cython.int, second: cython.int, length: cython.int
    ) -> cython.void:
        for day in range(length):
            self._take_over(one, first + day, other, second + day)
            self._take_over(other, second + day, one, first + day)

    @cython.cfunc
    @cython.nogil
    def _take_over(self, person: cython.int, day: cython.int, giver: cython.int, given_day: cython.int) -> cython.void:
        shift, skill = self.board.duty[giver, given_day, SHIFT], self.board.duty[giver, given_day, SKILL]
        if shift and not self.has_skill[person, skill]:
            skill = self._own_skill(person)
        self.board.propose(person, day, shift, skill)

    @cython.cfunc
    @cython.nogil
    def _fill(self, person: cython.int, first: cython.int, end: cython.int) -> cython.void:
        """With days off, with the shift of a day in or beside the block, or with any."""
        kind = self._below(10)
        shift: cython.int = 0
        if kind < 4:
            day = min(max(first - 1 + self._below(end - first + 2), 0), self.board.days - 1)
            shift = self.board.duty[person, day, SHIFT]
        elif kind < 8:
            shift = self.usable[
                self.first_usable[person] + self._below(self.first_usable[person + 1] - self.first_usable[person])
            ]
        for day in range(first, end):
            self.board.propose(person, day, shift, self._own_skill(person) if shift else 0)

    @cython.cfunc
    @cython.nogil
    def _own_skill(self, person: cython.int) -> cython.int:
        count: cython.int = self.first_skill[person + 1] - self.first_skill[person]
        return self.skills[self.first_skill[person] + (self._below(count) if count > 1 else 0)]

    @cython.cfunc
    @cython.nogil
    def _length(self) -> cython.int:
        """Mostly a day or a few."""
        return min(1 + self._below(1 + self._below(_LONGEST if self._below(4) == 0 else 5)), self.board.days)

    @cython.cfunc
    @cython.nogil
    def _near(self, first: cython.int, length: cython.int) -> cython.int:
        """The first day of another block: as often within a week as anywhere."""
        if self._below(2):
            return self._below(self.board.days - length + 1)
        return min(max(first - 7 + self._below(15), 0), self.board.days - length)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    def _below(self, count: cython.int) -> cython.int:
        return below(cython.address(self.random), count)
