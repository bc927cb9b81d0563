"""Turns a well-shaped schedule document into a Workload, and refuses what does not fit together."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.numbers import Number
from solver.problems.schedule.clock import Clock
from solver.problems.schedule.workload import Job, Link, Mode, Period, Resource, Task, Workload

Entry = Mapping[str, Any]


def read_clock(loaded: Entry) -> Clock:
    if "start" in loaded and "time_unit" not in loaded:
        raise Invalid.at("/time_unit", "is needed with start: second, minute, hour or day")
    return Clock(loaded.get("start"), loaded.get("time_unit"))


def read_workload(loaded: Entry, clock: Clock) -> Workload:
    return _Reader(loaded, clock).workload()


class _Reader:
    def __init__(self, loaded: Entry, clock: Clock) -> None:
        self.loaded, self.clock = loaded, clock
        self.resources = self._resources()
        self.resource_positions = {resource.name: position for position, resource in enumerate(self.resources)}
        self.task_positions = _positions([entry["id"] for entry in loaded["tasks"]], "/tasks/{}/id")
        names = [*loaded.get("jobs", ()), *(entry["job"] for entry in loaded["tasks"] if "job" in entry)]
        self.job_positions = {name: position for position, name in enumerate(dict.fromkeys(names))}

    def workload(self) -> Workload:
        tasks = [self._task(position, entry) for position, entry in enumerate(self.loaded["tasks"])]
        members: list[list[int]] = [[] for _ in self.job_positions]
        for position, task in enumerate(tasks):
            if task.job is not None:
                members[task.job].append(position)
        entries = self.loaded.get("jobs", {})
        jobs = [
            Job(name, members[position], *self._dates(entries.get(name, {}), pointer_to("jobs", name)))
            for name, position in self.job_positions.items()
        ]
        horizon = self.clock.not_after(self.loaded["horizon"], "/horizon") if "horizon" in self.loaded else None
        if horizon is not None and horizon < 0:
            raise Invalid.at("/horizon", "must not be before the plan's start")
        return Workload(tasks, self.resources, jobs, horizon, _levels(self.loaded.get("objective", "makespan"), tasks))

    def _resources(self) -> list[Resource]:
        declared = self.loaded.get("resources")
        if isinstance(declared, list):
            _positions(declared, "/resources/{}")
            return [Resource(name, f"/resources/{position}") for position, name in enumerate(declared)]
        if declared is None:
            modes = [mode for entry in self.loaded["tasks"] for mode in entry.get("modes", [entry])]
            declared = {name: {} for mode in modes for name in mode.get("uses", ())}
        return [self._resource(name, entry) for name, entry in declared.items()]

    def _resource(self, name: str, entry: Entry) -> Resource:
        pointer = pointer_to("resources", name)
        capacity, consumable = entry.get("capacity", 1), entry.get("consumable", False)
        if not consumable and not isinstance(capacity, int):
            raise Invalid.at(f"{pointer}/capacity", "must be a whole number, unless the resource is consumable")
        if consumable and entry.get("unavailable"):
            raise Invalid.at(f"{pointer}/unavailable", "does not apply to a consumable resource")
        if entry.get("setups") and (consumable or capacity != 1):
            raise Invalid.at(f"{pointer}/setups", "applies only to a resource of capacity 1 that is not consumable")
        periods = [
            self._period(period, f"{pointer}/unavailable/{position}")
            for position, period in enumerate(entry.get("unavailable", ()))
        ]
        return Resource(name, pointer, capacity, consumable, periods, entry.get("setups", {}))

    def _period(self, period: list[Any], pointer: str) -> Period:
        start, end = self.clock.not_after(period[0], f"{pointer}/0"), self.clock.not_before(period[1], f"{pointer}/1")
        exact = period if type(period[0]) is type(period[1]) else (start, end)
        if exact[1] < exact[0]:
            raise Invalid.at(pointer, "ends before it begins")
        return (start, start) if exact[0] == exact[1] else (start, end)

    def _dates(self, entry: Entry, pointer: str) -> tuple[int | None, int | None, int | None, Number]:
        """Release, deadline, due date and weight."""
        return (
            self.clock.not_before(entry["release"], f"{pointer}/release") if "release" in entry else None,
            self.clock.not_after(entry["deadline"], f"{pointer}/deadline") if "deadline" in entry else None,
            self.clock.not_after(entry["due"], f"{pointer}/due") if "due" in entry else None,
            entry.get("weight", 1),
        )

    def _task(self, position: int, entry: Entry) -> Task:
        pointer = f"/tasks/{position}"
        if "modes" in entry:
            for key in ("duration", "uses"):
                if key in entry:
                    raise Invalid.at(f"{pointer}/{key}", "belongs in each mode, since the task has modes")
            modes = [self._mode(mode, f"{pointer}/modes/{index}") for index, mode in enumerate(entry["modes"])]
        elif "duration" in entry:
            modes = [self._mode(entry, pointer)]
        else:
            raise Invalid.at(f"{pointer}/duration", "is needed, unless the task has modes")
        if entry.get("mode", 0) >= len(modes):
            raise Invalid.at(f"{pointer}/mode", f"must be below {len(modes)}: modes are counted from 0")
        return Task(
            entry["id"],
            modes,
            [self._link(link, position, index) for index, link in enumerate(entry.get("after", ()))],
            entry.get("family", entry["id"]),
            self.job_positions[entry["job"]] if "job" in entry else None,
            *self._dates(entry, pointer),
            self.clock.exactly(entry["start"], f"{pointer}/start") if "start" in entry else None,
            entry.get("mode"),
            entry.get("skip_cost"),
            entry.get("pausable", False),
        )

    def _mode(self, entry: Entry, pointer: str) -> Mode:
        listed = entry.get("uses", {})
        uses: dict[int, Number] = {}
        holds: dict[int, int] = {}
        for index, name in enumerate(listed):
            step, amount = (index, 1) if isinstance(listed, list) else (name, listed[name])
            resource = self.resource_positions.get(name)
            if resource is None:
                detail = f"no resource is called {quoted(name)}{suggestion(name, self.resource_positions)}"
                raise Invalid.at(pointer + pointer_to("uses", step), detail)
            if resource in uses:
                raise Invalid.at(pointer + pointer_to("uses", step), f"{quoted(name)} is listed twice; give an amount")
            renewable = not self.resources[resource].consumable
            if renewable and not isinstance(amount, int):
                detail = "must be a whole number, unless the resource is consumable"
                raise Invalid.at(pointer + pointer_to("uses", step), detail)
            if amount:
                uses[resource] = amount
                if renewable and entry["duration"]:
                    holds[resource] = amount
        return Mode(entry["duration"], uses, holds, entry.get("cost", 0))

    def _link(self, entry: str | Entry, target: int, index: int) -> Link:
        name = entry if isinstance(entry, str) else entry["task"]
        if name not in self.task_positions:
            pointer = f"/tasks/{target}/after/{index}{'' if isinstance(entry, str) else '/task'}"
            raise Invalid.at(pointer, f"no task is called {quoted(name)}{suggestion(name, self.task_positions)}")
        if isinstance(entry, str):
            return Link(self.task_positions[name], target)
        kind = entry.get("type", "end_to_start")
        lags = entry.get("min_lag", 0), entry.get("max_lag")
        return Link(self.task_positions[name], target, kind.startswith("end"), kind.endswith("end"), *lags)


def _positions(names: list[str], pointer: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if positions.setdefault(name, position) != position:
            detail = f"{quoted(name)} is already the name at {pointer.format(positions[name])}"
            raise Invalid.at(pointer.format(position), detail)
    return positions


def _levels(objective: Any, tasks: list[Task]) -> list[Mapping[str, Number]]:
    if objective == "none":
        return []
    ranked = objective if isinstance(objective, list) else [objective]
    levels: list[Mapping[str, Number]] = [{level: 1} if isinstance(level, str) else level for level in ranked]
    for position, level in enumerate(levels):
        if not level:
            pointer = f"/objective/{position}" if isinstance(objective, list) else "/objective"
            raise Invalid.at(pointer, "must name at least one term")
    if any(task.skip_cost is not None for task in tasks) and not any("cost" in level for level in levels):
        levels.insert(0, {"cost": 1})
    return levels
