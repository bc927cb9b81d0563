"""The shape of a plan, and its tables."""

from __future__ import annotations

from functools import cached_property

from marshmallow import fields

from solver.model.schema import read_name
from solver.problems.tables import CellType, Events, Json, Layout, Reply, Table, columns, maybe, with_units

_LISTED = ("task", "job", "start", "end", "start_at", "end_at", "mode", "resources", "skipped")


class PlacedSchema(Reply):
    start = fields.Integer(required=True)
    end = fields.Integer(required=True)
    start_at = fields.String(metadata={"description": "A date-time, where the problem has a start"})
    end_at = fields.String()
    mode = fields.Integer()
    resources = fields.List(fields.String(), metadata={"description": "All that it uses, picks included"})
    picks = fields.List(fields.List(fields.String()), metadata={"description": "A list for each need"})
    resumes = fields.Integer(metadata={"description": "When a task that is under way goes on"})
    batch = fields.Integer(metadata={"description": "Counted from 0 on each batch resource"})


class SolutionSchema(Reply):
    tasks = fields.Dict(values=fields.Nested(PlacedSchema), required=True)
    skipped = fields.List(fields.String())


class CauseSchema(Reply):
    task = fields.String(required=True)
    waited_for = fields.String(**maybe("link, resource, setup, calendar, release or stock"))
    after = fields.String(metadata={"description": "The task for which it waited"})
    resource = fields.String()
    stock = fields.String()


class JobReportSchema(Reply):
    end = fields.Integer(**maybe("Null if all its tasks are skipped"))
    end_at = fields.String()
    late_by = fields.Integer()
    because = fields.List(fields.Nested(CauseSchema))


class UsageSchema(Reply):
    available = fields.Integer()
    working = fields.Integer()
    setup = fields.Integer()


class ScheduleReportSchema(Reply):
    terms = fields.Dict(values=fields.Float())
    jobs = fields.Dict(values=fields.Nested(JobReportSchema))
    resources = fields.Dict(values=fields.Nested(UsageSchema))


class ScheduleLayout(Layout):
    solution_schema = SolutionSchema
    report_schema = ScheduleReportSchema
    lists_outcome = True

    def tables(self, solution: Json, report: Json) -> list[Table]:
        is_dated = any("start_at" in placed for placed in solution["tasks"].values())
        skipped = [(id,) for id in solution.get("skipped", ())]
        tables = [self._plan(solution, is_dated), Table("Skipped", columns(task="text"), skipped)]
        return [*tables, *_report_tables(report, is_dated)] if report else tables

    def _plan(self, solution: Json, is_dated: bool) -> Table:
        time: CellType = "datetime" if is_dated else "integer"
        heads = columns(task="text", name="text", job="text", start=time, end=time, mode="integer")
        heads += columns(resources="names", batch="integer")
        rows = []
        for id, placed in sorted(solution["tasks"].items(), key=lambda entry: entry[1]["start"]):
            task = self._tasks.get(id, {})
            times = (placed.get("start_at"), placed.get("end_at")) if is_dated else (placed["start"], placed["end"])
            mode, used = placed["mode"] if task.get("modes") else None, with_units(placed["resources"])
            rows.append((id, task.get("name") or None, task.get("job"), *times, mode, used, placed.get("batch")))
        shown = [
            at
            for at, head in enumerate(heads)
            if head.name not in ("name", "batch") or any(row[at] is not None for row in rows)
        ]
        title = "name" if rows and all(row[1] for row in rows) else "task"
        events = Events(id="task", title=title, start="start", end="end", who="resources") if is_dated else None
        return Table("Plan", [heads[at] for at in shown], [[row[at] for at in shown] for row in rows], events=events)

    def listed(self, number: int, solution: Json) -> list[Json]:
        """A row for each task."""
        if "tasks" not in solution:
            return super().listed(number, solution)
        rows = [{"task": id, **task, "skipped": False} for id, task in solution["tasks"].items()]
        rows += [{"task": id, "skipped": True} for id in solution.get("skipped", ())]
        rows = [row | {"job": self._tasks.get(row["task"], {}).get("job")} for row in rows]
        return [{"solution": number} | {column: row.get(column) for column in _LISTED} for row in rows]

    def parts(self, solution: Json) -> Json:
        def placement(placed: Json) -> Json:
            times = ("start_at", "end_at") if "start_at" in placed else ("start", "end")
            return {name: placed[name] for name in (*times, "mode", "resources")}

        return {id: placement(placed) for id, placed in solution["tasks"].items()}

    @cached_property
    def _tasks(self) -> dict[str, Json]:
        tasks = self.document.get("tasks", ())
        return {task["id"] if isinstance(task["id"], str) else read_name(task["id"]): task for task in tasks}


def _report_tables(report: Json, is_dated: bool) -> list[Table]:
    heads = columns(job="text", end="datetime" if is_dated else "integer", late_by="integer")
    jobs = [
        (name, job.get("end_at") if is_dated else job["end"], job["late_by"]) for name, job in report["jobs"].items()
    ]
    waits = [
        (name, *map(cause.get, ("task", "waited_for")), cause.get("resource") or cause.get("stock"), cause.get("after"))
        for name, job in report["jobs"].items()
        for cause in job.get("because", ())
    ]
    usage = [(name, *map(entry.get, ("available", "working", "setup"))) for name, entry in report["resources"].items()]
    times = columns(available="integer", working="integer", setup="integer")
    return [
        Table("Late", heads, [row for row in jobs if row[2]]),
        Table("Jobs", heads, jobs, is_detail=True),
        Table(
            "Why late",
            columns(job="text", task="text", waited_for="text", on="text", after="text"),
            waits,
            is_detail=True,
        ),
        Table("Resources", [*columns(resource="text"), *times], usage, is_detail=True),
        Table("Terms", columns(term="text", value="number"), list(report["terms"].items()), is_detail=True),
    ]
