"""Reads the tasks, resources and jobs of a well-shaped document, and helps the rules to read their own fields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from solver.model.containers import Either, Items, Named
from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.names import refuse_twins
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount, Name
from solver.problems.schedule.calendars import Calendars
from solver.problems.schedule.clock import Clock
from solver.problems.schedule.rule import Fields
from solver.problems.schedule.workload import Job, Mode, Planned, Resource, Task, Workload

Entry = Mapping[str, Any]


def amounts_field(of: str = "resources") -> Either:
    amounts = Named(Amount(validate=NOT_NEGATIVE))
    return Either(f"a list of {of}, or an object of amounts", {list: Items(Name()), dict: amounts})


class Reading:
    def __init__(self, loaded: Entry, baseline: Mapping[int, Planned]) -> None:
        self.loaded, self.clock = loaded, Clock.read(loaded)
        self.tasks: Sequence[Entry] = loaded["tasks"]
        self.task_positions = _positions([entry["id"] for entry in self.tasks], "/tasks/{}/id")
        self.resources: list[Entry] = []
        self._resources = self._read_resources()
        self._resource_positions = {resource.name: position for position, resource in enumerate(self._resources)}
        members: dict[str, list[int]] = {name: [] for name in loaded.get("jobs", ())}
        for position, entry in self.tasks_with("job"):
            members.setdefault(entry["job"], []).append(position)
        refuse_twins("job", members, lambda name: f"/tasks/{members[name][0]}/job", loaded.get("jobs", ()))
        self.jobs: Sequence[Entry] = [loaded.get("jobs", {}).get(name, {}) for name in members]
        self._job_positions = {name: position for position, name in enumerate(members)}
        tasks = [self._task(position, entry) for position, entry in enumerate(self.tasks)]
        jobs = [Job(name, listed) for name, listed in members.items()]
        now = self.clock.not_before(loaded.get("now", 0), "/now")
        if now < 0:
            raise Invalid.at("/now", "must not be before the plan's start")
        self.workload = Workload(self.clock, Calendars(loaded, self.clock), tasks, self._resources, jobs, baseline, now)

    @cached_property
    def _given(self) -> dict[str, set[str]]:
        tasks = set[str]().union(*self.tasks)
        return {
            "problem": {key for key, value in self.loaded.items() if value != []},
            "resource": set[str]().union(*self.resources),
            "job": set[str]().union(*self.jobs),
            "task": tasks,
            "mode": tasks.union(*(mode for entry in self.tasks for mode in entry.get("modes", ()))),
        }

    def mentions(self, fields: Fields) -> bool:
        return any(not self._given[place].isdisjoint(names) for place, names in fields.items())

    def tasks_with(self, key: str) -> list[tuple[int, Entry]]:
        return [(position, entry) for position, entry in enumerate(self.tasks) if key in entry]

    def resources_with(self, *keys: str) -> Iterator[tuple[int, Resource, Entry]]:
        for position, (resource, entry) in enumerate(zip(self._resources, self.resources, strict=True)):
            if any(key in entry for key in keys):
                yield position, resource, entry

    def modes_with(self, key: str) -> Iterator[tuple[int, int | None, Any, str]]:
        """Each task, mode, value and pointer. The mode is None where the task gives the field for all its modes."""
        for position, entry in enumerate(self.tasks) if key in self._given["mode"] else ():
            if key in entry:
                yield position, None, entry[key], f"/tasks/{position}/{key}"
            for index, mode in enumerate(entry.get("modes", ())):
                if key in mode:
                    yield position, index, mode[key], f"/tasks/{position}/modes/{index}/{key}"

    def resource(self, name: str, pointer: str) -> int:
        return position_of("resource", name, self._resource_positions, pointer)

    def resource_amounts(self, listed: Sequence[str] | Mapping[str, Number], pointer: str) -> dict[int, Number]:
        amounts = read_amounts("resource", listed, self._resource_positions, pointer)
        for position, amount in amounts.items():
            if not isinstance(amount, int) and not self._resources[position].consumable:
                place = pointer + pointer_to(self._resources[position].name)
                raise Invalid.at(place, "must be a whole number, unless the resource is consumable")
        return amounts

    def _read_resources(self) -> list[Resource]:
        declared = self.loaded.get("resources")
        if isinstance(declared, list):
            _positions(declared, "/resources/{}")
            self.resources = [{}] * len(declared)
            return [Resource(name, f"/resources/{position}") for position, name in enumerate(declared)]
        if declared is None:
            declared = {name: {} for name, _ in self._named_resources()}
            refuse_twins("resource", declared, lambda name: dict(self._named_resources())[name])
        self.resources = list(declared.values())
        resources = []
        for name, entry in declared.items():
            pointer, capacity = pointer_to("resources", name), entry.get("capacity", 1)
            if not entry.get("consumable") and not isinstance(capacity, int):
                raise Invalid.at(f"{pointer}/capacity", "must be a whole number, unless the resource is consumable")
            resources.append(Resource(name, pointer, capacity, entry.get("consumable", False), capacity))
        return resources

    def _named_resources(self) -> Iterator[tuple[str, str]]:
        for position, entry in enumerate(self.tasks):
            for part in (entry, *entry.get("modes", ())):
                names: Iterable[str] = part.get("uses", ())
                if "needs" in part:
                    names = [*names, *(name for need in part["needs"] for name in need.get("one_of", ()))]
                yield from ((name, f"/tasks/{position}{'/uses' * (name in entry.get('uses', ()))}") for name in names)

    def _task(self, position: int, entry: Entry) -> Task:
        pointer = f"/tasks/{position}"
        if "modes" in entry:
            for key in ("duration", "uses", "cost"):
                if key in entry:
                    raise Invalid.at(f"{pointer}/{key}", "belongs in each mode, since the task has modes")
            modes = [self._mode(mode, f"{pointer}/modes/{index}") for index, mode in enumerate(entry["modes"])]
        elif "duration" in entry:
            modes = [self._mode(entry, pointer)]
        else:
            raise Invalid.at(f"{pointer}/duration", "is needed, unless the task has modes")
        job = self._job_positions[entry["job"]] if "job" in entry else None
        return Task(entry["id"], modes, entry.get("family"), job, "skip_cost" in entry)

    def _mode(self, entry: Entry, pointer: str) -> Mode:
        uses = self.resource_amounts(entry.get("uses", ()), pointer + "/uses")
        renewable = [position for position in uses if not self._resources[position].consumable]
        holds = {position: int(uses[position]) for position in renewable} if entry["duration"] else {}
        return Mode(entry["duration"], uses, holds)


def position_of(noun: str, name: str, positions: Mapping[str, int], pointer: str) -> int:
    if name not in positions:
        raise Invalid.at(pointer, f"no {noun} is called {quoted(name)}{suggestion(name, positions)}")
    return positions[name]


def read_amounts(
    noun: str, listed: Sequence[str] | Mapping[str, Number], positions: Mapping[str, int], pointer: str
) -> dict[int, Number]:
    """A list stands for one unit each. Amounts of 0 are left out."""
    amounts: dict[int, Number] = {}
    for index, name in enumerate(listed):
        step, amount = (name, listed[name]) if isinstance(listed, dict) else (index, 1)
        position = positions.get(name)
        if position is None:
            position = position_of(noun, name, positions, pointer + pointer_to(step))
        if position in amounts:
            raise Invalid.at(pointer + pointer_to(step), f"{quoted(name)} is listed twice; give an amount")
        if amount:
            amounts[position] = amount
    return amounts


def _positions(names: list[str], pointer: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if positions.setdefault(name, position) != position:
            detail = f"{quoted(name)} is already the name at {pointer.format(positions[name])}"
            raise Invalid.at(pointer.format(position), detail)
    return positions
