"""The real time between a person's shifts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from solver.model.numbers import Number, to_text
from solver.problems.roster.fields import LIMIT
from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule
from solver.problems.roster.ward import Shifts
from solver.stop import checkpoint


class Rest(Rule):
    type = "rest"
    fields = {"min": LIMIT}  # noqa: RUF012
    needs = ("min",)

    def read(self, fields: Mapping[str, Any]) -> None:
        self._hours: Number = fields.get("min", 0)
        self._timed = frozenset(number for number, shift in enumerate(self.ward.shifts) if shift.clock)

    def misses(self, rota: Rota) -> Iterator[Miss]:
        seconds, least = self.ward.seconds, self._hours * 3600
        for person in self.people if self._timed else ():
            first, row = self.known_days(rota, person)
            worked = [(day, seconds(day, shift)) for day, shift in enumerate(row, first) if shift in self._timed]
            for (_, (_, end)), (day, (start, _)) in pairwise(worked):
                if day >= 0 and start - end < least:
                    yield Miss(1, person, day)

    def state(self) -> Iterator[Pattern]:
        ward = self.ward
        between_shifts = ward.anything - self._timed
        # A shift ends within two days of its day's start, and a clock change moves that by a day at most.
        for apart in range(1, min(int(self._hours // 24) + 4, ward.past + len(ward.days)) if self._timed else 0):
            last_days: dict[tuple[Shifts, Shifts], list[int]] = {}
            for day in ward.days[max(0, apart - ward.past) :]:
                checkpoint()
                for pair in self._too_close(day - apart, day):
                    last_days.setdefault(pair, []).append(day)
            for (earlier, later), days in last_days.items():
                yield Pattern(self.people, (earlier, *(between_shifts,) * (apart - 1), later), days)

    def _too_close(self, first_day: int, last_day: int) -> Iterator[tuple[Shifts, Shifts]]:
        """Some shifts of the first day, and those of the last that begin too soon after them."""
        seconds, least = self.ward.seconds, self._hours * 3600
        starts = [(shift, seconds(last_day, shift)[0]) for shift in self._timed]
        earlier: dict[Shifts, set[int]] = {}
        for shift in self._timed:
            rested = seconds(first_day, shift)[1] + least
            earlier.setdefault(frozenset([later for later, start in starts if start < rested]), set()).add(shift)
        return ((frozenset(shifts), later) for later, shifts in earlier.items() if later)

    def describe(self) -> str:
        return f"a person rests at least {to_text(self._hours)} hours between shifts"


class NoOverlap(Rest):
    """Every roster has it."""

    type = "no_overlap"
    can_be_dropped = False

    def describe(self) -> str:
        return "a person's shifts do not overlap"
