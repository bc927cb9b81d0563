"""Limits on a person's shifts, hours or weekends in each period."""

from __future__ import annotations

import calendar
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

from solver.model.errors import Invalid, quoted
from solver.model.schema import Name, says
from solver.problems.roster import forms, measures
from solver.problems.roster.fields import LIMIT
from solver.problems.roster.forms import Limits
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule, between

_PERIODS = {"roster": "in all", "week": "a week", "month": "a month"}


class Total(Rule):
    type = "total"
    fields = {  # noqa: RUF012
        **measures.FIELDS,
        "per": Name(**says("roster (default), week, month, or a number: every window of so many days")),
        "min": LIMIT,
        "max": LIMIT,
    }
    needs = ("measure",)
    sees_the_past = True

    def read(self, fields: Mapping[str, Any]) -> None:
        self.measure, self._limits = measures.Measure(self.ward, fields, self.pointer), self.read_limits(fields)
        self._per: str = fields.get("per", "roster")
        if self._per not in _PERIODS and not (self._per.isdecimal() and len(self._per) < 10 and int(self._per)):
            detail = f"must be {', '.join(_PERIODS)} or a number of days, not {quoted(self._per)}"
            raise Invalid.at(f"{self.pointer}/per", detail)

    def misses(self, rota: Rota) -> Iterator[Miss]:
        for person in self.people:
            for first, days, limits in self._periods:
                row = rota.shifts[person]
                if units := self._eased(limits, person, row, days).missed_by(self.measure.of(person, row, days)):
                    yield Miss(units, person, first)

    def state(self) -> Iterator[forms.Total]:
        for person in self.people:
            for first, days, limits in self._periods:
                eased = self._eased(limits, person, self.ward.worked[person], days)
                yield forms.Total(person, first, self.measure.tally(person, days), eased)

    def describe(self) -> str:
        period = _PERIODS.get(self._per, f"in any {self._per} days")
        return f"a person works {between(self._limits)} {self.measure.text} {period}"

    def _eased(self, limits: Limits, person: int, row: Sequence[int], days: Sequence[int]) -> Limits:
        """Limits that the days before `now` have put out of reach give way, by as much."""
        ward = self.ward
        if not days or days[0] >= ward.now or len(row) < ward.now:
            return limits
        spent = self.measure.of(person, row, [day for day in days if day < ward.now])
        rows = ([*row[: ward.now], *[shift] * (days[-1] + 1 - ward.now)] for shift in ward.anything)
        reach = max(self.measure.of(person, whole, days) for whole in rows)
        return Limits(min(limits.least, reach), None if limits.most is None else max(limits.most, spent))

    @cached_property
    def _periods(self) -> list[tuple[int | None, tuple[int, ...], Limits]]:
        """The first day, the counted days and the limits of each. One that is only partly covered keeps no minimum."""
        if self._per == "roster":
            return [(None, self.measure.counted(self.ward.days), self._limits)]
        return [
            (days[0], self.measure.counted(days), self._limits if len(days) == full else Limits(0, self._limits.most))
            for days, full in self._spans()
        ]

    def _spans(self) -> Iterator[tuple[list[int], int]]:
        ward = self.ward
        if self._per == "week":
            for _, days in groupby(ward.days, lambda day: day - ward.weekday(day)):
                yield list(days), 7
        elif self._per == "month":
            for first, days in groupby(ward.days, lambda day: ward.date_of(day).replace(day=1)):
                yield list(days), calendar.monthrange(first.year, first.month)[1]
        else:
            length = int(self._per)
            for day in range(max(1, len(ward.days) - length + 1)):
                yield list(ward.days[day : day + length]), length
