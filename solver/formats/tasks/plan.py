"""Puts a sheet's tasks together into a schedule."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from solver.formats import project
from solver.formats.reading import Json, listed, rows_named
from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.dates import is_date
from solver.formats.sheet.headings import Holds, key
from solver.formats.sheet.names import Spellings
from solver.formats.sheet.table import Row
from solver.formats.tasks import calendars, columns, export, jobs, timeline, wide
from solver.formats.tasks.layouts import JOBS
from solver.formats.tasks.links import Links, rows_by_task
from solver.formats.tasks.resources import Resources
from solver.formats.tasks.stocks import Stocks
from solver.formats.tasks.timeline import Length, Timeline, unit_of
from solver.formats.tasks.work import Work
from solver.model.errors import quoted

_MOMENTS = {"release": False, "start": False, "due": True, "deadline": True}  # whether it closes something
_OF_A_MODE = {"mode", "duration", "time_each", "setup", "uses", "one_of", "demand", "cost", "capacity", "operation"}
_OPENS, _CLOSES = 8, 17  # the hours of the office


class Plan:
    def __init__(self, book: Book) -> None:
        self._book, self._table, self._reading = book, book.main, book.reading
        wide.unfold(book)
        self._jobs, families = Spellings(), Spellings()
        for table in (self._table, *book.tabs(JOBS)):
            table["job"].rewrite(self._jobs.first_of)
        self._table["family"].rewrite(families.first_of)
        columns.settle(book)
        sign = export.sign_of_export(book)
        self._exported = sign is not None
        self._levelled = book.settings.choice("levelling") != "no"
        self._timeline = self._make_timeline(sign)
        self._parents = export.parents_of(book, self._exported, self._timeline.dates)
        self._find_start()
        self._set_aside_columns()
        self._calendars = calendars.Calendars(book, self._timeline, self._exported and self._timeline.start is not None)
        self._resources = Resources(book, self._timeline, families, self._exported)
        self._stocks = Stocks(book, self._timeline)
        self._work = Work(book, self._timeline, self._resources, self._stocks, self._levelled)
        self._rows = rows_by_task(book, self._exported)
        has_due = any(table["due"] for table in (self._table, *book.tabs(JOBS)))
        self._weights = {
            table: jobs.weights_of(table, book, has_due and not self._exported)
            for table in (self._table, *book.tabs(JOBS))
        }
        self._units = {field: unit_of(self._table[field]) for field in _MOMENTS}

    def problem(self) -> Json:
        network = self._network()
        tasks = network.tasks()
        self._work.add_waits(tasks, {name: rows[0] for name, rows in self._rows.items()})
        self._reading.origins["/tasks"] = [self._rows[network.origin(task["id"])][0].number for task in tasks]
        problem: Json = {}
        settings = self._book.settings
        if horizon := settings.value("horizon"):
            problem["horizon"] = self._timeline.moment(horizon, closing=True)
        if zone := settings.value("timezone"):
            problem["timezone"] = zone.text
        if terms := [settings.chosen("objective", cell) for cell in (settings.every("objective") or [[]])[-1]]:
            problem["objective"] = terms if len(terms) > 1 else terms[0]
        elif not self._levelled:
            problem["objective"] = project.EARLIEST
        resources = self._resources.described(self._calendars.names) if self._levelled else {}
        described = self._described_jobs()
        jobs.lift_shared_dates(tasks, described, self._book)
        parts = {"resources": resources, "jobs": described, "stocks": self._stocks.described}
        problem |= {name: part for name, part in parts.items() if part} | {"tasks": tasks}
        self._apply_calendars(problem)
        if not self._levelled:
            self._reading.assume(project.NOT_LEVELLED)
        elif self._exported and self._table["uses"]:
            self._reading.assume(project.LEVELLED)
        for line in settings.rules:
            raise settings.refuse_rule(line)
        return self._timeline.counted(problem)

    def _make_timeline(self, sign: str | None) -> Timeline:
        book, settings = self._book, self._book.settings
        unit = settings.choice("time_unit") or unit_of(self._table.every("duration", "time_each")[0])
        if unit is None and (self._exported or export.counts_days(book)):
            unit = "day"
        day_seconds = None
        if calendars.states_working_hours(book) or (self._exported and "calendar" not in settings):
            hours = settings.value("hours_per_day")
            day_seconds = int(3600 * (book.numbers.exact(hours) if hours else 8)) or 1
        if sign:
            self._reading.assume(f"This is a project's export, by {sign}.")
        times = (c for t in book.tables for c in t.columns if c.field and t.layout.fields[c.field].holds is Holds.TIMES)
        return Timeline(
            book, [*settings.texts(), *(text for column in times for text in column.distinct())], unit, day_seconds
        )

    def _find_start(self) -> None:
        """The stated start, or else the earliest date on which something may begin."""
        hour = _OPENS if self._exported else 0
        if stated := self._book.settings.value("start"):
            self._timeline.start = self._timeline.day_at(stated, hour)
            return
        tables = (self._table, *self._book.tabs(JOBS))
        cells = [c for t in tables for column in t.every("release", "start") for c in column.cells() if is_date(c.text)]
        moments: list[datetime] = [self._timeline.day_at(cell, hour) for cell in cells]
        if moments:
            self._timeline.start = min(
                moments, key=lambda moment: moment.replace(tzinfo=None) - (moment.utcoffset() or moment - moment)
            )
            self._reading.assume(f"The plan starts at its earliest date, {self._timeline.start:%Y-%m-%d %H:%M}.")

    def _set_aside_columns(self) -> None:
        table = self._table
        start = table["start"]
        planned = "finish" in table and any(table.every("after", "before", "step"))
        if start and (self._exported or planned) and not (start.mapped or start.words.says(("fixed", "pinned"))):
            timeline.refuse_serials(start.cells())
            self._reading.assume(f"{start} is the old plan's, and pins no task; {start.remedy('start')} would.")
            start.field = None
        elif start:
            self._reading.assume(f"{start} pins a task to that time; {start.remedy('release')} lets it start later.")
        if self._exported and "due" not in table and table["deadline"] and not table["deadline"].mapped:
            table["deadline"].field = "due"
            self._reading.assume("A planner's 'Deadline' is a due date: it may be missed, at a cost.")
        unread = ["finish"] + (["cost"] if self._exported else ["complete", "active"])
        unread += [] if any(parent is not None for parent in self._parents) else ["level", "parent"]
        for column in table.every(*unread, *([] if self._levelled else ["complete"])):
            column.field = column.field if column.mapped and column.field != "finish" else None

    def _network(self) -> project.Outline:
        names = {row.at: name for name, rows in self._rows.items() for row in rows}
        parents = {names[at]: names[parent] for at, parent in enumerate(self._parents) if parent is not None}
        summaries = set(parents.values())
        tasks = {name: self._task(name, rows, name in summaries) for name, rows in self._rows.items()}
        if summaries:
            rows = [rows[0].number for name, rows in self._rows.items() if name in summaries]
            self._reading.assume(
                f"A summary is no work, and its links and dates bind the tasks under it: {rows_named(rows)}."
            )
        network = project.Outline(tasks, parents, lambda name, detail: self._rows[name][0]["after"].error(detail))
        links = Links(self._book, self._rows, self._timeline)
        lengths = {name: task["duration"] for name, task in tasks.items() if "duration" in task}
        for name, [row, *_] in self._rows.items():
            for link in links.of(row, "after", lengths) if row["after"] else ():
                network.link(name, link)
            for link in links.of(row, "before", lengths) if row["before"] else ():
                network.link(link, name) if isinstance(link, str) else network.link(link["task"], link | {"task": name})
            self._constrain(network, name, row)
        for earlier, later in links.steps():
            network.order(earlier, later)
        if idle := [
            name for name, [row, *_] in self._rows.items() if row["active"] and not content.flag(row["active"])
        ]:
            network.drop(idle)
            self._reading.assume(f"Left out as not active: {listed(map(quoted, idle))}.")
        return network

    def _task(self, name: str, rows: list[Row], is_summary: bool) -> Json:
        row = rows[0]
        for other in rows[1:]:
            for field in other.keys() - _OF_A_MODE:
                if other[field] and other[field].text != row[field].text:
                    raise other[field].error(f"this differs from row {row.number}, which is the same task")
        task: Json = {"id": name} | {field: str(row[field].text) for field in ("job", "family") if row[field]}
        if row["name"] and not name.endswith(row["name"].text):
            task["name"] = str(row["name"].text)
        task |= {} if is_summary else self._work.of(rows)
        task |= dict(self._dates_of(row, self._units))
        if (weight := self._weights[self._table][row.at]) is not None and (row["weight"] or row["due"] or row["job"]):
            task["weight"] = weight
        if row["skip_cost"]:
            task["skip_cost"] = self._book.numbers.exact(row["skip_cost"])
        if row["calendar"]:
            task["calendar"] = self._calendars.names.known(row["calendar"], "calendar")
        return task | ({"pausable": content.flag(row["pausable"])} if row["pausable"] else {})

    def _dates_of(self, row: Row, units: dict[str, str | None]) -> Iterator[tuple[str, Length | str]]:
        for field, closing in _MOMENTS.items():
            if cell := row[field]:
                yield field, self._timeline.moment(cell, closing=closing, unit=units[field])

    def _constrain(self, network: project.Outline, name: str, row: Row) -> None:
        kind, date = row["constraint_type"], row["constraint_date"]
        code = export.CONSTRAINTS.get(key(kind.text).replace("asoon", "assoon"), kind.text.upper())
        if code in ("", "ASAP", "ALAP"):
            return
        if code not in export.CONSTRAINTS.values() or not date:
            raise kind.error(f"{quoted(kind.text)} is not a type of constraint with a date beside it")
        moment = self._timeline.day_at(date, _CLOSES if "F" in code else _OPENS)
        network.constrain(name, code, self._timeline.instant(moment, date))
        self._reading.assume("A constraint with its date is a release, a deadline or a pin.")

    def _described_jobs(self) -> dict[str, Json]:
        described: dict[str, Json] = {}
        planned = set(self._table["job"].texts)
        for table in self._book.tabs(JOBS):
            units = {field: unit_of(table[field]) for field in _MOMENTS}
            for row, weight in zip(table, self._weights[table], strict=True):
                if row["job"].text not in planned or not row["job"]:
                    raise row["job"].error(f"no task belongs to {quoted(row['job'].text)}")
                entry = dict(self._dates_of(row, units)) | ({} if weight is None else {"weight": weight})
                described.setdefault(row["job"].text, {}).update(entry)
        return described

    def _apply_calendars(self, problem: Json) -> None:
        default = self._calendars.default
        holders = (*problem["tasks"], *problem.get("resources", {}).values())
        used = {holder["calendar"] for holder in holders if "calendar" in holder} | ({default} if default else set())
        pausable = self._book.settings.choice("pausable")
        if used - {calendars.ALWAYS} and self._timeline.start is None:
            cell = self._book.settings.value("calendar") or self._table.every("duration", "time_each")[0][0]
            raise cell.error("working hours need the plan's start", "set=start:DATE")
        if defined := self._calendars.defined(used):
            problem["calendars"] = defined
            pausable = pausable or "yes"
            if default == calendars.OFFICE:
                self._reading.assume("Work is done Monday to Friday, 08:00 to 12:00 and 13:00 to 17:00.")
            if pausable == "yes":
                self._reading.assume("A task pauses over closed time; set=pausable:no keeps each in one piece.")
        if pausable == "yes":
            problem["pausable"] = True
        for task in problem["tasks"]:
            if task.get("pausable") is (pausable == "yes"):
                del task["pausable"]
        if default:
            project.put_on_calendar(
                problem, default, lambda length: isinstance(length, Length) and length.elapsed, lags=self._exported
            )
