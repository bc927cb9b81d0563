"""A solution in numbers, and the way between that and its JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, repeat, zip_longest
from typing import Any

from marshmallow import ValidationError

from solver.model.errors import Invalid, pointer_to, suggestion
from solver.model.schema import read_name
from solver.problems.problem import Solution
from solver.problems.roster.ward import NO_SKILL, OFF, Ward

Rows = list[list[int]]  # by person and day
_PARTS = ("shifts", "skills")


@dataclass
class Rota:
    shifts: Rows
    skills: Rows  # NO_SKILL on a day off, and where no cover names one

    @cached_property
    def present(self) -> Counter[tuple[int, int, int]]:
        """The people on each day, shift and skill. NO_SKILL counts them all."""
        counts: Counter[tuple[int, int, int]] = Counter()
        for shifts, skills in zip(self.shifts, self.skills, strict=True):
            counts.update(zip(count(), shifts, repeat(NO_SKILL)))
            counts.update(duty for duty in zip(count(), shifts, skills, strict=False) if duty[2] != NO_SKILL)
        return counts

    def to_json(self, ward: Ward) -> Solution:
        parts = {"shifts": (self.shifts, [shift.name for shift in ward.shifts])}
        if ward.has_skills:  # no rule sees the skills of the past, so the engines do not keep them
            rows = zip(ward.worked_as, self.skills, strict=True)
            parts["skills"] = [[then or now for then, now in zip_longest(*pair)] for pair in rows], ward.skills
        return {
            part: {
                person.name: [names[number] if number else None for number in row]
                for person, row in zip(ward.staff, rows, strict=True)
            }
            for part, (rows, names) in parts.items()
        }


def read_rows(ward: Ward, solution: Solution) -> Rota:
    """As far as the solution goes: a person that it leaves out has an empty row, and a row may end early."""
    if not isinstance(solution, dict) or not isinstance(solution.get("shifts"), dict):
        raise Invalid.at("/shifts", "a roster must hold `shifts`: for each person, a shift or null for each day")
    for key in solution:
        if key not in _PARTS:
            raise Invalid.at(pointer_to(key), f"unknown field{suggestion(key, _PARTS)}")

    def skill(name: str | None, pointer: str) -> int:
        return NO_SKILL if name is None else ward.skill(name, pointer)

    shifts, skills = _rows(ward, solution, "shifts", ward.shift_or_off), _rows(ward, solution, "skills", skill)
    for worked, taken in zip(shifts, skills, strict=True):
        taken += [NO_SKILL] * (len(worked) - len(taken))
        taken[:] = [
            one if shift != OFF and ward.has_skills else NO_SKILL for shift, one in zip(worked, taken, strict=False)
        ]
    return Rota(shifts, skills)


def read_whole(ward: Ward, solution: Solution) -> Rota:
    rota = read_rows(ward, solution)
    for person, row in zip(ward.staff, rota.shifts, strict=True):
        if len(row) < len(ward.days):
            raise Invalid.at(pointer_to("shifts", person.name), f"has {len(row)} days, and needs {len(ward.days)}")
    return rota


def _rows(ward: Ward, solution: Solution, part: str, number_of: Callable[[str | None, str], int]) -> Rows:
    given = solution.get(part) or {}
    if not isinstance(given, dict):
        raise Invalid.at(f"/{part}", "must be an object with a list for each person")
    rows: Rows = [[] for _ in ward.staff]
    for name, cells in given.items():
        pointer = pointer_to(part, name)
        person = ward.person(str(name), pointer)
        if cells is not None and (not isinstance(cells, list) or len(cells) > len(ward.days)):
            raise Invalid.at(pointer, f"must be a list with an entry for each of the {len(ward.days)} days")
        rows[person] = list(_numbers(cells or [], pointer, number_of))
    return rows


def _numbers(cells: list[Any], pointer: str, number_of: Callable[[str | None, str], int]) -> Iterator[int]:
    known: dict[str | None, int] = {}
    for day, cell in enumerate(cells):
        if cell is not None and type(cell) is not str:
            try:
                cell = read_name(cell)
            except ValidationError as error:
                raise Invalid.at(f"{pointer}/{day}", str(error)) from None
        if cell not in known:
            known[cell] = number_of(cell or None, f"{pointer}/{day}")
        yield known[cell]
