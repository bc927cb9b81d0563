"""When a task may run: releases, deadlines, pins and the horizon."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from solver.model import build
from solver.model.errors import Invalid, pointer_to
from solver.model.model import Reference
from solver.model.names import refuse_slips
from solver.model.nodes import Expr
from solver.model.schema import NOT_NEGATIVE, WholeNumber
from solver.problems.schedule.clock import Time
from solver.problems.schedule.closures import FOREVER
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Magnitudes, Rule
from solver.problems.schedule.timetable import Timetable


class Limit(NamedTuple):
    """One field that bounds the start, or the end, of each of some tasks."""

    pointer: str
    subject: str
    tasks: Sequence[int]
    time: int


class Windows(Rule):
    name = "windows"
    fields: ClassVar[Fields] = {
        "problem": {"horizon": Time()},
        "job": {"release": Time(), "deadline": Time()},
        "task": {"release": Time(), "deadline": Time(), "start": Time(), "mode": WholeNumber(validate=NOT_NEGATIVE)},
    }
    terms = ("makespan",)

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        clock, tasks, jobs = reading.clock, self.workload.tasks, self.workload.jobs
        used = [job.name for job in jobs if job.tasks]
        refuse_slips("job", reading.loaded.get("jobs", ()), used, lambda name: pointer_to("jobs", name))
        self.releases: list[Limit] = []
        self.deadlines: list[Limit] = []
        self.horizon: int | None = None
        self._entries, self._fields = reading.tasks, reading.loaded.keys()
        to_do = self._without("is_done", range(len(tasks)))
        if self.workload.now:
            self.releases.append(Limit("/now", "all that is still to do", to_do, self.workload.now))
        if "horizon" in reading.loaded:
            self.horizon = clock.not_after(reading.loaded["horizon"], "/horizon")
            if self.horizon < 0:
                raise Invalid.at("/horizon", "must not be before the plan's start")
            self.deadlines.append(Limit("/horizon", "every task", to_do, self.horizon))
        for position, entry in enumerate(reading.tasks):
            if "release" in entry or "deadline" in entry:
                self._read(entry, f"/tasks/{position}", tasks[position].id, (position,))
        for job, entry in zip(jobs, reading.jobs, strict=True):
            self._read(entry, pointer_to("jobs", job.name), f"job {job.name}", job.tasks)
        self.starts = {
            at: clock.exactly(entry["start"], f"/tasks/{at}/start") for at, entry in reading.tasks_with("start")
        }
        self.modes: dict[int, int] = {position: entry["mode"] for position, entry in reading.tasks_with("mode")}
        for position, mode in self.modes.items():
            if mode >= len(tasks[position].modes):
                detail = f"must be below {len(tasks[position].modes)}: modes are counted from 0"
                raise Invalid.at(f"/tasks/{position}/mode", detail)
        used_features = {
            "releases": any(limit.time > 0 for limit in self.releases),
            "deadlines": len(self.deadlines) > (self.horizon is not None),
            "horizon": self.horizon is not None,
            "pins": bool(self.starts),
        }
        self.features = {feature for feature, is_used in used_features.items() if is_used}

    def _read(self, entry: Entry, pointer: str, subject: str, tasks: Sequence[int]) -> None:
        clock = self.workload.clock
        if "release" in entry:
            time = clock.not_before(entry["release"], f"{pointer}/release")
            self.releases.append(Limit(f"{pointer}/release", subject, self._without("has_begun", tasks), time))
        if "deadline" in entry:
            time = clock.not_after(entry["deadline"], f"{pointer}/deadline")
            self.deadlines.append(Limit(f"{pointer}/deadline", subject, self._without("is_done", tasks), time))

    def _without(self, mark: str, tasks: Sequence[int]) -> Sequence[int]:
        """`replanning` marks the tasks that the past has put beyond a rule."""
        return [task for task in tasks if mark not in self._entries[task]] if "now" in self._fields else tasks

    def spans(self, only: Container[str] | None = None) -> tuple[list[int], list[int]]:
        """By task: the earliest start, and the latest end or FOREVER, by all rules or `only` those pointers."""
        earliest, latest = [0] * len(self.workload.tasks), [FOREVER] * len(self.workload.tasks)
        for limits, times, tightest in ((self.releases, earliest, max), (self.deadlines, latest, min)):
            for limit in limits:
                for task in limit.tasks if only is None or limit.pointer in only else ():
                    times[task] = tightest(times[task], limit.time)
        for task, start in self.starts.items():
            if only is None or f"/tasks/{task}/start" in only:
                earliest[task] = max(earliest[task], start)
        return earliest, latest

    def rules_of(self, task: int) -> list[Reference]:
        """All that bound the times of one task."""
        rules = [self._worded(limit, "starts no earlier than") for limit in self.releases if task in limit.tasks]
        rules += [self._worded(limit, "ends by") for limit in self.deadlines if task in limit.tasks]
        return [*rules, *([self.pinned_start(task)] if task in self.starts else [])]

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for limit in self.deadlines:
            if any(placed.end > limit.time for placed in timetable.present(limit.tasks)):
                yield self._worded(limit, "ends by")
        for limit in self.releases:
            if any(placed.start < limit.time for placed in timetable.present(limit.tasks)):
                yield self._worded(limit, "starts no earlier than")
        for task, start in self.starts.items():
            if (placed := timetable.plan[task]) and placed.start != start:
                yield self.pinned_start(task)
        for task, mode in self.modes.items():
            if (placed := timetable.plan[task]) and placed.mode != mode:
                yield self._pinned_mode(task)

    def lower(self, lowering: Lowering) -> None:
        require, variables = lowering.model.require, lowering.variables
        for limit in self.releases:
            members = [variables[task] for task in limit.tasks]
            released = (build.implies(own.present, build.ge(own.start, limit.time)) for own in members)
            require(build.all_of(released), self._worded(limit, "starts no earlier than"))
        for task, start in self.starts.items():
            own = variables[task]
            require(build.implies(own.present, build.eq(own.start, start)), self.pinned_start(task))
        for task, mode in self.modes.items():
            own = variables[task]
            require(build.implies(own.present, build.eq(own.mode, mode)), self._pinned_mode(task))
        for limit in self.deadlines:
            members = [variables[task] for task in limit.tasks]
            # A skipped task ends at 0.
            ended = (build.implies(limit.time >= 0 or own.present, build.le(own.end, limit.time)) for own in members)
            require(build.all_of(ended), self._worded(limit, "ends by"))
        if lowering.extent.whole:
            end = lowering.extent.calendars_end
            lowering.windows = [(first, min(last, end)) for first, last in zip(*self.spans(), strict=True)]

    def dates(self) -> Iterable[int]:
        return [*(limit.time for limit in self.releases), *self.starts.values()]

    def value(self, term: str, timetable: Timetable) -> int:
        return timetable.makespan

    def expression(self, term: str, lowering: Lowering) -> Expr:
        return build.maximum([own.end for own in lowering.variables] or [0])

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        return [(1, last_time)]

    def _worded(self, limit: Limit, verb: str) -> Reference:
        return Reference(limit.pointer, f"{limit.subject} {verb} {self.workload.clock.shown(limit.time)}")

    def pinned_start(self, task: int) -> Reference:
        return self._pin(task, "/start", f"to start at {self.workload.clock.shown(self.starts[task])}")

    def _pinned_mode(self, task: int) -> Reference:
        return self._pin(task, "/mode", f"to mode {self.modes[task]}")

    def _pin(self, task: int, field: str, what: str) -> Reference:
        entry, name = self._entries[task], self.workload.tasks[task].id.removesuffix("\0")
        if "has_begun" in entry:
            return Reference(
                entry["has_begun"], f"{name} has begun, which ties {'it' if 'is_done' in entry else 'its rest'} {what}"
            )
        if "is_frozen" in entry:
            return Reference("/frozen_until", f"{name} is frozen {what}")
        return self.workload.about(task, field, f"is pinned {what}")
