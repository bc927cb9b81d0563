"""Saturday and Sunday are both worked, or both off."""

from __future__ import annotations

from collections.abc import Iterator

from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule
from solver.problems.roster.ward import OFF, SUNDAY


class WholeWeekends(Rule):
    type = "whole_weekends"

    def misses(self, rota: Rota) -> Iterator[Miss]:
        sundays = self._sundays()
        for person in self.people:
            row = rota.shifts[person]
            yield from (Miss(1, person, day) for day in sundays if (row[day - 1] == OFF) != (row[day] == OFF))

    def state(self) -> Iterator[Pattern]:
        work, off = self.ward.work, frozenset([OFF])
        return (Pattern(self.people, steps, self._sundays()) for steps in ((work, off), (off, work)))

    def describe(self) -> str:
        return "a weekend is worked whole or not at all"

    def _sundays(self) -> list[int]:
        return [day for day in self.ward.days[1:] if self.ward.weekday(day) == SUNDAY]
