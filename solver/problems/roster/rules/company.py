"""People who are kept apart, or together."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from solver.problems.roster.fields import SHIFTS
from solver.problems.roster.forms import Headcount, Limits
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule
from solver.problems.roster.ward import NO_SKILL
from solver.problems.wording import listed


class _Company(Rule):
    fields = {"shifts": SHIFTS}  # noqa: RUF012

    def read(self, fields: Mapping[str, Any]) -> None:
        self._shifts = self.ward.shifts_in(fields.get("shifts"), f"{self.pointer}/shifts")
        self._names = listed([self.ward.staff[person].name for person in self.people])

    @abstractmethod
    def _allows(self, present: int) -> bool: ...

    def misses(self, rota: Rota) -> Iterator[Miss]:
        for day in self.ward.days:
            present = Counter(rota.shifts[person][day] for person in self.people)
            if units := sum(not self._allows(count) for shift, count in present.items() if shift in self._shifts):
                yield Miss(units, day=day)

    def _headcounts(self, most: int, or_all: bool) -> Iterator[Headcount]:
        for day, shift in product(self.ward.days, sorted(self._shifts)):
            yield Headcount(day, shift, NO_SKILL, self.people, Limits(0, most), True, or_all)


class Apart(_Company):
    type = "apart"

    def _allows(self, present: int) -> bool:
        return present <= 1

    def state(self) -> Iterator[Headcount]:
        return self._headcounts(1, or_all=False)

    def describe(self) -> str:
        return f"no two of {self._names} share a shift"


class Together(_Company):
    type = "together"

    def _allows(self, present: int) -> bool:
        return present in (0, len(self.people))

    def state(self) -> Iterator[Headcount]:
        return self._headcounts(0, or_all=True)

    def describe(self) -> str:
        return f"{self._names} work together"
