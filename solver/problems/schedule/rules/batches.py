"""Batches: the tasks on an oven at one time share their start, their end and their family, and fit its capacity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, groupby, pairwise
from operator import itemgetter
from typing import ClassVar, NamedTuple

from solver.model import build
from solver.model.errors import Invalid
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.schema import NOT_NEGATIVE, Flag, WholeNumber
from solver.problems.schedule.lowering import Lowering, User, within_capacity
from solver.problems.schedule.reading import Reading
from solver.problems.schedule.rule import Fields, Magnitudes, Rule
from solver.problems.schedule.timetable import Timetable


class Batch(NamedTuple):
    start: int
    end: int
    members: Sequence[int]  # its leader first
    load: int


class Batches(Rule):
    name = "batches"
    fields: ClassVar[Fields] = {
        "resource": {"batch": Flag()},
        "task": {"max_duration": WholeNumber(validate=NOT_NEGATIVE)},
    }
    terms = ("batch_time",)

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        workload = self.workload
        self.members: dict[int, list[int]] = {}  # by resource: the tasks that may be on it
        for position, resource, entry in reading.resources_with("batch"):
            if entry["batch"] and resource.consumable:
                raise Invalid.at(f"{resource.pointer}/batch", "does not apply to a consumable resource")
            if entry["batch"]:
                resource.batch, self.members[position] = True, []
        for task in range(len(workload.tasks)) if self.members else ():
            self._admit(task)
        self.longest: dict[int, int] = {at: entry["max_duration"] for at, entry in reading.tasks_with("max_duration")}
        for task in self.longest.keys() - {task for tasks in self.members.values() for task in tasks}:
            detail = f"limits the length of a batch, but {workload.tasks[task].id} uses no resource with batch"
            raise Invalid.at(f"/tasks/{task}/max_duration", detail)
        self.features = {self.name} if any(self.members.values()) else set()

    def _admit(self, position: int) -> None:
        task = self.workload.tasks[position]
        for index, mode in enumerate(task.modes):
            ovens = [self.workload.resources[resource].name for resource in mode.uses if resource in self.members]
            pointer = f"/tasks/{position}" + f"/modes/{index}" * (len(task.modes) > 1)
            if ovens[1:]:
                raise Invalid.at(f"{pointer}/uses", f"{task.id} can be in one batch only, not on {' and '.join(ovens)}")
            if ovens and not mode.duration:
                raise Invalid.at(f"{pointer}/duration", f"must be above 0, since {ovens[0]} runs batches")
        for resource in {resource for mode in task.modes for resource in self.workload.may_hold(mode)}:
            if resource in self.members:
                self.members[resource].append(position)

    def _rank(self, task: int) -> tuple[int, int]:
        """The first member by this order leads its batch. It is most often the longest."""
        return -max(mode.duration for mode in self.workload.tasks[task].modes), task

    def batches(self, timetable: Timetable) -> dict[int, list[Batch]]:
        """By resource, in order of time. The tasks that start together are one."""
        found: dict[int, list[Batch]] = {}
        for resource in self.members:
            found[resource] = []
            for start, group in groupby(timetable.stays[resource], itemgetter(0)):
                _, ends, amounts, tasks = zip(*group, strict=True)
                found[resource].append(Batch(start, max(ends), sorted(tasks, key=self._rank), sum(amounts)))
        return found

    def lengths(self, timetable: Timetable) -> dict[int, int]:
        """By task that is in a batch: the longest duration there."""
        tasks, plan, lengths = self.workload.tasks, timetable.plan, {}
        for batches in timetable.view(self.batches).values():
            for members in (batch.members for batch in batches):
                longest = max(tasks[at].modes[placed.mode].duration for at in members if (placed := plan[at]))
                lengths.update(dict.fromkeys(members, longest))
        return lengths

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        tasks = self.workload.tasks
        for resource, batches in timetable.view(self.batches).items():
            capacity = self.workload.resources[resource].capacity
            mixed = any(len({tasks[member].family for member in batch.members}) > 1 for batch in batches)
            overlapping = any(later.start < earlier.end for earlier, later in pairwise(batches))
            if mixed or overlapping or any(batch.load > capacity for batch in batches):
                yield self.workload.resources[resource].reference()
        lengths = timetable.view(self.lengths)
        yield from (self._too_long(task) for task, most in self.longest.items() if lengths.get(task, 0) > most)
        for task, placed in enumerate(timetable.plan) if self.members else ():
            if placed and placed.picks:
                mode = tasks[task].modes[placed.mode]
                if len(self.members.keys() & self.workload.uses(mode, placed.picks)) > min(mode.duration, 1):
                    yield self.workload.about(task, "", "is on one batch resource at most, and only if it takes time")

    def lower(self, lowering: Lowering) -> None:
        lowering.part(self.leaders)

    def leaders(self, lowering: Lowering) -> dict[int, list[User]]:
        """By resource, its users, each of which holds it only if it stands for a batch."""
        companions: dict[int, dict[int, list[Expr]]] = {}  # by task and other task: on which resources they meet
        leaders = {resource: self._lower_resource(lowering, resource, companions) for resource in self.members}
        for task, others in companions.items():
            self._lower_length(lowering, task, others)
        for task, picked in enumerate(lowering.picked):
            if ovens := [node for nodes in picked.values() for at, node in nodes.items() if at in self.members]:
                modes = self.workload.tasks[task].modes
                free = [at for at, mode in enumerate(modes) if mode.duration and not self.members.keys() & mode.uses]
                lowering.model.require(build.le(build.add(*ovens), lowering.variables[task].in_any(free)))
        for resource in self.members:
            users, capacity = lowering.users[resource], self.workload.resources[resource].capacity
            for user in users:
                lowering.model.require(
                    build.implies(user.holding, build.le(user.amount, capacity)), lowering.capacities[resource]
                )
            if users[1:]:
                columns = [(user.own.start, build.mul(1, user.holding), user.amount) for user in users]
                lowering.model.require(within_capacity(columns, capacity), lowering.capacities[resource])
        return leaders

    def _lower_resource(
        self, lowering: Lowering, resource: int, companions: dict[int, dict[int, list[Expr]]]
    ) -> list[User]:
        tasks, rule = self.workload.tasks, lowering.capacities[resource]
        users = sorted(lowering.users[resource], key=lambda user: self._rank(user.task))
        follows: dict[int, list[Expr]] = {user.task: [] for user in users}
        for user in users:
            companions.setdefault(user.task, {})
        for first, second in combinations(users, 2):
            both = build.all_of([first.holding, second.holding])
            together: Expr = False
            if tasks[first.task].family == tasks[second.task].family:
                together = build.all_of([both, build.eq(first.own.start, second.own.start)])
                follows[second.task].append(together)
                companions[first.task].setdefault(second.task, []).append(together)
                companions[second.task].setdefault(first.task, []).append(together)
            apart = [build.le(first.own.end, second.own.start), build.le(second.own.end, first.own.start)]
            lowering.model.require(build.any_of([build.negate(both), together, *apart]), rule)
        return [
            user._replace(holding=build.all_of([user.holding, build.negate(build.any_of(follows[user.task]))]))
            for user in users
        ]

    def _lower_length(self, lowering: Lowering, task: int, companions: dict[int, list[Expr]]) -> None:
        def work(position: int) -> Expr:
            modes = self.workload.tasks[position].modes
            return lowering.variables[position].by_mode({index: mode.duration for index, mode in enumerate(modes)})

        entry = self.workload.tasks[task]
        shortest = min(mode.duration for mode in entry.modes)
        longer = {other: ways for other, ways in companions.items() if -self._rank(other)[0] > shortest}
        length = work(task)
        if longer:
            most = max(-self._rank(other)[0] for other in longer) - shortest
            extra = lowering.number(f"waits[{entry.id}]", most, partial(self._extra, task))
            others = [build.mul(work(other), build.any_of(ways)) for other, ways in longer.items()]
            lowering.model.require(build.eq(build.add(length, extra), build.maximum([length, *others])))
            lowering.stretches[task].append(extra)
            length = build.add(length, extra)
        if task in self.longest:
            batched = build.any_of(user.holding for at, user in lowering.usings(task).items() if at in self.members)
            within = build.le(length, self.longest[task])
            lowering.model.require(build.implies(batched, within), self._too_long(task))

    def _extra(self, task: int, timetable: Timetable) -> int:
        placed, length = timetable.plan[task], timetable.view(self.lengths).get(task)
        return length - self.workload.tasks[task].modes[placed.mode].duration if placed and length else 0

    def size(self, last_time: int) -> int:
        return sum(len(tasks) ** 2 for tasks in self.members.values())

    def value(self, term: str, timetable: Timetable) -> int:
        return sum(batch.end - batch.start for batches in timetable.view(self.batches).values() for batch in batches)

    def expression(self, term: str, lowering: Lowering) -> Expr:
        return build.add(*(lowering.length(user) for users in lowering.part(self.leaders).values() for user in users))

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        return [(1, sum(map(len, self.members.values())) * last_time)]

    def _too_long(self, task: int) -> Reference:
        return self.workload.about(task, "/max_duration", f"is in a batch of at most {self.longest[task]}")
