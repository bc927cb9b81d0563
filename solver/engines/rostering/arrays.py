"""A roster's structure in flat arrays, which every thread's compiled search reads and none writes.

A counter is a sum or a headcount. It stands at the place of its reading in `charges`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from solver.engines.rostering.charges import HARD
from solver.engines.rostering.structure import Structure, Sum
from solver.stop import checkpoint


class _Shelf:
    """Arrays end to end. One that is put on it twice stands there once."""

    def __init__(self, *width: int) -> None:
        self._arrays, self._size = [np.zeros((1, *width), np.int64)], 1
        self._places: dict[int, tuple[int, Any]] = {}

    def put(self, array: Any, shape: tuple[int, ...] = (-1,)) -> int:
        if id(array) not in self._places:
            self._places[id(array)] = self._size, array
            self._arrays.append(array.reshape(shape))
            self._size += len(self._arrays[-1])
        return self._places[id(array)][0]

    def joined(self) -> Any:
        return np.concatenate(self._arrays)


class Arrays:
    def __init__(self, structure: Structure) -> None:
        ward = structure.ward
        self.people, self.days, self.shifts = structure.cells.shape[:3]
        self.cells = structure.cells.reshape(-1, 2)
        self.has_skill = np.zeros((self.people, len(ward.skills)), np.uint8)
        for person, skills in enumerate(structure.skills):
            self.has_skill[person, list(skills)] = True
        self.first_skill, self.skills = _lists(structure.skills)
        usable = (structure.cells[:, :, 1:, HARD] == 0).any(axis=1)
        self.first_usable, self.usable = _lists([np.flatnonzero(row) + 1 if row.any() else [0] for row in usable])
        self._charges, self._amounts = _Shelf(2), _Shelf()
        self._origins: list[int] = []
        self._owners: list[int] = []
        self._terms: list[Any] = [np.zeros((0, 5), np.int64)]
        self._lay_out_automata(structure)
        self._lay_out_sums(structure)
        self._lay_out_crowds(structure)
        self.charges, self.amounts = self._charges.joined(), self._amounts.joined()
        self.origins, self.owners = np.array(self._origins, np.int64), np.array(self._owners, np.int64)

    def _lay_out_automata(self, structure: Structure) -> None:
        """A walk is one person in one automaton: where its arcs stand, its first state, and where its days stand."""
        follows, day_charges, walks = _Shelf(), _Shelf(), []
        by_day: dict[int, Any] = {}
        for person, automata in zip(structure.ward.staff, structure.automata, strict=True):
            for one in automata:
                if id(one) not in by_day:
                    by_day[id(one)] = (
                        self._charges.put(one.charges, (-1, 2)) + one.kind_of_day.ravel() * one.follows.size
                    )
                walks.append((follows.put(one.follows), one.starts[person.history], day_charges.put(by_day[id(one)])))
        self.first_walk = np.cumsum([0, *map(len, structure.automata)])
        self.walks = np.array(walks, np.int64).reshape(-1, 3)
        self.follows, self.day_charges = follows.joined(), day_charges.joined()

    def _lay_out_sums(self, structure: Structure) -> None:
        """A term is one day of a sum: its counter, where its amounts stand, its partner day, and its fairness or -1."""
        for person, sums in enumerate(structure.sums):
            checkpoint()
            for own in sums:
                self._add_sum(person, own, -1)
        members = [
            [(self._add_sum(person, own, at), factor, offset) for person, own, factor, offset in fairness.members]
            for at, fairness in enumerate(structure.fairness)
        ]
        self.first_member = np.cumsum([0, *map(len, members)])
        self.members = np.array([member for own in members for member in own], np.int64).reshape(-1, 3)
        self.fairness = np.array([fairness[1:] for fairness in structure.fairness], np.int64).reshape(-1, 3)
        self.first_term, self.terms = _grouped(np.concatenate(self._terms), self.people * self.days)

    def _add_sum(self, person: int, own: Sum, fairness: int) -> int:
        counter, terms = self._add_counter(own.charges, person), np.empty((len(own.days), 5), np.int64)
        terms[:, 0], terms[:, 1], terms[:, 3], terms[:, 4] = (
            own.days + person * self.days,
            counter,
            own.partners,
            fairness,
        )
        first = self._amounts.put(own.amounts)
        # Days without a credit read one row of amounts, which then stays in the cache.
        is_usual = not len(own.days) or (own.amounts == own.amounts[0]).all(axis=1)
        terms[:, 2] = np.where(is_usual, first, first + self.shifts * np.arange(len(own.days)))
        self._terms.append(terms)
        return counter

    def _lay_out_crowds(self, structure: Structure) -> None:
        """By day and shift: each headcount's counter, its skill, and its row of `is_counted`."""
        groups: dict[tuple[int, ...], int] = {}
        crowds = [
            (day * self.shifts + shift, self._add_counter(charges, -1), skill, groups.setdefault(people, len(groups)))
            for (day, shift, skill, people), charges in structure.crowds.items()
        ]
        self.first_crowd, self.crowds = _grouped(np.array(crowds, np.int64).reshape(-1, 4), self.days * self.shifts)
        self.is_counted = np.zeros((len(groups), self.people), np.uint8)
        for people, row in groups.items():
            self.is_counted[row, list(people)] = True

    def _add_counter(self, charges: Any, owner: int) -> int:
        self._origins.append(self._charges.put(charges, (-1, 2)))
        self._owners.append(owner)
        return len(self._origins) - 1


def _lists(lists: Iterable[Any]) -> tuple[Any, Any]:
    parts = [np.array(part, np.int64) for part in lists]
    return np.cumsum([0, *map(len, parts)]), np.concatenate(parts)


def _grouped(rows: Any, keys: int) -> tuple[Any, Any]:
    """Where each key's rows begin, and the rows without their first column, which is the key."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return np.searchsorted(rows[:, 0], np.arange(keys + 1)), np.ascontiguousarray(rows[:, 1:], np.int32)
