"""How many people a shift needs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from solver.model.schema import Name, OptionalName, says
from solver.problems.roster.fields import DAYS, LIMIT
from solver.problems.roster.forms import Headcount
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.rule import Miss, Rule, between
from solver.problems.roster.ward import NO_SKILL


class Cover(Rule):
    type = "cover"
    fields = {  # noqa: RUF012
        "shift": Name(required=True),
        "skill": OptionalName(**says("Count only those who work the shift as this skill")),
        "days": DAYS,
        "min": LIMIT,
        "max": LIMIT,
    }

    def read(self, fields: Mapping[str, Any]) -> None:
        ward = self.ward
        self.shift = ward.shift(fields["shift"], f"{self.pointer}/shift")
        self.skill = ward.skill(fields["skill"], f"{self.pointer}/skill") if "skill" in fields else NO_SKILL
        self.days = ward.days_in(fields.get("days"), f"{self.pointer}/days")
        self.limits = self.read_limits(fields, whole=True)
        ward.has_skills |= self.skill != NO_SKILL

    def present(self, rota: Rota, day: int) -> int:
        return rota.present[day, self.shift, self.skill]

    def misses(self, rota: Rota) -> Iterator[Miss]:
        for day in self.days:
            if units := self.limits.missed_by(self.present(rota, day)):
                yield Miss(units, day=day)

    def state(self) -> Iterator[Headcount]:
        able = self.ward.skilled[self.skill]
        return (Headcount(day, self.shift, self.skill, able, self.limits) for day in self.days)

    def describe(self) -> str:
        skill = f" as {self.ward.skills[self.skill]}" if self.skill else ""
        return f"{self.ward.shifts[self.shift].name} needs {between(self.limits)}{skill}"
