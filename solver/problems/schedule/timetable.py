"""A whole plan, with the views of it that several rules look at. Each is worked out once, when first asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar, cast

from solver.problems.schedule.clock import Period
from solver.problems.schedule.closures import OPEN, Closures, gaps
from solver.problems.schedule.workload import Placement, Plan, Workload

Stay = tuple[int, int, int, int]  # start, end, amount and task; plain tuples are several times quicker to make
_View = TypeVar("_View")


class Timetable:
    def __init__(self, workload: Workload, plan: Plan) -> None:
        self.workload, self.plan = workload, plan
        self._views: dict[Any, Any] = {}

    def view(self, make: Callable[[Timetable], _View]) -> _View:
        """A view that a rule defines."""
        if make not in self._views:
            self._views[make] = make(self)
        return cast(_View, self._views[make])

    def present(self, tasks: Iterable[int]) -> Iterator[Placement]:
        return filter(None, map(self.plan.__getitem__, tasks))

    @cached_property
    def makespan(self) -> int:
        return max((placed.end for placed in self.plan if placed), default=0)

    @cached_property
    def holds(self) -> Sequence[Mapping[int, int]]:
        """By task."""
        holds = self.workload.holds
        pairs = zip(self.workload.tasks, self.plan, strict=True)
        return [holds(task.modes[placed.mode], placed.picks) if placed else {} for task, placed in pairs]

    @cached_property
    def stays(self) -> Sequence[Sequence[Stay]]:
        """What each resource serves, in time order."""
        stays: list[list[Stay]] = [[] for _ in self.workload.resources]
        for task, (placed, held) in enumerate(zip(self.plan, self.holds, strict=True)):
            for resource, amount in held.items() if placed else ():
                stays[resource].append((placed[0], placed[1], amount, task))  # type: ignore[index]
        return [sorted(served) for served in stays]

    def closures(self, task: int) -> Closures:
        """When the task cannot work, as it is placed."""
        placed = self.plan[task]
        return (
            self.workload.closures(self.workload.tasks[task].modes[placed.mode], self.holds[task]) if placed else OPEN
        )

    def pauses(self, task: int) -> bool:
        return self.workload.pauses(self.workload.tasks[task], self.holds[task])

    def work(self, task: int) -> list[Period]:
        """The periods in which the task works."""
        placed = self.plan[task]
        if placed is None:
            return []
        closed = self.closures(task).periods(placed.end, placed.start) if self.pauses(task) else []
        return gaps(closed, placed.start, placed.end)
