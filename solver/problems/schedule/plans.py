"""Converts between a plan and the JSON of a solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.schema import load
from solver.problems.problem import Solution
from solver.problems.schedule.clock import Clock
from solver.problems.schedule.schema import PlanSchema
from solver.problems.schedule.workload import Plan, Planned, Workload

_SCHEMA = PlanSchema()
_WRITTEN_FIELDS = ({"start", "end", "mode", "resources"}, {"start", "end", "mode", "resources", "start_at", "end_at"})


def write_plan(plan: Plan, workload: Workload, clock: Clock) -> Solution:
    placements: dict[str, Any] = {}
    for task, placed in zip(workload.tasks, plan, strict=True):
        if placed:
            names = [workload.resources[resource].name for resource in task.modes[placed.mode].uses]
            placements[task.id] = {"start": placed.start, "end": placed.end, "mode": placed.mode, "resources": names}
            if clock.origin is not None:
                placements[task.id].update(start_at=clock.date_time(placed.start), end_at=clock.date_time(placed.end))
    return {"tasks": placements, "skipped": [task.id for task in workload.tasks if task.id not in placements]}


def read_plan(solution: Solution, workload: Workload, clock: Clock) -> dict[int, Planned]:
    """What a whole or partial solution says, by task."""
    as_written = _is_as_written(solution, clock)
    loaded = solution if as_written else load(_SCHEMA, solution)
    positions = {task.id: position for position, task in enumerate(workload.tasks)}

    def position_of(name: str, *steps: object) -> int:
        if name not in positions:
            raise Invalid.at(pointer_to(*steps), f"no task is called {quoted(name)}{suggestion(name, positions)}")
        return positions[name]

    planned = {}
    for name, entry in loaded.get("tasks", {}).items():
        position, mode = position_of(name, "tasks", name), entry.get("mode")
        count = len(workload.tasks[position].modes)
        if mode is not None and not 0 <= mode < count:
            raise Invalid.at(pointer_to("tasks", name, "mode"), f"must be from 0 to {count - 1}")
        if as_written:
            planned[position] = Planned(entry["start"], entry["end"], mode)
        else:
            planned[position] = Planned(_time(entry, name, "start", clock), _time(entry, name, "end", clock), mode)
    for index, name in enumerate(loaded.get("skipped", ())):
        if not planned.setdefault(position_of(name, "skipped", index), Planned(skipped=True)).skipped:
            raise Invalid.at(f"/skipped/{index}", f"{quoted(name)} is both skipped and planned")
    return planned


def _time(entry: Mapping[str, Any], name: str, field: str, clock: Clock) -> int | None:
    time: int | None = None
    for key in (field, f"{field}_at"):
        moment = entry.get(key)
        if moment is None:
            continue
        found = moment if isinstance(moment, int) else clock.exactly(moment, pointer_to("tasks", name, key))
        if found < 0:
            raise Invalid.at(pointer_to("tasks", name, key), "must not be before the plan's start")
        if time not in (None, found):
            raise Invalid.at(pointer_to("tasks", name, key), f"is time {found}, but {field} is {time}")
        time = found
    return time


def _is_as_written(solution: Any, clock: Clock) -> bool:
    """Every incumbent is read back to be checked, and the schema would be most of that cost."""
    return (
        isinstance(solution, dict)
        and solution.keys() == {"tasks", "skipped"}
        and isinstance(solution["tasks"], dict)
        and isinstance(solution["skipped"], list)
        and all(type(name) is str for name in [*solution["skipped"], *solution["tasks"]])
        and all(
            type(entry) is dict
            and entry.keys() in _WRITTEN_FIELDS
            and type(entry["start"]) is type(entry["end"]) is type(entry["mode"]) is int
            and min(entry["start"], entry["end"]) >= 0
            and entry.get("start_at") == clock.date_time(entry["start"])
            and entry.get("end_at") == clock.date_time(entry["end"])
            for entry in solution["tasks"].values()
        )
    )
