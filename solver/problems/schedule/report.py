"""The report on a plan: every term, when each job ends and why one is late, and how busy each resource is."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

from solver.model.numbers import to_json
from solver.problems.schedule.closures import OPEN
from solver.problems.schedule.objective import term_value
from solver.problems.schedule.rules import TERMS
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.rules.capacity import Capacity, profile
from solver.problems.schedule.rules.changes import Changes
from solver.problems.schedule.rules.dues import Dues
from solver.problems.schedule.rules.links import Link, Links
from solver.problems.schedule.rules.setups import Changeover, Setups
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement

_LONGEST_CHAIN = 50

Json = dict[str, Any]


class _Cause(NamedTuple):
    time: int  # until when it held the task back
    kind: str | None
    names: Json
    task: int | None = None  # the next on the chain


def report_on(timetable: Timetable) -> Json:
    workload = timetable.workload
    terms = [term for term in TERMS if workload.baseline or term not in Changes.terms]
    return {
        "terms": {term: to_json(term_value(term, timetable)) for term in terms},
        "jobs": _jobs(timetable),
        "resources": {
            resource.name: _usage(timetable, position)
            for position, resource in enumerate(workload.resources)
            if not resource.consumable
        },
    }


def _jobs(timetable: Timetable) -> Json:
    """A job with no due date of its own is as late as the latest of its tasks."""
    workload, plan, jobs = timetable.workload, timetable.plan, {}
    dues = {entry.tasks[0]: entry.due for entry in workload[Dues].of_tasks if entry.due is not None}
    why = cache(_Causes(timetable).of)
    for job, delivery in zip(workload.jobs, workload[Dues].of_jobs, strict=True):
        ends = [(placed.end, task) for task in job.tasks if (placed := plan[task])]
        end = max(ends)[0] if ends else None
        dated = [(end, task, dues.get(task) if delivery.due is None else delivery.due) for end, task in ends]
        late_by, last = max(((end - due, task) for end, task, due in dated if due is not None), default=(0, 0))
        entry: Json = {"end": end, "late_by": max(late_by, 0)}
        jobs[job.name] = entry
        if end is not None and workload.clock.origin is not None:
            entry["end_at"] = workload.clock.date_time(end)
        chain: dict[int, Json] = {}
        task: int | None = last if late_by > 0 else None
        while task is not None and task not in chain and len(chain) < _LONGEST_CHAIN:
            cause = why(task)
            chain[task] = {"task": workload.tasks[task].id, "waited_for": cause.kind, **cause.names}
            task = cause.task
        if chain:
            entry["because"] = list(chain.values())
    return jobs


def _usage(timetable: Timetable, position: int) -> Json:
    workload, end = timetable.workload, timetable.makespan
    resource, capacity = workload.resources[position], workload[Capacity]
    available = resource.capacity * max(resource.closures.worked(end) - resource.closures.worked(workload.now), 0)
    if levels := capacity.levels.get(position):
        available = sum(
            level.capacity * max(b - max(a, workload.now), 0)
            for level in levels
            for a, b in capacity.steps(position, level, end)
        )
    working = 0
    for start, until, amount, task in timetable.stays[position]:
        closures = timetable.closures(task) if timetable.pauses(task) else OPEN
        working += amount * (until - start if closures is OPEN else closures.worked(until) - closures.worked(start))
    own = sum(change.time for change in timetable.view(workload[Setups].changeovers).get(position, ()))
    held = sum(amount * (b - a) for a, b, amount, _ in timetable.view(workload[Setups].bookings).get(position, ()))
    return {"available": available, "working": working, "setup": own + held}


class _Causes:
    """What held each task back last. Where it could have started when that ended but for closed time, a calendar."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._workload = timetable, timetable.workload

    def of(self, task: int) -> _Cause:
        placed = self._timetable.plan[task]
        assert placed is not None
        causes = [*self._links(task, placed), *self._resources(task, placed), *self._stocks(task, placed)]
        causes.append(_Cause(self._timetable.view(_releases)[task], "release", {}))
        last = max((cause for cause in causes if 0 < cause.time <= placed.start), key=itemgetter(0), default=None)
        last = last or _Cause(0, None, {})
        if last.time == placed.start:
            return last
        setup = max((change.time for _, change in self._timetable.view(_changeovers).get(task, ())), default=0)
        workload, mode = self._workload, self._workload.tasks[task].modes[placed.mode]
        for resource in (workload.resources[position] for position in self._timetable.holds[task]):
            if resource.closures.meets(last.time - setup, placed.start):
                return _Cause(placed.start, "calendar", {"resource": resource.name}, last.task)
        if mode.stoppage and mode.stoppage.closures.meets(last.time, placed.start):
            return _Cause(placed.start, "calendar", {}, last.task)
        for machine, change in self._timetable.view(_changeovers).get(task, ()):
            if change.time and workload[Setups].machines[machine].crew:
                return _Cause(placed.start, "setup", {"resource": workload.resources[machine].name}, last.task)
        return last if last.kind == "resource" else _Cause(placed.start, None, {})

    def _id(self, task: int) -> str:
        return self._workload.tasks[task].id

    def _links(self, task: int, placed: Placement) -> Iterator[_Cause]:
        for link in self._timetable.view(_incoming).get(task, ()):
            if source := self._timetable.plan[link.source]:
                first = source.end if link.from_end else source.start
                time = max(
                    link.closures.time_of(link.closures.worked(first) + link.min_lag), first * (link.min_lag >= 0)
                )
                time -= link.to_end * (placed.end - placed.start)
                yield _Cause(time, "link", {"after": self._id(link.source)}, link.source)

    def _resources(self, task: int, placed: Placement) -> Iterator[_Cause]:
        timetable, resources = self._timetable, self._workload.resources
        for machine, change in timetable.view(_changeovers).get(task, ()):
            if change.time:
                names = {"resource": resources[machine].name}
                after = {} if change.earlier is None else {"after": self._id(change.earlier)}
                yield _Cause(change.free + change.time, "setup", names | after, change.earlier)
        for position, amount in timetable.holds[task].items():
            ends, (times, loads) = timetable.view(_ends)[position], timetable.view(_loads)[position]
            if row := bisect_right(ends, placed.start, key=itemgetter(0)):
                (end, other), resource = ends[row - 1], resources[position]
                load = loads[bisect_left(times, end) - 1]
                if resource.batch or position in self._workload[Capacity].levels or load + amount > resource.capacity:
                    yield _Cause(end, "resource", {"resource": resource.name, "after": self._id(other)}, other)

    def _stocks(self, task: int, placed: Placement) -> Iterator[_Cause]:
        stocks, plan = self._workload[Stocks], self._timetable.plan
        for stock, (times, levels) in zip(stocks.stocks, self._timetable.view(stocks.levels), strict=True):
            amount, row = (
                stock.consumed[task][placed.mode] if task in stock.consumed else 0,
                bisect_left(times, placed.start),
            )
            while amount and row and levels[row - 1] >= amount:
                row -= 1
            if amount and row:
                makers = (other for other in stock.produced if (made := plan[other]) and made.end == times[row])
                maker = next(makers, None)
                after = {} if maker is None else {"after": self._id(maker)}
                yield _Cause(times[row], "stock", {"stock": stock.name, **after}, maker)


