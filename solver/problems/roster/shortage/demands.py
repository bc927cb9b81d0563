"""What a roster's hard rules ask for, and whom they bar from which shifts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.model.model import Reference
from solver.problems.roster.forms import Headcount, Pattern, Total
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.ward import NO_SKILL, Shifts, Ward

Post = tuple[int, int]  # a shift and a skill


class Need(NamedTuple):
    people: int
    rule: Rule


class _Bar(NamedTuple):
    rule: Rule
    people: Sequence[int]
    days: Sequence[int]
    shifts: Shifts
    total: Total | None = None  # the one that allows none of them


class Demands:
    def __init__(self, ward: Ward, rules: Sequence[Rule]) -> None:
        self.ward = ward
        self.needs: list[dict[Post, Need]] = [{} for _ in ward.days]  # the greatest minimum of each post
        self.room: list[dict[int, Need]] = [{} for _ in ward.days]  # the least maximum of each shift
        self.totals: dict[int, list[tuple[Rule, Total]]] = defaultdict(list)  # by person
        self._bars: list[_Bar] = []
        for rule in rules:
            for form in rule.forms:
                if isinstance(form, Headcount) and not form.once:
                    self._add_cover(rule, form)
                elif isinstance(form, Pattern) and len(form.steps) == 1:
                    self._bars.append(_Bar(rule, form.people, form.last_days, form.steps[0]))
                elif isinstance(form, Total):
                    self._add_total(rule, form)
        self.allowed = np.ones((len(ward.staff), len(ward.days), len(ward.shifts)), bool)
        for bar in self._bars:
            self.allowed[np.ix_(bar.people, bar.days, list(bar.shifts))] = False

    def _add_cover(self, rule: Rule, form: Headcount) -> None:
        (least, most), needs, room = form.limits, self.needs[form.day], self.room[form.day]
        if least > needs.get((form.shift, form.skill), (0,))[0]:
            needs[form.shift, form.skill] = Need(int(least), rule)
        if most is not None and form.skill == NO_SKILL and most < room.get(form.shift, (most + 1,))[0]:
            room[form.shift] = Need(int(most), rule)

    def _add_total(self, rule: Rule, form: Total) -> None:
        self.totals[form.person].append((rule, form))
        if form.limits.most == 0:
            shifts = frozenset(shift for shift, amount in enumerate(form.tally.amounts) if amount)
            self._bars.append(_Bar(rule, (form.person,), form.tally.days, shifts, form))

    def posts(self, day: int) -> dict[Post, int]:
        """How many each post needs. Those who work as a skill count toward their shift's own minimum."""
        wanted = {post: need.people for post, need in self.needs[day].items() if post[1] != NO_SKILL}
        for (shift, skill), need in self.needs[day].items():
            if skill == NO_SKILL:
                wanted[shift, skill] = max(0, need.people - sum(n for post, n in wanted.items() if post[0] == shift))
        return wanted

    def bars(self, people: Container[int], days: Collection[int], shifts: Shifts) -> Iterator[Reference]:
        """The rules that keep these people from these shifts on these days."""
        for bar in self._bars:
            barred = [day for day in bar.days if day in days] if bar.shifts & shifts and bar.rule.can_be_dropped else []
            for person in (person for person in bar.people if person in people):
                for day in [bar.total.day] * bool(barred) if bar.total else barred:
                    yield bar.rule.reference(person, day)
