"""A sequence of days that must not occur."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from solver.model.containers import Items
from solver.problems.roster.fields import names
from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule


class Forbid(Rule):
    type = "forbid"
    fields = {"sequence": Items(names("A shift, a list of shifts, work or off"), least=1)}  # noqa: RUF012
    needs = ("sequence",)

    def read(self, fields: Mapping[str, Any]) -> None:
        places = enumerate(fields["sequence"])
        self._steps = tuple(self.ward.kinds_of_day(step, f"{self.pointer}/sequence/{at}") for at, step in places)

    def misses(self, rota: Rota) -> Iterator[Miss]:
        for person in self.people:
            first, row = self.known_days(rota, person)
            starts = list(range(len(row) - len(self._steps) + 1))
            for offset, step in enumerate(self._steps):
                starts = [start for start in starts if row[start + offset] in step]
            last_days = (first + start + len(self._steps) - 1 for start in starts)
            yield from (Miss(1, person, day) for day in last_days if day >= 0)

    def state(self) -> Iterator[Pattern]:
        yield Pattern(self.people, self._steps, self.ward.days)

    def describe(self) -> str:
        return f"nobody has {', then '.join(map(self.ward.named, self._steps))}"
