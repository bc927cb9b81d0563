"""Converts between a plan and the JSON of a solution."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

from marshmallow import ValidationError, fields

from solver.model.containers import Items, Named, Record
from solver.model.errors import Invalid, pointer_to, quoted
from solver.model.schema import NOT_NEGATIVE, Name, StrictSchema, WholeNumber, load
from solver.problems.dates import read_moment
from solver.problems.problem import Solution
from solver.problems.schedule.clock import Clock, Time
from solver.problems.schedule.reading import position_of
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.rules.pauses import Pauses
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement, Plan, Planned, Workload


class PlacementSchema(StrictSchema):
    start = Time()
    end = Time()
    start_at = fields.String()
    end_at = fields.String()
    resumes = WholeNumber(validate=NOT_NEGATIVE)
    mode = WholeNumber(validate=NOT_NEGATIVE)
    picks = Items(Items(Name(), distinct=True))
    resources = fields.Raw()  # these two follow from the rest
    batch = fields.Raw()


class PlanSchema(StrictSchema):
    tasks = Named(Record(PlacementSchema))
    skipped = Items(Name())


_SCHEMA = PlanSchema()


def write_plan(plan: Plan, workload: Workload) -> Solution:
    names, date_time = [resource.name for resource in workload.resources], cache(workload.clock.date_time)
    placements: dict[str, Any] = {}
    for task, placed in zip(workload.tasks, plan, strict=True):
        if placed:
            start, end, mode, picks = placed
            used = [names[resource] for resource in workload.uses(task.modes[mode], picks)]
            placements[task.id] = entry = {"start": start, "end": end, "mode": mode, "resources": used}
            if picks:
                entry["picks"] = [[names[resource] for resource in members] for members in picks]
            if workload.clock.origin is not None:
                entry.update(start_at=date_time(start), end_at=date_time(end))
    for batches in workload[Batches].batches(Timetable(workload, plan)).values():
        for number, batch in enumerate(batches):
            for member in batch.members:
                placements[workload.tasks[member].id]["batch"] = number
    return {"tasks": placements, "skipped": [task.id for task in workload.tasks if task.id not in placements]}


def read_planned(solution: Solution, workload: Workload) -> dict[int, Planned]:
    """What a whole or partial solution says, by task."""
    loaded, times = load(_SCHEMA, solution), _Times(workload.clock)
    tasks = {task.id: position for position, task in enumerate(workload.tasks)}
    resources = {resource.name: position for position, resource in enumerate(workload.resources)}

    def position(noun: str, name: str, positions: Mapping[str, int], *steps: object) -> int:
        return positions[name] if name in positions else position_of(noun, name, positions, pointer_to(*steps))

    planned = {}
    for name, entry in loaded.get("tasks", {}).items():
        task, mode, picks = position("task", name, tasks, "tasks", name), entry.get("mode"), entry.get("picks")
        if mode is not None and mode >= (count := len(workload.tasks[task].modes)):
            raise Invalid.at(pointer_to("tasks", name, "mode"), f"must be from 0 to {count - 1}")
        if picks is not None:
            picks = tuple(
                tuple(
                    sorted(position("resource", member, resources, "tasks", name, "picks", need) for member in members)
                )
                for need, members in enumerate(picks)
            )
        planned[task] = Planned(
            times.read(entry, name, "start"), times.read(entry, name, "end"), mode, picks, False, entry.get("resumes")
        )
    for index, name in enumerate(loaded.get("skipped", ())):
        if not planned.setdefault(position("task", name, tasks, "skipped", index), Planned(skipped=True)).skipped:
            raise Invalid.at(f"/skipped/{index}", f"{quoted(name)} is both skipped and planned")
    return planned


def whole_plan(planned: Mapping[int, Planned], workload: Workload) -> Plan:
    """Raises Invalid, pointing into the solution, where it says too little."""
    plan = [_placement(position, planned.get(position), workload) for position in range(len(workload.tasks))]
    if any(placed and planned[task].end is None for task, placed in enumerate(plan)):
        ends = workload[Pauses].ends(Timetable(workload, plan))
        plan = [
            placed and (placed if planned[at].end is not None else placed._replace(end=ends[at]))
            for at, placed in enumerate(plan)
        ]
    return plan


def mode_of(position: int, entry: Planned, workload: Workload) -> int | None:
    if entry.mode is not None:
        return entry.mode
    return workload[Windows].modes.get(position) if len(workload.tasks[position].modes) > 1 else 0


def _placement(position: int, entry: Planned | None, workload: Workload) -> Placement | None:
    task = workload.tasks[position]
    if entry is None:
        raise Invalid.at("/tasks", f"{quoted(task.id)} is neither planned nor listed as skipped")
    if entry.skipped:
        return None
    if entry.start is None:
        raise Invalid.at(pointer_to("tasks", task.id, "start"), "is needed")
    if (mode := mode_of(position, entry, workload)) is None:
        raise Invalid.at(pointer_to("tasks", task.id, "mode"), "is needed, since the task has several modes")
    if len(picks := entry.picks or ()) != (count := len(task.modes[mode].needs)):
        raise Invalid.at(pointer_to("tasks", task.id, "picks"), f"must have {count} lists of resources: one a need")
    return Placement(entry.start, entry.start if entry.end is None else entry.end, mode, picks)


class _Times:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._date_time = clock, cache(clock.date_time)

    def read(self, entry: Mapping[str, Any], name: str, field: str) -> int | None:
        time, dated = entry.get(field), entry.get(f"{field}_at")
        if type(time) is int and time >= 0 and (dated is None or dated == self._date_time(time)):
            return time
        time = None
        for key in (field, f"{field}_at"):
            if key in entry:
                pointer = pointer_to("tasks", name, key)
                try:
                    moment = entry[key] if key == field else read_moment(entry[key])
                except ValidationError as error:
                    raise Invalid.at(pointer, str(error)) from None
                found = (
                    int(moment)
                    if isinstance(moment, int)
                    else self._clock.exactly(moment, pointer, ending=field == "end")
                )
                if found < 0:
                    raise Invalid.at(pointer, "must not be before the plan's start")
                if time not in (None, found):
                    raise Invalid.at(pointer, f"is time {found}, but {field} is {time}")
                time = found
        return time
