"""A limit on how far people's totals lie apart."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from quicktions import Fraction

from solver.model.numbers import Number, simplest, to_text
from solver.problems.roster import measures
from solver.problems.roster.fields import LIMIT
from solver.problems.roster.forms import Spread, Standing
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule


class Fair(Rule):
    type = "fair"
    fields = {**measures.FIELDS, "max": LIMIT}  # noqa: RUF012
    needs = ("measure",)

    def read(self, fields: Mapping[str, Any]) -> None:
        self._measure = measures.Measure(self.ward, fields, self.pointer)
        self._days = self._measure.counted(self.ward.days)
        self._most: Number = fields.get("max", 0)

    def misses(self, rota: Rota) -> Iterator[Miss]:
        standings = [
            Fraction(self._measure.of(person, rota.shifts[person], self._days) + self._carried(person))
            / self.ward.staff[person].share
            for person in self.people
        ]
        if standings and (units := max(standings) - min(standings) - self._most) > 0:
            yield Miss(simplest(units))

    def state(self) -> Iterator[Spread]:
        standings = [
            Standing(
                person, self._measure.tally(person, self._days), self._carried(person), self.ward.staff[person].share
            )
            for person in self.people
        ]
        if len(standings) > 1:
            yield Spread(standings, self._most)

    def describe(self) -> str:
        return f"people's {self._measure.text} differ by {to_text(self._most)} at most"

    def _carried(self, person: int) -> Number:
        return 0 if self.name is None else self.ward.staff[person].carried.get(self.name, 0)
