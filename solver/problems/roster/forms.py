"""The four forms in which rules are put to the engines. Lowering and the roster's own engines know only these."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from solver.model.numbers import Number
from solver.problems.roster.ward import SATURDAY, Shifts, Ward


class Limits(NamedTuple):
    least: Number = 0
    most: Number | None = None

    def missed_by(self, value: Number) -> Number:
        return max(0, self.least - value, 0 if self.most is None else value - self.most)


class Pattern(NamedTuple):
    """Missed by so many units where a person's days match the steps, and the last of them is one of `last_days`."""

    people: Sequence[int]
    steps: tuple[Shifts, ...]
    last_days: Sequence[int]
    units: int = 1


class Tally(NamedTuple):
    """A sum over some days of one person."""

    days: tuple[int, ...]
    amounts: tuple[Number, ...]  # by shift
    by_weekend: bool = False  # then a Saturday and its Sunday add only the greater of their amounts
    credits: tuple[tuple[int, Number], ...] = ()  # what some days add if they are off

    def terms(self, ward: Ward) -> list[tuple[int, ...]]:
        """The days that add one amount together."""
        if not self.by_weekend:
            return [(day,) for day in self.days]
        return [tuple(days) for _, days in groupby(self.days, lambda day: day + SATURDAY - ward.weekday(day))]

    @property
    def most(self) -> Number:
        """No person's sum is greater."""
        return len(self.days) * max(self.amounts) + sum(hours for _, hours in self.credits)


class Total(NamedTuple):
    """Missed by as much as a person's tally is outside the limits."""

    person: int
    day: int | None  # the first of its period, unless that is the whole roster
    tally: Tally
    limits: Limits


class Headcount(NamedTuple):
    """Missed where the number of these people on a shift is outside the limits."""

    day: int
    shift: int
    skill: int  # NO_SKILL counts everybody
    people: tuple[int, ...]
    limits: Limits
    once: bool = False  # a miss is one unit, however wide
    or_all: bool = False  # it is no miss if all of them are there

    def missed_by(self, present: int) -> Number:
        units = 0 if self.or_all and present == len(self.people) else self.limits.missed_by(present)
        return min(units, 1) if self.once else units


class Standing(NamedTuple):
    """(tally + carried) / share."""

    person: int
    tally: Tally
    carried: Number
    share: Number


class Spread(NamedTuple):
    """Missed by as much as the greatest standing less the least is above `most`."""

    standings: Sequence[Standing]
    most: Number


Form = Pattern | Total | Headcount | Spread
