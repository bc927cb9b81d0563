"""The shape of a plan, and its tables."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from marshmallow import fields

from solver.model.schema import read_name
from solver.problems.tables import Events, Json, Layout, Reply, Table, columns, with_units

_LISTED = ("task", "job", "start", "end", "start_at", "end_at", "mode", "resources", "skipped")


class PlacedSchema(Reply):
    start = fields.Integer(required=True)
    end = fields.Integer(required=True)
    start_at = fields.String(metadata={"description": "A date-time, where the problem has a start"})
    end_at = fields.String()
    mode = fields.Integer()
    resources = fields.Raw()


class SolutionSchema(Reply):
    tasks = fields.Dict(values=fields.Nested(PlacedSchema), required=True)
    skipped = fields.List(fields.String())


class ScheduleLayout(Layout):
    solution_schema = SolutionSchema
    report_schema = Reply
    lists_outcome = True

    def tables(self, solution: Json, report: Json) -> list[Table]:
        is_dated = any("start_at" in placed for placed in solution["tasks"].values())
        rows = []
        for id, placed in sorted(solution["tasks"].items(), key=lambda entry: entry[1]["start"]):
            task = self._tasks.get(id, {})
            times = (placed.get("start_at"), placed.get("end_at")) if is_dated else (placed["start"], placed["end"])
            mode = placed["mode"] if task.get("modes") else None
            rows.append((id, task.get("job"), *times, mode, with_units(placed["resources"])))
        time: Any = "datetime" if is_dated else "integer"
        heads = columns(task="text", job="text", start=time, end=time, mode="integer", resources="names")
        events = Events(id="task", title="task", start="start", end="end", who="resources") if is_dated else None
        skipped = [(id,) for id in solution.get("skipped", ())]
        return [Table("Plan", heads, rows, events=events), Table("Skipped", columns(task="text"), skipped)]

    def listed(self, number: int, solution: Json) -> list[Json]:
        """A row for each task."""
        if "tasks" not in solution:
            return super().listed(number, solution)
        rows = [{"task": id, **task, "skipped": False} for id, task in solution["tasks"].items()]
        rows += [{"task": id, "skipped": True} for id in solution.get("skipped", ())]
        rows = [row | {"job": self._tasks.get(row["task"], {}).get("job")} for row in rows]
        return [{"solution": number} | {column: row.get(column) for column in _LISTED} for row in rows]

    @cached_property
    def _tasks(self) -> dict[str, Json]:
        tasks = self.document.get("tasks", ())
        return {task["id"] if isinstance(task["id"], str) else read_name(task["id"]): task for task in tasks}
