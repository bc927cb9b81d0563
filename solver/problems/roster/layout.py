"""The shape of a roster and of its report, and their tables."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, date, timedelta
from functools import cached_property
from typing import Any

from marshmallow import fields

from solver.problems.dates import read_moment, read_time_of_day, read_zone
from solver.problems.roster.ward import Shift, shift_of
from solver.problems.tables import Column, Events, Json, Layout, Reply, Table, columns, maybe


def _by_person_and_day(description: str, **options: Any) -> fields.Dict:
    return fields.Dict(
        values=fields.List(fields.String(allow_none=True)), metadata={"description": description}, **options
    )


class RotaSchema(Reply):
    shifts = _by_person_and_day("By person: a shift, or null, for each day", required=True)
    skills = _by_person_and_day("Where cover names skills: as which each shift is worked")


class PersonReportSchema(Reply):
    shifts = fields.Dict(values=fields.Integer(), metadata={"description": "How many of each kind"})
    hours = fields.Float(metadata={"description": "With the credit for paid leave"})
    weekends = fields.Integer()
    refused = fields.List(
        fields.Dict(), metadata={"description": "A reference for each day of a request that is not met"}
    )


class CoverReportSchema(Reply):
    date = fields.String()
    shift = fields.String()
    skill = fields.String(**maybe())
    wanted = fields.Integer(metadata={"description": "The greatest min"})
    most = fields.Integer(**maybe("The least max"))
    present = fields.Integer()


class RosterReportSchema(Reply):
    staff = fields.Dict(values=fields.Nested(PersonReportSchema))
    cover = fields.List(fields.Nested(CoverReportSchema))
    costs = fields.Dict(
        values=fields.Float(), metadata={"description": "By pointer, for each rule that costs something"}
    )
    totals = fields.Dict(values=fields.Float(), metadata={"description": "hours, uncovered and refused"})


class RosterLayout(Layout):
    solution_schema = RotaSchema
    report_schema = RosterReportSchema
    lists_outcome = True

    def tables(self, solution: Json, report: Json) -> list[Table]:
        rows, staff = solution["shifts"], report.get("staff", {})
        days = [Column(self._date(day) or str(day)) for day in range(max(map(len, rows.values()), default=0))]
        worked = (kind for own in staff.values() for kind in own["shifts"])
        kinds = list(dict.fromkeys([*map(str, self.document.get("shifts", ())), *worked]))
        counts = [Column(kind, "integer") for kind in kinds]
        totals = [
            (name, own["hours"], own["weekends"], len(own["refused"]), *(own["shifts"].get(kind, 0) for kind in kinds))
            for name, own in staff.items()
        ]
        cover_columns = columns(
            date="date", shift="text", skill="text", wanted="integer", most="integer", present="integer"
        )
        cover = [[entry[column.name] for column in cover_columns] for entry in report.get("cover", ())]
        refused = [
            (name, one["where"]["date"], one["name"] or one["text"])
            for name, own in staff.items()
            for one in own["refused"]
        ]
        duties = columns(
            id="text", person="text", date="date", shift="text", skill="text", start="datetime", end="datetime"
        )
        return [
            Table("Roster", [Column("person"), *days], [(name, *row) for name, row in rows.items()]),
            Table(
                "Staff",
                [*columns(person="text", hours="number", weekends="integer", refused="integer"), *counts],
                totals,
            ),
            Table("Cover", cover_columns, cover, is_detail=True),
            Table("Refused", columns(person="text", date="date", request="text"), refused, is_detail=True),
            Table("Costs", columns(rule="text", cost="number"), list(report.get("costs", {}).items())),
            Table(
                "Shifts",
                duties,
                list(self._duties(solution)),
                is_detail=True,
                events=Events("id", "shift", "start", "end", "person"),
            ),
        ]

    def listed(self, number: int, solution: Json) -> list[Json]:
        """A row for each person, with a column for each day."""
        if not isinstance(solution.get("shifts"), dict):
            return super().listed(number, solution)
        return [
            {"solution": number, "person": name} | {self._date(day) or str(day): shift for day, shift in enumerate(row)}
            for name, row in solution["shifts"].items()
        ]

    def _duties(self, solution: Json) -> Iterator[tuple[Any, ...]]:
        """A shift without times is a whole day of a calendar."""
        zone = read_zone(self.document["timezone"]) if self.document.get("timezone") else UTC
        for name, row in solution["shifts"].items():
            skills = (solution.get("skills") or {}).get(name) or [None] * len(row)
            for day, shift in ((day, shift) for day, shift in enumerate(row) if shift is not None):
                start = end = when = self._date(day)
                if when and self._shifts[shift].clock:
                    times = self._shifts[shift].times(date.fromisoformat(when), zone)
                    start, end = (time.astimezone(UTC).astimezone(zone).isoformat() for time in times)
                elif when:
                    end = self._date(day + 1)
                yield f"{name} {when or day}", name, when, shift, skills[day], start, end

    def _date(self, day: int) -> str | None:
        return None if self._start is None else (self._start + timedelta(day)).isoformat()

    @cached_property
    def _start(self) -> date | None:
        return read_moment(self.document["start"]) if "start" in self.document else None

    @cached_property
    def _shifts(self) -> dict[str, Shift]:
        def times(entry: Json) -> Json:
            return {name: read_time_of_day(entry[name]) for name in ("from", "to") if entry.get(name) is not None}

        return {str(name): shift_of(name, times(entry or {})) for name, entry in self.document["shifts"].items()}
