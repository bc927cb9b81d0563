"""Tasks from a spreadsheet: a row for each task, or for each of its modes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Any

from solver.formats.sheet import names as lists
from solver.formats.sheet import times
from solver.formats.sheet.numbers import Numbers
from solver.formats.sheet.table import Cell, Layout, Row, Table, has_header, read_table
from solver.model.errors import quoted

NAME = "tasks_csv"

_RESOURCE_ROWS = {
    "capacity": "capacity, RESOURCE, AMOUNT",
    "unavailable": "unavailable, RESOURCE, FROM, UNTIL",
    "setup": "setup, RESOURCE, FAMILY, NEXT FAMILY, GAP",
}
_LAYOUT = Layout(
    columns={
        "id": "id,task id,activity id,operation id,no,task no,code",
        "name": "task,name,task name,activity,activity name,operation,operation name,op",
        "job": "job,job id,job name,job no,order,order id,order no,work order,project",
        "step": "step,sequence,seq,step no,operation no,op no",
        "family": "family,setup family",
        "duration": "duration,length,time,processing time,run time,minutes,hours,days",
        "uses": "uses,resources,resource,resource names,machine,machines,work center,work centre,assigned to",
        "after": "after,predecessors,predecessor,depends on,dependencies,follows",
        "release": "release,release date,release time,earliest start,not before,ready",
        "start": "start,fixed start,pinned start",
        "due": "due,due date,due time",
        "deadline": "deadline,latest end,latest finish",
        "weight": "weight",
        "mode": "mode",
        "cost": "cost",
        "skip_cost": "skip cost",
        "pausable": "pausable",
    },
    settings=("start", "time_unit", "horizon", "objective", *_RESOURCE_ROWS),
    not_columns=_RESOURCE_ROWS | {"setuptime": _RESOURCE_ROWS["setup"]},
    measure="duration",
    substance=("uses", "after"),
    suffices=lambda fields: "duration" in fields and bool({"id", "name", "job", "uses"} & set(fields)),
    needs="a column 'duration', and a column 'id', 'task' or 'job'",
)
_MOMENTS = ("release", "start", "due", "deadline")
_LINK = re.compile(r"(?P<task>.+?) ?(?P<type>FS|SS|FF|SF)? ?(?:(?P<sign>[+-]) ?(?P<lag>[0-9][^+-]*))?")
_LINK_TYPES = {"FS": "end_to_start", "SS": "start_to_start", "FF": "end_to_end", "SF": "start_to_end"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0", "-"), False)

Json = dict[str, Any]


def detect(text: str) -> bool:
    return has_header(text, _LAYOUT)


def read(text: str) -> Json:
    return _Sheet(read_table(text, _LAYOUT)).problem()


class _Sheet:
    def __init__(self, table: Table) -> None:
        self._table = table
        table.units["duration"] = table.units["duration"] or table.headings["duration"].text
        for row in table.rows:
            row |= {
                field: Cell("", row.number, field) for field in _MOMENTS if row[field].text.casefold() in lists.NOTHING
            }
        lists.unify(table.rows, "job")
        self._families = lists.unify(table.rows, "family")
        figures = times.figures(table.column(*times.FIELDS, "weight", "cost", "skip_cost"))
        self._numbers = Numbers(figures, table.separator)
        self._settings = {name: cells[0] for name, cells in table.settings}
        self._timeline = times.Timeline(table, self._numbers, self._settings)
        self._resource_names = lists.Names(table.column("uses"), must_be_sure=False)
        self._demands: dict[str, tuple[int | Decimal, Cell]] = {}  # by resource, the greatest
        self._rows = _rows_by_task(table)
        self._called: defaultdict[str, list[str]] = defaultdict(list)
        for task, [row, *_] in self._rows.items():
            for label in {row["id"].text.casefold(), row["name"].text.casefold()} - {""}:
                self._called[label].append(task)

    def problem(self) -> Json:
        tasks = {task: self._task(task, rows) for task, rows in self._rows.items()}
        for earlier, later in self._steps():
            if earlier not in tasks[later].setdefault("after", []):
                tasks[later]["after"].append(earlier)
        problem: Json = {"kind": "schedule", **self._timeline.calendar()}
        if horizon := self._settings.get("horizon"):
            problem["horizon"] = self._timeline.moment(horizon, "horizon")
        if terms := [cell.text.lower().replace(" ", "_") for cell in dict(self._table.settings).get("objective", ())]:
            problem["objective"] = terms if len(terms) > 1 else terms[0]
        if resources := self._resources():
            problem["resources"] = resources
        return problem | {"tasks": list(tasks.values())}

    def _task(self, name: str, rows: list[Row]) -> Json:
        row, modes = rows[0], list(map(self._mode, rows))
        for other in rows[1:]:
            for field in other.keys() - {"mode", "duration", "uses", "cost"}:
                if other[field] and other[field].text != row[field].text:
                    raise other[field].error(f"this differs from row {row.number}, which is the same task")
        task: Json = {"id": name} | {field: row[field].text for field in ("job", "family") if row[field]}
        task |= modes[0] if len(modes) == 1 and "cost" not in modes[0] else {"modes": modes}
        if links := list(self._links(row)):
            task["after"] = links
        task |= {field: self._timeline.moment(row[field], field) for field in _MOMENTS if row[field]}
        task |= {field: self._numbers.exact(row[field]) for field in ("weight", "skip_cost") if row[field]}
        if flag := row["pausable"]:
            if flag.text.casefold() not in _FLAGS:
                raise flag.error(f"expected yes or no, not {quoted(flag.text)}")
            task |= {"pausable": True} if _FLAGS[flag.text.casefold()] else {}
        return task

    def _mode(self, row: Row) -> Json:
        mode: Json = {"duration": self._timeline.length(row["duration"])}
        if mode["duration"] < 0:
            raise row["duration"].error("a duration must not be negative")
        counts = self._resource_names.read(row["uses"])
        uses = {name: Decimal(count) if "." in count else int(count) for name, count in counts.items()}
        for name, demand in uses.items():
            if name not in self._demands or demand > self._demands[name][0]:
                self._demands[name] = demand, row["uses"]
        if uses:
            mode["uses"] = list(uses) if set(uses.values()) == {1} else uses
        return mode | ({"cost": self._numbers.exact(row["cost"])} if row["cost"] else {})

    def _links(self, row: Row) -> Iterator[str | Json]:
        cell = row["after"]
        entries = [cell.text] if self._find(cell.text, row) else _entries(cell.text)
        for entry in entries:
            link = _LINK.fullmatch(entry)
            if task := self._find(entry, row):
                yield task
            elif link and (task := self._find(link["task"], row)):
                lag = self._timeline.length(Cell(link["lag"], cell.row, cell.heading)) if link["lag"] else 0
                yield {
                    "task": task,
                    "type": _LINK_TYPES[link["type"] or "FS"],
                    "min_lag": -lag if link["sign"] == "-" else lag,
                }
            elif all(found := [self._find(word, row) for word in entry.split()]):
                yield from map(str, found)
            else:
                raise cell.error(f"no task is called {quoted(entry)}")

    def _find(self, label: str, row: Row) -> str | None:
        """The task with this id, or else this name. Among namesakes, the one in the row's own job."""
        if label in self._rows:
            return label
        tasks = self._called.get(label.casefold(), [])
        if len(tasks) > 1:
            tasks = [task for task in tasks if self._rows[task][0]["job"].text == row["job"].text]
            if len(tasks) != 1:
                raise row["after"].error(f"several tasks are called {quoted(label)}")
        return tasks[0] if tasks else None

    def _steps(self) -> Iterator[tuple[str, str]]:
        """Each task of a job follows those of the step before."""
        jobs: defaultdict[str, defaultdict[int | Decimal, list[str]]] = defaultdict(lambda: defaultdict(list))
        for task, [row, *_] in self._rows.items():
            if row["step"]:
                jobs[row["job"].text][self._numbers.exact(row["step"])].append(task)
        for steps in jobs.values():
            for first, second in pairwise(sorted(steps)):
                yield from ((earlier, later) for earlier in steps[first] for later in steps[second])

    def _resources(self) -> dict[str, Json]:
        resources: dict[str, Json] = {name: {} for name in self._demands}
        for setting, cells in self._table.settings:
            if setting in _RESOURCE_ROWS:
                name = self._resource_names.spelt(cells[0].text)
                if name not in resources or len(cells) != _RESOURCE_ROWS[setting].count(","):
                    raise cells[0].error(f"expected {quoted(_RESOURCE_ROWS[setting])}, for a resource that a task uses")
                self._describe(resources[name], setting, cells[1:])
        for name, (demand, cell) in self._demands.items():
            if demand > 1 and "capacity" not in resources[name]:
                raise cell.error(
                    f"the sheet does not say how much of {quoted(name)} there is; "
                    f"put a row {quoted(f'capacity, {name}, {demand}')} above the header"
                )
        return resources if any(resources.values()) else {}

    def _describe(self, resource: Json, setting: str, cells: list[Cell]) -> None:
        if setting == "capacity":
            resource["capacity"] = self._numbers.exact(cells[0])
        elif setting == "unavailable":
            period = [self._timeline.moment(cell, side) for cell, side in zip(cells, ("from", "until"), strict=True)]
            resource.setdefault("unavailable", []).append(period)
        else:
            earlier, later = (self._families.first_of(cell.text) for cell in cells[:2])
            resource.setdefault("setups", {}).setdefault(earlier, {})[later] = self._timeline.length(cells[2])


