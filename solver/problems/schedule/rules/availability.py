"""When resources and tasks work: unavailable periods and calendars. A task needs all its own to be open."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import ClassVar

from solver.model import build
from solver.model.errors import Invalid
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.schema import OptionalName
from solver.problems.schedule.calendars import ALWAYS, FIELDS
from solver.problems.schedule.clock import Period, periods_field
from solver.problems.schedule.closures import OPEN, Closures
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Mode, Resource, Stoppage


class Availability(Rule):
    name = "breaks"
    fields: ClassVar[Fields] = {
        "problem": {**FIELDS, "calendar": OptionalName()},
        "resource": {"unavailable": periods_field(), "calendar": OptionalName()},
        "task": {"calendar": OptionalName()},
    }

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        workload, default = self.workload, reading.loaded.get("calendar", ALWAYS)
        workload.calendars.named(default, "/calendar")
        for resource, entry in zip(workload.resources, reading.resources, strict=True):
            self._read_resource(resource, entry, default)
        self.of_tasks: dict[int, Stoppage] = {}
        for task, entry in enumerate(reading.tasks) if default != ALWAYS else reading.tasks_with("calendar"):
            modes = [mode for mode in workload.tasks[task].modes if mode.duration]
            modes = [mode for mode in modes if "calendar" in entry or not any(True for _ in workload.may_hold(mode))]
            name, pointer = entry.get("calendar", default), f"/tasks/{task}/calendar"
            if workload.calendars.named(name, pointer) is not OPEN and modes:
                self.of_tasks[task] = stoppage = self._by_calendar(workload.tasks[task].id, name, pointer)
                for mode in modes:
                    mode.stoppage = stoppage
        stops = self.of_tasks or any(resource.stoppages for resource in workload.resources)
        self.features = {self.name} if stops else set()

    def _read_resource(self, resource: Resource, entry: Entry, default: str) -> None:
        clock = self.workload.clock
        for key in ("unavailable", "calendar"):
            if resource.consumable and entry.get(key):
                raise Invalid.at(f"{resource.pointer}/{key}", "does not apply to a consumable resource")
        for index, given in enumerate(entry.get("unavailable", ())):
            pointer = f"{resource.pointer}/unavailable/{index}"
            start, end = clock.covering(clock.period_ticks(given, pointer))
            text = f"{resource.name} is unavailable from {clock.shown(start)} to {clock.shown(end)}"
            resource.stoppages.append(Stoppage(pointer, text, Closures.of([(start, end)])))
        if "waits" in entry:  # from `replanning`
            start, end, task = entry["waits"]
            text = f"{resource.name} is kept for {task}, which is under way, until {clock.shown(end)}"
            resource.stoppages.append(Stoppage("/now", text, Closures.of([(start, end)])))
        if (name := entry.get("calendar", default)) != ALWAYS and not resource.consumable:
            resource.stoppages.append(self._by_calendar(resource.name, name, f"{resource.pointer}/calendar"))
        resource.closures = self.workload.union(stoppage.closures for stoppage in resource.stoppages)

    def _by_calendar(self, subject: str, name: str, pointer: str) -> Stoppage:
        closures = self.workload.calendars.worked_by(name, pointer)
        return Stoppage(pointer, f"{subject} works only in the hours of the calendar {name}", closures)

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        if not self.features:
            return
        bookings = timetable.view(self.workload[Setups].bookings)
        for position, resource in enumerate(self.workload.resources):
            if resource.stoppages:
                spans = [span for *_, task in timetable.stays[position] for span in _exposed(timetable, task)]
                spans += [(start, end) for start, end, *_ in bookings.get(position, ())]
                if caught := sorted(span for span in spans if resource.closures.meets(*span)):
                    yield from _broken(resource.stoppages, caught)
        for task, stoppage in self.of_tasks.items():
            placed = timetable.plan[task]
            applies = placed and self.workload.tasks[task].modes[placed.mode].stoppage
            if applies and any(stoppage.closures.meets(*span) for span in _exposed(timetable, task)):
                yield stoppage.reference()

    def lower(self, lowering: Lowering) -> None:
        require = lowering.model.require
        for position, resource in enumerate(self.workload.resources):
            for stoppage in resource.stoppages:
                rule = stoppage.reference()
                for user in lowering.users[position]:
                    for idle in _idle(lowering, user.task, stoppage.closures):
                        require(build.implies(user.holding, idle), rule)
                for start, length, _ in lowering.bookings[position]:
                    for period in stoppage.closures.periods(lowering.extent.calendars_end):
                        require(
                            build.any_of([build.le(length, 0), _clear(start, build.add(start, length), period)]), rule
                        )
        for task, stoppage in self.of_tasks.items():
            modes, rule = self.workload.tasks[task].modes, stoppage.reference()
            applies = lowering.variables[task].in_any([index for index, mode in enumerate(modes) if mode.stoppage])
            for idle in _idle(lowering, task, stoppage.closures):
                require(build.implies(applies, idle), rule)

    def size(self, last_time: int) -> int:
        workload, counts = self.workload, dict[Closures, int]()

        def parts(closures: Closures) -> int:
            if closures not in counts:
                counts[closures] = 2 * workload.calendars.count(closures, last_time)
            return counts[closures]

        def of_mode(mode: Mode) -> int:
            own = parts(mode.stoppage.closures) if mode.stoppage else 0
            return own + sum(parts(workload.resources[resource].closures) for resource in workload.may_hold(mode))

        return sum(of_mode(mode) for task in workload.tasks for mode in task.modes) if self.features else 0

    def dates(self) -> Iterable[int]:
        return [closures.last_date for closures in self.closures()]

    def repeats(self) -> bool:
        return any(closures.repeats for closures in self.closures())

    def closures(self) -> set[Closures]:
        own = {stoppage.closures for stoppage in self.of_tasks.values()}
        return own | {resource.closures for resource in self.workload.resources}


def _exposed(timetable: Timetable, task: int) -> Sequence[Period]:
    """A task that pauses can be caught working in closed time only in its first or last unit."""
    placed = timetable.plan[task]
    assert placed is not None
    start, end = placed.start, placed.end
    return ((start, start + 1), (end - 1, end)) if timetable.pauses(task) else ((start, end),)


def _broken(stoppages: Sequence[Stoppage], spans: Sequence[Period]) -> Iterator[Reference]:
    starts, latest_ends = [start for start, _ in spans], list(accumulate((end for _, end in spans), max))
    for stoppage in stoppages:
        for closes, reopens in stoppage.closures.periods(latest_ends[-1], starts[0]):
            if (begun := bisect_left(starts, reopens)) and latest_ends[begun - 1] > closes:
                yield stoppage.reference()
                break


def _clear(start: Expr, end: Expr, period: Period) -> Expr:
    return build.any_of([build.le(end, period[0]), build.ge(start, period[1])])


def _idle(lowering: Lowering, task: int, closures: Closures) -> Iterator[Expr]:
    """That the task does no work in each closed period."""
    own, flags, (since, until) = lowering.variables[task], lowering.pauses[task], lowering.windows[task]
    pieces = lowering.part(_pieces_in_order)[task]
    for closes, reopens in closures.periods(until, since):
        time = closes
        for piece in pieces[bisect_left(pieces, (closes, closes)) : bisect_left(pieces, (reopens, reopens))]:
            if time < piece[0]:
                yield _clear(own.start, own.end, (time, piece[0]))
            yield build.any_of([flags[piece], _clear(own.start, own.end, piece)])
            time = piece[1]
        if time < reopens:
            yield _clear(own.start, own.end, (time, reopens))


def _pieces_in_order(lowering: Lowering) -> list[list[Period]]:
    return [list(flags) for flags in lowering.pauses]
