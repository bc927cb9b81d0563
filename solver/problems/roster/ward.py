"""The days, shifts and people of a roster, and the names by which its rules speak of them."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property
from typing import Any

from marshmallow import ValidationError
from quicktions import Fraction

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.limits import max_variables
from solver.model.names import folded, refuse_twins
from solver.model.numbers import Number, simplest
from solver.problems.dates import DAY, WEEKDAYS, midnight, read_moment

OFF = 0  # shifts and skills are numbered from 1
NO_SKILL = 0
SATURDAY, SUNDAY = 5, 6
Shifts = frozenset[int]
Given = str | Sequence[str] | None  # one name, a list of them, or nothing

_WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAY_OF = {name.lower(): at for names in (WEEKDAYS, _WEEKDAY_NAMES) for at, name in enumerate(names)}
_LAST_START = date(9980, 1, 1)


@dataclass(frozen=True)
class Shift:
    name: str
    hours: Number = 0
    clock: tuple[timedelta, timedelta] | None = None  # its start and end, since the midnight that begins its day

    def times(self, day: date, zone: tzinfo) -> tuple[datetime, datetime]:
        """A time that a clock change skips or repeats has the offset from before the change."""
        assert self.clock is not None
        start, end = ((midnight(day) + since).replace(tzinfo=zone) for since in self.clock)
        return start, end


@dataclass(frozen=True)
class Person:
    name: str
    skills: tuple[int, ...]
    history: tuple[int, ...]  # oldest first
    share: Number
    carried: Mapping[str, Number]


def shift_of(name: str, fields: Mapping[str, Any]) -> Shift:
    if "from" not in fields:
        return Shift(name, fields.get("hours", 0))
    start, end = fields["from"], fields["to"]
    end += DAY * (end <= start)
    length = simplest(Fraction(int((end - start).total_seconds()), 3600))
    return Shift(name, fields.get("hours", length), (start, end))


class Ward:
    def __init__(self, fields: Mapping[str, Any]) -> None:
        self.start: date = fields["start"]
        self.days = range(fields["days"])
        self.zone: tzinfo = fields.get("timezone", UTC)
        staff = fields["staff"]
        if len(staff) * len(self.days) > max_variables():
            raise Invalid.at("/staff", f"people times days may come to {max_variables():,} at most")
        if not date(20, 1, 1) < self.start < _LAST_START:
            raise Invalid.at("/start", "must be a date between the years 20 and 9980")
        for name in fields["shifts"]:
            if folded(name) in ("work", "off"):
                raise Invalid.at(
                    pointer_to("shifts", name), f"no shift may be called {quoted(name)}: rules use that word"
                )
        self.shifts = [Shift("off"), *(shift_of(name, entry) for name, entry in fields["shifts"].items())]
        self._shift_of = {shift.name: number for number, shift in enumerate(self.shifts) if number}
        self.work: Shifts = frozenset(self._shift_of.values())
        self.anything: Shifts = self.work | {OFF}
        self._groups = _members(staff, "groups")
        skilled = _members(staff, "skills")
        self.skills = ["", *skilled]
        self.skilled = [tuple(range(len(staff))), *map(tuple, skilled.values())]  # by skill: who has it
        self._skill_of = {name: number for number, name in enumerate(self.skills) if number}
        self._person_of = {name: number for number, name in enumerate(staff)}
        self.staff = [self._person(name, entry) for name, entry in staff.items()]
        if both := next((name for name in self._groups if name in staff), None):
            pointer = pointer_to("staff", self.staff[self._groups[both][0]].name, "groups")
            raise Invalid.at(pointer, f"the group {quoted(both)} has a person's name")
        self.now = self.day(fields["now"], "/now") if "now" in fields else 0
        # By person: the shifts and skills of the days before `now`, once a request has given them.
        self.worked: list[list[int]] = [[] for _ in self.staff]
        self.worked_as: list[list[int]] = [[] for _ in self.staff]
        # Cover and requests fill these in as they are read.
        self.has_skills = False
        self.credits: list[dict[int, Number]] = [{} for _ in self.staff]  # hours by day, which count if it is off

    def _person(self, name: str, entry: Mapping[str, Any]) -> Person:
        history = [
            self.shift_or_off(shift, pointer_to("staff", name, "history", at))
            for at, shift in enumerate(entry.get("history", ()))
        ]
        skills = dict.fromkeys(self._skill_of[skill] for skill in listed(entry.get("skills")))
        return Person(name, tuple(skills), tuple(history), entry.get("share", 1), entry.get("carried", {}))

    @cached_property
    def past(self) -> int:
        """The length of the longest history."""
        return max((len(person.history) for person in self.staff), default=0)

    def date_of(self, day: int) -> date:
        return self.start + day * DAY

    def weekday(self, day: int) -> int:
        return (self.start.weekday() + day) % 7

    def spelt(self, day: int) -> str:
        when = self.date_of(day)
        return f"{_WEEKDAY_NAMES[when.weekday()]} {when.day} {calendar.month_name[when.month]}"

    def seconds(self, day: int, shift: int) -> tuple[int, int]:
        """The real start and end of a shift that has times. Days of the history are negative."""
        return self._seconds[day + self.past][shift]

    @cached_property
    def _seconds(self) -> list[dict[int, tuple[int, int]]]:
        def span(shift: Shift, day: int) -> tuple[int, int]:
            start, end = shift.times(self.date_of(day), self.zone)
            return int(start.timestamp()), int(end.timestamp())

        timed = [(number, shift) for number, shift in enumerate(self.shifts) if shift.clock]
        return [{number: span(shift, day) for number, shift in timed} for day in range(-self.past, len(self.days))]

    def person(self, name: str, pointer: str) -> int:
        return _known(self._person_of, name, "person", pointer)

    def shift(self, name: str, pointer: str) -> int:
        return _known(self._shift_of, name, "shift", pointer)

    def shift_or_off(self, name: str | None, pointer: str) -> int:
        return OFF if name is None or name == "off" else self.shift(name, pointer)

    def skill(self, name: str, pointer: str) -> int:
        if name not in self._skill_of:
            raise Invalid.at(pointer, f"nobody has the skill {quoted(name)}{suggestion(name, self._skill_of)}")
        return self._skill_of[name]

    def people(self, given: Given, pointer: str) -> tuple[int, ...]:
        if given is None:
            return self.skilled[NO_SKILL]
        found: set[int] = set()
        for name, place in _places(given, pointer):
            if name not in self._groups and name not in self._person_of:
                near = suggestion(name, [*self._groups, *self._person_of])
                raise Invalid.at(place, f"no person or group is called {quoted(name)}{near}")
            found.update(self._groups.get(name) or [self._person_of[name]])
        return tuple(sorted(found))

    def shifts_in(self, given: Given, pointer: str) -> Shifts:
        return self.work if given is None else frozenset(self.shift(*entry) for entry in _places(given, pointer))

    def kinds_of_day(self, given: Given, pointer: str) -> Shifts:
        """Shifts, and the words `work` and `off`, in any mix."""
        kinds = (self.work if name == "work" else {self.shift_or_off(name, at)} for name, at in _places(given, pointer))
        return frozenset().union(*kinds)

    def days_in(self, given: Given, pointer: str) -> Sequence[int]:
        if given is None:
            return self.days
        found: set[int] = set()
        for name, place in _places(given, pointer):
            weekday = _WEEKDAY_OF.get(name.strip().lower())
            found.update(
                [self.day(name, place)] if weekday is None else self.days[(weekday - self.weekday(0)) % 7 :: 7]
            )
        return sorted(found)

    def day(self, text: str, pointer: str) -> int:
        if re.fullmatch(r"-?\d{1,7}", text, re.ASCII):
            day = int(text)
        else:
            try:
                moment = read_moment(text)
            except ValidationError:
                moment = None
            if moment is None or isinstance(moment, datetime):
                forms = "a date like 2027-03-04, a number from 0, or mon to sun"
                raise Invalid.at(pointer, f"a day must be {forms}, not {quoted(text)}")
            day = (moment - self.start).days
        if day not in self.days:
            last = self.days[-1]
            raise Invalid.at(
                pointer, f"{text} is outside the roster: {self.start} to {self.date_of(last)}, or 0 to {last}"
            )
        return day

    def named(self, shifts: Shifts) -> str:
        if shifts - {OFF} == self.work and len(self.work) > 1:
            return "anything" if OFF in shifts else "work"
        return " or ".join(self.shifts[shift].name for shift in sorted(shifts)) or "no shift"


def listed(given: Given) -> Sequence[str]:
    return [given] if isinstance(given, str) else given or ()


def _places(given: Given, pointer: str) -> Iterable[tuple[str, str]]:
    if isinstance(given, str):
        return [(given, pointer)]
    return ((name, f"{pointer}/{at}") for at, name in enumerate(given or ()))


def _known(numbers: Mapping[str, int], name: str, noun: str, pointer: str) -> int:
    if name not in numbers:
        raise Invalid.at(pointer, f"no {noun} is called {quoted(name)}{suggestion(name, numbers)}")
    return numbers[name]


def _members(staff: Mapping[str, Any], field: str) -> dict[str, list[int]]:
    """The people who have each of the groups, or of the skills."""
    members: dict[str, list[int]] = {}
    for person, entry in enumerate(staff.values()):
        for name in dict.fromkeys(listed(entry.get(field))):
            members.setdefault(name, []).append(person)
    refuse_twins(field[:-1], members, lambda name: pointer_to("staff", list(staff)[members[name][0]], field))
    return members
