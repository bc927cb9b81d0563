"""Says as which skill each shift is worked, where a roster leaves that open, so that the cover is missed least.

The cost is convex in each skill's count, so placing one person at a time along the best alternating path is optimal.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from solver.model.numbers import Number
from solver.problems.roster.rota import Rota
from solver.problems.roster.rules.cover import Cover
from solver.problems.roster.ward import NO_SKILL, OFF, Ward


def fill_in_skills(ward: Ward, covers: Sequence[Cover], rota: Rota) -> None:
    undecided: dict[tuple[int, int], list[int]] = defaultdict(list)
    for at, person in enumerate(ward.staff if ward.has_skills else ()):
        for day, (shift, skill) in enumerate(zip(rota.shifts[at], rota.skills[at], strict=True)):
            if shift != OFF and skill == NO_SKILL and person.skills:
                undecided[day, shift].append(at)
    if not undecided:
        return
    wanted: dict[tuple[int, int, int], list[Cover]] = defaultdict(list)
    for cover in covers:
        for day in cover.days:
            wanted[day, cover.shift, cover.skill].append(cover)
    decided = Rota(rota.shifts, rota.skills).present
    for (day, shift), people in undecided.items():
        skills = range(len(ward.skills))
        team = _Team(
            ward, [wanted[day, shift, skill] for skill in skills], [decided[day, shift, skill] for skill in skills]
        )
        for one in people:
            team.place(one)
        for skill, holders in enumerate(team.holders):
            for one in holders:
                rota.skills[one][day] = skill


class _Team:
    """Those on one shift. The lists go by skill."""

    def __init__(self, ward: Ward, covers: list[list[Cover]], decided: list[int]) -> None:
        self._ward, self._covers, self._decided = ward, covers, decided
        self.holders: list[list[int]] = [[] for _ in covers]

    def place(self, newcomer: int) -> None:
        reached = list(self._ward.staff[newcomer].skills)
        came_by = dict.fromkeys(reached, (newcomer, NO_SKILL))  # who would take the skill, and which they would leave
        for skill in reached:
            for holder in self.holders[skill]:
                for other in self._ward.staff[holder].skills:
                    if other not in came_by:
                        came_by[other] = holder, skill
                        reached.append(other)
        skill = min(reached, key=self._cost_of_one_more)
        while skill != NO_SKILL:
            mover, left = came_by[skill]
            self.holders[skill].append(mover)
            if left != NO_SKILL:
                self.holders[left].remove(mover)
            skill = left

    def _cost_of_one_more(self, skill: int) -> tuple[Number, Number]:
        """In hard units, and then in weight."""
        count = self._decided[skill] + len(self.holders[skill])
        changes = [(c.weight, c.limits.missed_by(count + 1) - c.limits.missed_by(count)) for c in self._covers[skill]]
        return sum(units for weight, units in changes if weight is None), sum(
            (weight or 0) * units for weight, units in changes
        )
