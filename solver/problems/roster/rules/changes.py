"""The cost of moving away from an earlier roster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota, Rows
from solver.problems.roster.rules.rule import Miss, Rule
from solver.problems.roster.ward import Ward


class Changes(Rule):
    type = "changes"

    def read(self, fields: Mapping[str, Any]) -> None:
        self._earlier: Rows = fields["earlier"]

    def misses(self, rota: Rota) -> Iterator[Miss]:
        return differences(self._earlier, rota)

    def state(self) -> Iterator[Pattern]:
        return keeping(self.ward, self._earlier)

    def describe(self) -> str:
        return "a day stays as in the earlier roster"


def differences(earlier: Rows, rota: Rota) -> Iterator[Miss]:
    for person, (given, row) in enumerate(zip(earlier, rota.shifts, strict=True)):
        yield from (Miss(1, person, day) for day, shift in enumerate(given) if shift != row[day])


def keeping(ward: Ward, earlier: Rows) -> Iterator[Pattern]:
    for person, given in enumerate(earlier):
        for kept in sorted(set(given)):
            days = [day for day, shift in enumerate(given) if shift == kept]
            yield Pattern((person,), (ward.anything - {kept},), days)
