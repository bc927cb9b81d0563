"""Poses what remains of a plan after `now` as a schedule of its own, in which each task keeps its position.

A task that is done holds nothing and breaks no rule; it stays for its links and its job. One that is under way is only
its remaining work. What they did to stocks, budgets and machines becomes the state to start from.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from solver.model.numbers import Number
from solver.problems.problem import Solution
from solver.problems.schedule.reading import Entry
from solver.problems.schedule.rules.capacity import Capacity
from solver.problems.schedule.rules.links import Link, Links
from solver.problems.schedule.rules.progress import Begun, Progress
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Planned, Workload

_KEPT_FIELDS = ("id", "job", "family", "due", "weight", "after")

Json = dict[str, Any]


class Remainder:
    """`loaded` is the problem that remains, and `baseline` the old plan in its terms."""

    def __init__(self, loaded: Entry, workload: Workload) -> None:
        self._workload, self._now, self.begun = workload, workload.now, workload[Progress].begun
        self._names = [resource.name for resource in workload.resources]
        self.notes: list[str] = []
        self.resumes: dict[int, int] = {}  # by task under way, where that is settled
        self._anchors: dict[int, int] = {}  # by such a task: an added one of no duration, which stands for its start
        self.tasks: list[Json] = [dict(entry) for entry in loaded["tasks"]]
        given = loaded.get("resources")
        self._resources = {name: dict(given[name]) if isinstance(given, dict) else {} for name in self._names}
        self._settle_resumption()
        for task, begun in self.begun.items():
            self.tasks[task] = self._entry(task, begun)
        for task in workload[Windows].starts.keys() - self.begun.keys():
            if 0 <= workload[Windows].starts[task] < self._now:
                del self.tasks[task]["start"]
        for link in workload[Links].given:
            self._relink(link)
        self._leave_machines()
        self._spend()
        self.loaded = {**loaded, "tasks": self.tasks, "stocks": self._stocks(loaded)}
        if any(self._resources.values()) or not isinstance(given, list):
            self.loaded["resources"] = self._resources
        self.baseline = {task: self._old(task, planned) for task, planned in workload.baseline.items()}

    def _holds(self, task: int) -> Mapping[int, int]:
        return self._workload.holds(self._workload.tasks[task].modes[self.begun[task].mode], self.begun[task].picks)

    def _settle_resumption(self) -> None:
        """Each goes on as soon as it can. If its resources no longer take them all, the later ones wait their turn."""
        workload, self._loads = self._workload, dict[int, int]()
        for task, begun in sorted(self.begun.items(), key=lambda entry: entry[1].start):
            if begun.end is not None or begun.movable:
                continue
            held = self._holds(task)
            closures = workload.closures(workload.tasks[task].modes[begun.mode], held)
            in_batch = any(workload.resources[at].batch for at in held)
            limit = max(closures.last_date, self._now) + workload.calendars.year
            resumes = closures.first_fit(self._now, begun.remaining if in_batch else 1, limit)
            if resumes is not None and all(
                self._has_room(at, amount, resumes, closures.end_of(resumes, begun.remaining))
                for at, amount in held.items()
            ):
                self.resumes[task] = resumes
                self._loads.update({at: self._loads.get(at, 0) + amount for at, amount in held.items()})

    def _has_room(self, position: int, amount: int, start: int, end: int) -> bool:
        levels = self._workload[Capacity].levels.get(position, ())
        capacities = [level.capacity for level in levels if level.capacity and level.times.meets(start, end)]
        return self._loads.get(position, 0) + amount <= min(
            capacities, default=self._workload.resources[position].capacity
        )

    def _entry(self, task: int, begun: Begun) -> Json:
        entry, modes = self.tasks[task], self._workload.tasks[task].modes
        written = entry.get("modes", [{key: entry[key] for key in ("cost",) if key in entry}])
        pointer = f"/tasks/{task}/actual" if "actual" in entry else "/now"
        left: Json = {key: entry[key] for key in _KEPT_FIELDS if key in entry} | {"has_begun": pointer}
        if begun.end is not None:
            ways = [{"duration": begun.end - begun.start, "cost": way.get("cost", 0)} for way in written]
            return left | {
                "modes": ways,
                "mode": begun.mode,
                "start": begun.start,
                "calendar": "always",
                "is_done": True,
            }
        left |= {key: entry[key] for key in ("deadline", "calendar", "produces") if key in entry} | {"pausable": True}
        ways = [{key: way[key] for key in ("cost", "produces") if key in way} for way in written]
        if begun.movable:
            before = max(modes[begun.mode].duration, 1)
            for way, mode, source in zip(ways, modes, written, strict=True):
                way["duration"] = (
                    max(1, -(-begun.remaining * mode.duration // before))
                    if mode is not modes[begun.mode]
                    else begun.remaining
                )
                way["uses"] = {self._names[at]: amount for at, amount in mode.holds.items()}
                way["needs"] = source.get("needs", [])
            return left | {
                "modes": ways,
                "needs": entry.get("needs", []),
                **({"mode": entry["mode"]} if "mode" in entry else {}),
            }
        uses = {self._names[at]: amount for at, amount in self._holds(task).items()}
        left |= {"modes": [way | {"duration": begun.remaining, "uses": uses} for way in ways], "mode": begun.mode}
        if task in self.resumes:
            left["start"] = self.resumes[task]
            self._keep_others_off(task, uses)
        return left

    def _keep_others_off(self, task: int, uses: dict[str, int]) -> None:
        """Nothing joins a batch that is under way, nor takes a machine from a task that waits to go on."""
        for position in self._holds(task):
            resource, entry = self._workload.resources[position], self._resources[self._names[position]]
            if resource.batch:
                uses[resource.name] += int(resource.capacity) - self._loads[position]
                self._loads[position] = int(resource.capacity)
            elif resource.most == 1 and resource.keep and self.resumes[task] > self._now:
                entry["waits"] = self._now, self.resumes[task], self._workload.tasks[task].id

    def _relink(self, link: Link) -> None:
        source, target = self.begun.get(link.source), self.begun.get(link.target)
        if source is None and target is None:
            return
        after = self.tasks[link.target]["after"] = list(self.tasks[link.target]["after"])
        if target and (target.end is not None or not link.to_end):
            after[link.place] = None
        elif source and (instant := source.end if link.from_end else source.start) is not None:
            entry = {"task": after[link.place]} if isinstance(after[link.place], str) else dict(after[link.place])
            if source.end is None:
                entry["task"] = self._anchor(link.source)
            if (
                link.max_lag is not None
                and link.closures.worked(self._now) - link.closures.worked(instant) > link.max_lag
            ):
                del entry["max_lag"]
                self.notes.append(
                    f"the max_lag of /tasks/{link.target}/after/{link.place} ran out before now, and no longer counts"
                )
            after[link.place] = entry

    def _anchor(self, task: int) -> str:
        name = f"{self._workload.tasks[task].id}'s start\0"
        if task not in self._anchors:
            self._anchors[task] = len(self.tasks)
            pin = {"start": self.begun[task].start, "has_begun": self.tasks[task]["has_begun"], "is_done": True}
            self.tasks.append({"id": name, "duration": 0, "weight": 0, **pin})
        return name

    def _leave_machines(self) -> None:
        """A machine is set up for the last task that it began. A setup in working time is still to come."""
        machines, baseline = self._workload[Setups].machines, self._workload.baseline
        last: dict[int, int] = {}
        for begun in sorted(self.begun, key=lambda task: (task in self.resumes, self.begun[task].start)):
            last.update(dict.fromkeys(machines.keys() & self._holds(begun).keys(), begun))
        for position, machine in machines.items():
            entry, task = self._resources[self._names[position]], last.get(position)
            if task is not None:
                family = machine.families.get(task) if task not in self.resumes else None
                entry.pop("initial_family", None)
                entry.update({"initial_family": family} if family else {})
            entry["free_since"] = 0 if task is None else self.begun[task].end or self._now
            if machine.working:
                # Unless the old plan has begun it already.
                begins = [
                    planned.start - machine.time(task if task in machine.families else None, other)
                    for other in machine.families.keys() & baseline.keys() - self.begun.keys()
                    if (planned := baseline[other]).start is not None
                    and planned.start >= self._now
                    and self._was_on(other, position)
                ]
                entry["free_since"] = max(entry["free_since"], min([self._now, *begins]))

    def _was_on(self, task: int, position: int) -> bool:
        planned = self._workload.baseline[task]
        held = self._workload.tasks[task].modes[planned.mode or 0].holds
        return position in held or any(position in members for members in planned.picks or ())

    def _spend(self) -> None:
        for task, begun in self.begun.items():
            mode = self._workload.tasks[task].modes[begun.mode]
            for position, amount in self._workload.uses(mode, begun.picks).items():
                if self._workload.resources[position].consumable:
                    entry = self._resources[self._names[position]]
                    entry["capacity"] = max(entry.get("capacity", 1) - amount, 0)

    def _stocks(self, loaded: Entry) -> Json:
        """A level that the past has taken out of range starts at its nearer end."""
        stocks, clock = {}, self._workload.clock
        for name, entry in loaded.get("stocks", {}).items():
            deliveries = entry.get("deliveries", ())
            coming = [delivery for delivery in deliveries if clock.not_before(delivery["at"], "") >= self._now]
            level = (
                entry.get("initial", 0)
                + sum(one["amount"] for one in deliveries)
                - sum(one["amount"] for one in coming)
            )
            for task, begun in self.begun.items():
                level -= _flow(loaded["tasks"][task], begun.mode, "consumes", name)
                level += _flow(loaded["tasks"][task], begun.mode, "produces", name) * (begun.end is not None)
            stocks[name] = {
                **entry,
                "initial": min(max(level, 0), entry.get("max", max(level, 0))),
                "deliveries": coming,
            }
        return stocks

    def _old(self, task: int, planned: Planned) -> Planned:
        begun = self.begun.get(task)
        if begun is None or planned.skipped:
            return planned
        if begun.end is None and planned.start is not None:
            planned = planned._replace(
                start=planned.start + self.resumes[task] - begun.start if task in self.resumes else None
            )
        return planned if begun.movable else planned._replace(picks=None)

    def constants(self, field: str) -> dict[int, int]:
        """What a side constraint's `start`, `end` or `mode` is known to be, by task."""
        known = {
            task: getattr(begun, field, None)
            for task, begun in self.begun.items()
            if field == "start" or not begun.movable
        }
        return {task: value for task, value in known.items() if value is not None}

    def inward(self, planned: dict[int, Planned]) -> dict[int, Planned]:
        """What a solution in the caller's terms says of the problem that remains."""
        for task, begun in self.begun.items():
            if entry := planned.get(task):
                if begun.end is None and entry.start == begun.start:
                    entry = entry._replace(
                        start=self.resumes.get(task, self._now) if entry.resumes is None else entry.resumes
                    )
                planned[task] = entry if begun.movable else entry._replace(picks=None)
        return planned | {anchor: Planned(self.begun[task].start) for task, anchor in self._anchors.items()}

    def outward(self, solution: Solution) -> Solution:
        """Changes a solution of the problem that remains into the caller's terms."""
        workload, placements = self._workload, solution["tasks"]
        for anchor in self._anchors.values():
            placements.pop(self.tasks[anchor]["id"], None)
        for task, begun in self.begun.items():
            placed = placements.get(workload.tasks[task].id, {})
            if begun.end is None and placed:
                placed.update(resumes=placed["start"], start=begun.start)
                placed.update({"start_at": workload.clock.date_time(begun.start)} if "start_at" in placed else {})
            if not begun.movable:
                placed["resources"] = [
                    self._names[at] for at in workload.uses(workload.tasks[task].modes[begun.mode], begun.picks)
                ]
                placed.update(
                    {"picks": [[self._names[at] for at in members] for members in begun.picks]} if begun.picks else {}
                )
        return solution


def _flow(entry: Entry, mode: int, key: str, stock: str) -> Number:
    listed = [part.get(key, ()) for part in (entry, *entry.get("modes", ())[mode : mode + 1])]
    return sum(amounts[stock] if isinstance(amounts, dict) else 1 for amounts in listed if stock in amounts)
