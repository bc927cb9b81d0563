"""The cost of moving away from an earlier roster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota, Rows
from solver.problems.roster.rules.rule import Miss, Rule


class Changes(Rule):
    type = "changes"

    def read(self, fields: Mapping[str, Any]) -> None:
        self._earlier: Rows = fields["earlier"]

    def misses(self, rota: Rota) -> Iterator[Miss]:
        for person, (earlier, row) in enumerate(zip(self._earlier, rota.shifts, strict=True)):
            yield from (Miss(1, person, day) for day, shift in enumerate(earlier) if shift != row[day])

    def state(self) -> Iterator[Pattern]:
        for person, earlier in enumerate(self._earlier):
            for kept in sorted(set(earlier)):
                days = [day for day, shift in enumerate(earlier) if shift == kept]
                yield Pattern((person,), (self.ward.anything - {kept},), days)

    def describe(self) -> str:
        return "a day stays as in the earlier roster"
