"""One person's wish, leave or fixed shift."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from solver.model.errors import Invalid
from solver.model.schema import NOT_NEGATIVE, Amount, Flag, Name, says
from solver.problems.roster.fields import DAYS, SHIFTS
from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule


class Request(Rule):
    type = "request"
    fields = {  # noqa: RUF012
        "who": Name(required=True),
        "work": Flag(required=True, **says("True: one of the shifts is worked on each day. False: none is")),
        "days": DAYS,
        "shifts": SHIFTS,
        "credit": Amount(validate=NOT_NEGATIVE, **says("Paid leave: the hours that each of its days off counts for")),
    }

    def read(self, fields: Mapping[str, Any]) -> None:
        ward = self.ward
        self.person = ward.person(fields["who"], f"{self.pointer}/who")
        self.days = ward.days_in(fields.get("days"), f"{self.pointer}/days")
        self._shifts, self._work = ward.shifts_in(fields.get("shifts"), f"{self.pointer}/shifts"), fields["work"]
        if credit := fields.get("credit"):
            if self._work:
                raise Invalid.at(f"{self.pointer}/credit", 'is for leave, so it needs "work": false')
            credits = ward.credits[self.person]
            credits |= {day: credits.get(day, 0) + credit for day in self.days}

    def misses(self, rota: Rota) -> Iterator[Miss]:
        row = rota.shifts[self.person]
        return (Miss(1, self.person, day) for day in self.days if (row[day] in self._shifts) != self._work)

    def state(self) -> Iterator[Pattern]:
        yield Pattern(self.people, (self.ward.anything - self._shifts if self._work else self._shifts,), self.days)

    def describe(self) -> str:
        name = self.ward.staff[self.person].name
        if self._shifts == self.ward.work:
            return f"{name} {'works' if self._work else 'is off'}"
        return f"{name} {'works' if self._work else 'does not work'} {self.ward.named(self._shifts)}"
