"""Project's tasks, links and assignments as a schedule. Lengths are in seconds until the unit is chosen."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from solver.formats import project
from solver.formats.mspdi.calendars import Calendar, Calendars
from solver.formats.mspdi.record import Record
from solver.formats.reading import Json, Reading, listed
from solver.model.errors import quoted
from solver.model.names import folded

_LINK_TYPES = {0: "end_to_end", 1: "end_to_start", 2: "start_to_end", 3: "start_to_start"}
_CONSTRAINTS = {2: "MSO", 3: "MFO", 4: "SNET", 5: "SNLT", 6: "FNET", 7: "FNLT"}
_ELAPSED_FORMATS, _PERCENT_FORMATS = (4, 6, 8, 10, 12, 20), (19, 20)
_WORK_RESOURCE = 1
_UNITS = {"hour": 3600, "minute": 60, "second": 1}
_LONGEST_SPAN_CHECKED = 400  # days


class Plan:
    def __init__(self, root: Record, levelled: bool, reading: Reading) -> None:
        self._root, self._levelled, self._reading = root, levelled, reading
        self._start = root.moment("StartDate")
        self._calendars = Calendars(root)
        self._used: dict[str, Calendar] = {}
        self._moments: set[datetime] = set()
        listed_tasks = (task for task in root.every("Tasks", "Task") if task.whole("UID") and not task.flag("IsNull"))
        self._tasks: dict[str, Record] = {}
        for task in listed_tasks:
            if self._tasks.setdefault(str(task.whole("UID")), task) is not task:
                raise task.error(f"another task has the UID {task.whole('UID')} too")
        resources = (one for one in root.every("Resources", "Resource") if one.whole("UID") > 0)
        self._resources = {one.whole("UID"): one for one in resources if one.whole("Type", 1) == _WORK_RESOURCE}
        self._assigned: defaultdict[str, dict[int, Decimal]] = defaultdict(dict)
        for assignment in root.every("Assignments", "Assignment"):
            if assignment.whole("ResourceUID") in self._resources:
                units = assignment.number("Units", 1)
                self._assigned[str(assignment.whole("TaskUID"))][assignment.whole("ResourceUID")] = units

    def problem(self) -> Json:
        if not self._tasks:
            raise self._root.error("the project has no tasks")
        self._reading.rows = len(self._tasks)
        self._reading.assume("Durations are working time on Project's calendars. A task's id is its UID.")
        self._reading.assume("The stored Start and Finish are the old plan's, and pin no task.")
        self._reading.assume(project.LEVELLED if self._levelled else project.NOT_LEVELLED)
        if not self._root.flag("ScheduleFromStart", True):
            self._reading.assume("Project planned backwards from the finish; this plan runs forwards from the start.")
        tasks = self._network().tasks()
        resources = self._level(tasks) if self._levelled else {}
        unit = self._count_in_units(tasks)
        since = self._start.date()
        problem: Json = {"kind": "schedule", "start": self._start.isoformat(), "time_unit": unit, "pausable": True}
        problem["calendars"] = {name: calendar.as_json(since) for name, calendar in self._used.items()}
        problem |= (
            {"resources": resources} if resources else {"objective": project.EARLIEST} if not self._levelled else {}
        )
        return problem | {"tasks": tasks}

    def _network(self) -> project.Outline:
        parents = dict(self._parents())
        summaries = set(parents.values())
        if summaries:
            self._reading.assume("A summary is no work, and its links and dates bind the tasks under it.")
        tasks = {uid: self._task(uid, record, uid in summaries) for uid, record in self._tasks.items()}
        network = project.Outline(tasks, parents, lambda uid, detail: self._tasks[uid].error(detail))
        for uid, record in self._tasks.items():
            fixed = uid not in summaries and self._keep_date(record, tasks[uid])
            for link in () if fixed else record.every("PredecessorLink"):
                network.link(uid, self._link(link, uid))
            if (kind := _CONSTRAINTS.get(record.whole("ConstraintType"))) and not fixed and not self._is_done(record):
                self._reading.assume("A constraint with its date is a release, a deadline or a pin.")
                moment = self._moment(record, "ConstraintDate")
                network.constrain(uid, kind, max(moment, tasks[uid].get("release", "")) if kind == "SNET" else moment)
            elif record.whole("ConstraintType") == 1:
                self._reading.assume("'As late as possible' is not kept: such a task may run at any time that fits.")
        if idle := [uid for uid, record in self._tasks.items() if not record.flag("Active", True)]:
            network.drop(idle)
            self._reading.assume(f"Left out as not active: tasks {listed(idle)}.")
        if split := [uid for uid, task in tasks.items() if self._is_split(self._tasks[uid], task)]:
            self._reading.assume(
                f"Split or stretched in Project, and planned without gaps here: tasks {listed(split)}."
            )
        return network

    def _parents(self) -> Iterator[tuple[str, str]]:
        uids = list(self._tasks)
        parents = project.parents_by_depth([record.whole("OutlineLevel", 1) for record in self._tasks.values()])
        return ((uid, uids[parent]) for uid, parent in zip(uids, parents, strict=True) if parent is not None)

    def _task(self, uid: str, record: Record, is_summary: bool) -> Json:
        task: Json = {"id": uid} | ({"name": name} if (name := record.text("Name")) else {})
        if record.text("Deadline") and not self._is_done(record):
            task["due"] = self._moment(record, "Deadline")
            self._reading.assume("A planner's 'Deadline' is a due date: it may be missed, at a cost.")
        if is_summary:
            return task
        task["duration"] = 0 if record.flag("Milestone") and not record.text("Duration") else record.seconds("Duration")
        if self._levelled and (done := min(record.whole("PercentComplete"), 100)) > 0:
            self._reading.assume("Only the work that is left is planned, from the project's start.")
            left = task["duration"] * (100 - done) // 100
            task["duration"] = record.seconds("RemainingDuration") if record.text("RemainingDuration") else left
        elapsed = record.whole("DurationFormat") % 32 in _ELAPSED_FORMATS
        return task | {"calendar": "always" if elapsed else self._name(self._calendar_of(uid))}

    def _is_done(self, record: Record) -> bool:
        return self._levelled and record.whole("PercentComplete") >= 100

    def _calendar_of(self, uid: str) -> Calendar:
        record = self._tasks[uid]
        own = self._calendars.get(record.whole("CalendarUID", -1))
        if own and record.flag("IgnoreResourceCalendar"):
            return own
        theirs = [self._resource_calendar(resource) for resource in self._assigned.get(uid, ())]
        if len(set(theirs)) > 1:
            self._reading.assume("A task with several resources runs only while all of them work.")
        return self._calendars.shared([own, *theirs] if own else theirs or [self._calendars.standard])

    def _resource_calendar(self, resource: int) -> Calendar:
        return self._calendars.get(self._resources[resource].whole("CalendarUID", -1)) or self._calendars.standard

    def _name(self, calendar: Calendar) -> str:
        self._used[calendar.name] = calendar
        return calendar.name

    def _moment(self, record: Record, tag: str) -> str:
        self._moments.add(moment := record.moment(tag))
        return moment.isoformat()

    def _keep_date(self, record: Record, task: Json) -> bool:
        """A manual or started task starts no earlier than its date. Returns whether that overrides its links too."""
        tag = "ActualStart" if record.text("ActualStart") else "Start" if record.flag("Manual") else ""
        if not record.text(tag) or self._is_done(record):
            return False
        task["release"] = self._moment(record, tag)
        self._reading.assume(
            f"A manual or started task {'starts no earlier than' if self._levelled else 'keeps'} its date."
        )
        return not self._levelled

    def _link(self, link: Record, uid: str) -> str | Json:
        earlier, kind, lag_format = (
            str(link.whole("PredecessorUID")),
            link.whole("Type", 1),
            link.whole("LagFormat") % 32,
        )
        if earlier not in self._tasks or kind not in _LINK_TYPES:
            raise link.error(
                f"no task has the UID {earlier}" if kind in _LINK_TYPES else f"there is no link of type {kind}"
            )
        lag = 6 * link.whole("LinkLag")  # in tenths of a minute
        if lag and lag_format in _PERCENT_FORMATS:
            lag = self._tasks[earlier].seconds("Duration") * link.whole("LinkLag") // 100
        if not lag:
            return earlier if kind == 1 else {"task": earlier, "type": _LINK_TYPES[kind]}
        working = {} if lag_format in _ELAPSED_FORMATS else {"calendar": self._name(self._calendar_of(uid))}
        return {"task": earlier, "type": _LINK_TYPES[kind], "min_lag": lag} | working

    def _is_split(self, record: Record, task: Json) -> bool:
        if task.get("calendar") not in self._used or not all(map(record.text, ("Start", "Finish", "Duration"))):
            return False
        start, finish = record.moment("Start"), record.moment("Finish")
        if (finish - start).days > _LONGEST_SPAN_CHECKED:
            return False
        return self._used[task["calendar"]].working_seconds(start, finish) > record.seconds("Duration") + 60

    def _level(self, tasks: list[Json]) -> dict[str, Json]:
        """Gives the tasks their resources. One that is used in part is counted in percent."""
        demands: defaultdict[int, list[tuple[Json, Decimal]]] = defaultdict(list)
        for task in tasks:
            for uid, units in self._assigned.get(task["id"], {}).items() if task["duration"] else ():
                demands[uid] += [(task, units)] * (units > 0)
        names = {uid: self._resources[uid].text("Name") or f"resource {uid}" for uid, own in demands.items() if own}
        namesakes = Counter(map(folded, names.values()))
        resources: dict[str, Json] = {}
        for uid, name in names.items():
            name += f" ({uid})" * (namesakes[folded(name)] > 1)
            amounts = [self._resources[uid].number("MaxUnits", 1), *(units for _, units in demands[uid])]
            if max(amounts) > amounts[0]:
                self._reading.assume(f"{quoted(name)} can work at {max(amounts):.0%}, the most that a task asks.")
            scale = 100 if any(amount % 1 for amount in amounts) else 1
            resources[name] = {"capacity": max(round(max(amounts) * scale), 1)}
            for task, units in demands[uid]:
                task.setdefault("uses", {})[name] = max(round(units * scale), 1)
            calendar = self._resource_calendar(uid)
            if all(task["calendar"] == calendar.name for task, _ in demands[uid]):
                resources[name]["calendar"] = calendar.name
        return resources

    def _count_in_units(self, tasks: list[Json]) -> str:
        lagged = [
            link for task in tasks for link in task.get("after", ()) if isinstance(link, dict) and "min_lag" in link
        ]
        midnight = self._start.replace(hour=0, minute=0, second=0)
        seconds = {task["duration"] for task in tasks} | {link["min_lag"] for link in lagged}
        seconds |= {int((moment - midnight).total_seconds()) for moment in (self._start, *self._moments)}
        seconds |= {60 * minute for calendar in self._used.values() for minute in calendar.minutes()}
        unit = next(unit for unit, size in _UNITS.items() if not any(amount % size for amount in seconds))
        for task in tasks:
            task["duration"] //= _UNITS[unit]
        for link in lagged:
            link["min_lag"] //= _UNITS[unit]
        return unit
