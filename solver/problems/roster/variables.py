"""The variables of a roster's model: each person's shift on each day, then their skill where they have a choice."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from solver.model import build
from solver.model.domain import Domain
from solver.model.language.values import Labelled
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.problems.roster.rota import Rota
from solver.problems.roster.ward import NO_SKILL, OFF, Shifts, Ward


class Variables:
    def __init__(self, ward: Ward) -> None:
        self._ward, self._length = ward, len(ward.days)
        self.shift_count = len(ward.staff) * self._length
        choosers = [at for at, person in enumerate(ward.staff) if ward.has_skills and len(person.skills) > 1]
        self._first_skill = {person: self.shift_count + at * self._length for at, person in enumerate(choosers)}
        self._tests: dict[tuple[int, int, Shifts], Expr] = {}

    @cached_property
    def bare_model(self) -> Model:
        """With no rule of the caller's."""
        ward, model = self._ward, Model()
        shifts = {number: shift.name for number, shift in enumerate(ward.shifts)}
        for person in ward.staff:
            names = [f"shifts[{person.name!r}, {day}]" for day in ward.days]
            model.declare(names, Domain.between(OFF, len(shifts) - 1), (OFF, len(shifts) - 1), symbols=shifts)
        for chooser in self._first_skill:
            person = ward.staff[chooser]
            skills = {NO_SKILL: "none"} | {skill: ward.skills[skill] for skill in person.skills}
            names = [f"skills[{person.name!r}, {day}]" for day in ward.days]
            nodes = model.declare(names, Domain.of(skills), (NO_SKILL, max(skills)), symbols=skills)
            for day, skill in enumerate(nodes):
                model.require(build.eq(build.eq(skill, NO_SKILL), build.eq(self.shift(chooser, day), OFF)))
        return model

    def shift(self, person: int, day: int) -> Node:
        return build.variable(person * self._length + day, OFF, len(self._ward.shifts) - 1)

    def is_one_of(self, person: int, day: int, shifts: Shifts) -> Expr:
        """A day of the history is known, and one before that matches nothing."""
        if day < 0:
            history = self._ward.staff[person].history
            return -day <= len(history) and history[day] in shifts
        key = person, day, shifts
        if key not in self._tests:
            others, shift = self._ward.anything - shifts, self.shift(person, day)
            is_most = len(others) < len(shifts)
            self._tests[key] = build.negate(build.member(shift, others)) if is_most else build.member(shift, shifts)
        return self._tests[key]

    def works(self, person: int, day: int, shift: int, skill: int = NO_SKILL) -> Expr:
        """The person has the skill."""
        is_there = build.eq(self.shift(person, day), shift)
        if skill == NO_SKILL or person not in self._first_skill:
            return is_there
        chosen = self.bare_model.variables[self._first_skill[person] + day].node
        return build.all_of([is_there, build.eq(chosen, skill)])

    def works_array(self) -> Labelled:
        """`works[person, day, shift]`, for side constraints."""
        ward = self._ward

        def shifts_of(person: int, day: int) -> Labelled:
            return Labelled({ward.shifts[shift].name: self.works(person, day, shift) for shift in sorted(ward.work)})

        return Labelled({one.name: [shifts_of(at, day) for day in ward.days] for at, one in enumerate(ward.staff)})

    def positions(self, person: int, day: int) -> list[int]:
        return [
            person * self._length + day,
            *([self._first_skill[person] + day] if person in self._first_skill else []),
        ]

    def rota_of(self, values: Sequence[int]) -> Rota:
        ward, length = self._ward, self._length
        shifts = [[int(values[first + day]) for day in ward.days] for first in range(0, self.shift_count, length)]
        skills = []
        for at, (person, row) in enumerate(zip(ward.staff, shifts, strict=True)):
            if at in self._first_skill:
                skills.append([int(values[self._first_skill[at] + day]) for day in ward.days])
            else:
                only = person.skills[0] if ward.has_skills and person.skills else NO_SKILL
                skills.append([NO_SKILL if shift == OFF else only for shift in row])
        return Rota(shifts, skills)

    def values_of(self, rota: Rota) -> dict[int, int]:
        values: dict[int, int] = {}
        for person, (shifts, skills) in enumerate(zip(rota.shifts, rota.skills, strict=True)):
            values.update(enumerate(shifts, person * self._length))
            for day, (shift, skill) in (
                enumerate(zip(shifts, skills, strict=True)) if person in self._first_skill else ()
            ):
                if shift == OFF or skill in self._ward.staff[person].skills:
                    values[self._first_skill[person] + day] = skill
        return values