def _entries(text: str) -> list[str]:
    """A plus sign in this column is a lag, not a separator."""
    return [text] if "+" in text and not re.search(r"[;,|\n]", text) else lists.split(text)


def _rows_by_task(table: Table) -> dict[str, list[Row]]:
    """A label that several jobs use is prefixed with the job. Rows with one id are modes, if a column says so."""
    column = next((field for field in ("id", "name", "step") if field in table.headings), None)
    labels = [row[column].text if column else str(position) for position, row in enumerate(table.rows, 1)]
    jobs_with = Counter(
        label for label, _ in {(label, row["job"].text) for label, row in zip(labels, table.rows, strict=True)}
    )
    prefixed = column == "step" or max(jobs_with.values()) > 1
    tasks: dict[str, list[Row]] = {}
    for label, row in zip(labels, table.rows, strict=True):
        cell = row[column or "id"]
        if not label:
            raise cell.error("the cell is empty")
        earlier = tasks.setdefault(f"{row['job'].text}/{label}" if prefixed and row["job"] else label, [])
        if earlier and (not row["mode"] or any(other["mode"].text == row["mode"].text for other in earlier)):
            raise cell.error(
                f"row {earlier[0].number} is {quoted(label)} too; for alternatives, number them in a column 'mode'"
            )
        earlier.append(row)
    return tasks
