"""The days before `now`, which stay as they were."""

from __future__ import annotations

from collections.abc import Iterator

from solver.problems.roster.forms import Pattern
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.changes import differences, keeping
from solver.problems.roster.rules.rule import Miss, Rule


class Past(Rule):
    type = "past"
    can_be_dropped = False
    sees_the_past = True

    def misses(self, rota: Rota) -> Iterator[Miss]:
        return differences(self.ward.worked, rota)

    def state(self) -> Iterator[Pattern]:
        return keeping(self.ward, self.ward.worked)

    def describe(self) -> str:
        return "a day that is past stays as it was"
