"""What totals and fairness count: shifts, hours or weekends."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from solver.model.numbers import Number
from solver.model.schema import Choice
from solver.problems.roster.fields import DAYS, SHIFTS
from solver.problems.roster.forms import Tally
from solver.problems.roster.ward import OFF, SATURDAY, Ward

FIELDS = {"measure": Choice(["shifts", "hours", "weekends"]), "shifts": SHIFTS, "days": DAYS}


class Measure:
    def __init__(self, ward: Ward, fields: Mapping[str, Any], pointer: str = "") -> None:
        self._ward, self.name = ward, fields["measure"]
        self._shifts = ward.shifts_in(fields.get("shifts"), f"{pointer}/shifts")
        self._takes_credit = self.name == "hours" and "shifts" not in fields
        days = ward.days_in(fields.get("days"), f"{pointer}/days")
        self._days = frozenset(day for day in days if self.name != "weekends" or ward.weekday(day) >= SATURDAY)
        self._amounts = tuple(
            (number in self._shifts) * (shift.hours if self.name == "hours" else 1)
            for number, shift in enumerate(ward.shifts)
        )
        self.text = self.name + (f" of {ward.named(self._shifts)}" if "shifts" in fields else "")
        self.text += " on the days given" * ("days" in fields)

    def counted(self, period: Sequence[int]) -> tuple[int, ...]:
        return tuple(day for day in period if day in self._days)

    def of(self, person: int, row: Sequence[int], days: Sequence[int]) -> Number:
        """`days` are counted ones."""
        ward = self._ward
        if self.name == "weekends":
            return len({day - ward.weekday(day) for day in days if row[day] in self._shifts})
        total = sum([self._amounts[row[day]] for day in days])
        if self._takes_credit and (credits := ward.credits[person]):
            total += sum(credits.get(day, 0) for day in days if row[day] == OFF)
        return total

    def tally(self, person: int, days: tuple[int, ...]) -> Tally:
        credits = self._ward.credits[person] if self._takes_credit else {}
        earned = tuple((day, credits[day]) for day in days if day in credits) if credits else ()
        return Tally(days, self._amounts, self.name == "weekends", earned)