def _releases(timetable: Timetable) -> list[int]:
    return timetable.workload[Windows].spans()[0]


def _incoming(timetable: Timetable) -> dict[int, list[Link]]:
    incoming: dict[int, list[Link]] = {}
    for link in timetable.workload[Links].links:
        incoming.setdefault(link.target, []).append(link)
    return incoming


def _changeovers(timetable: Timetable) -> dict[int, list[tuple[int, Changeover]]]:
    """By task: each machine, and the changeover before the task or its batch."""
    workload, found = timetable.workload, dict[int, list[tuple[int, Changeover]]]()
    batches = timetable.view(workload[Batches].batches)
    members = {batch.members[0]: batch.members for listed in batches.values() for batch in listed}
    for machine, changeovers in timetable.view(workload[Setups].changeovers).items():
        for change in changeovers:
            for task in members[change.later] if machine in batches else [change.later]:
                found.setdefault(task, []).append((machine, change))
    return found


def _ends(timetable: Timetable) -> list[list[tuple[int, int]]]:
    return [sorted((end, task) for _, end, _, task in stays) for stays in timetable.stays]


def _loads(timetable: Timetable) -> list[tuple[list[int], list[int]]]:
    capacity = timetable.workload[Capacity]
    return [profile(capacity.loads(timetable, position)) for position in range(len(timetable.stays))]
