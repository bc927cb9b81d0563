"""Limits on the length of each unbroken run of some kinds of day."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from solver.problems.roster.fields import LIMIT, names
from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule, between


class Run(Rule):
    type = "run"
    fields = {"of": names("work, off, or shifts, in any mix"), "min": LIMIT, "max": LIMIT}  # noqa: RUF012
    needs = ("of",)

    def read(self, fields: Mapping[str, Any]) -> None:
        self._kinds = self.ward.kinds_of_day(fields["of"], f"{self.pointer}/of")
        self._limits = self.read_limits(fields, whole=True)

    def misses(self, rota: Rota) -> Iterator[Miss]:
        least, most = self._limits
        for person in self.people:
            first_known, row = self.known_days(rota, person)
            end = first_known
            for is_run, days in groupby(row, self._kinds.__contains__):
                start, end = end, end + len(list(days))
                if not is_run:
                    continue
                if most is not None:
                    yield from (Miss(1, person, day) for day in range(max(0, start + int(most)), end))
                if start > first_known and end in self.ward.days and end - start < least:
                    yield Miss(least - (end - start), person, end)

    def state(self) -> Iterator[Pattern]:
        ward, inside, (least, most) = self.ward, self._kinds, self._limits
        known, outside = ward.past + len(ward.days), ward.anything - inside
        if most is not None and most < known:
            yield Pattern(self.people, (inside,) * (int(most) + 1), ward.days)
        for length in range(1, min(int(least), known - 1)):
            yield Pattern(self.people, (outside, *(inside,) * length, outside), ward.days, int(least) - length)

    def describe(self) -> str:
        return f"a run of {self.ward.named(self._kinds)} lasts {between(self._limits)} days"
