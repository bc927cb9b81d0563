"""A schedule problem as plain data. Its parts refer to each other by position, and times are whole units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.model.numbers import Number

TERMS = ("makespan", "tardiness", "earliness", "late", "completion", "max_tardiness", "setup", "cost", "changes")

Period = tuple[int, int]  # half open


@dataclass(frozen=True, slots=True)
class Resource:
    name: str
    pointer: str
    capacity: Number = 1
    consumable: bool = False
    unavailable: Sequence[Period] = ()
    setups: Mapping[str, Mapping[str, int]] = field(default_factory=dict)

    def setup(self, earlier_family: str, later_family: str) -> int:
        row = self.setups.get(earlier_family)
        return row.get(later_family, 0) if row else 0


class Mode(NamedTuple):
    duration: int
    uses: Mapping[int, Number]  # as the caller listed them, less those of amount 0
    holds: Mapping[int, int]  # the renewable ones; none where the duration is 0
    cost: Number = 0


class Link(NamedTuple):
    """min_lag <= (the target's end or start) - (the source's end or start) <= max_lag."""

    source: int
    target: int
    from_end: bool = True
    to_end: bool = False
    min_lag: int = 0
    max_lag: int | None = None


class Task(NamedTuple):
    id: str
    modes: Sequence[Mode]
    after: Sequence[Link]
    family: str
    job: int | None
    release: int | None
    deadline: int | None
    due: int | None
    weight: Number
    pinned_start: int | None
    pinned_mode: int | None
    skip_cost: Number | None
    pausable: bool


class Job(NamedTuple):
    name: str
    tasks: Sequence[int]
    release: int | None
    deadline: int | None
    due: int | None
    weight: Number


class Delivery(NamedTuple):
    """Something whose end the objective looks at: a job, or one task. It counts for nothing if wholly skipped."""

    tasks: Sequence[int]
    due: int | None
    weight: Number
    counts_completion: bool


class Placement(NamedTuple):
    start: int
    end: int
    mode: int


class Planned(NamedTuple):
    """What a partial plan says of one task."""

    start: int | None = None
    end: int | None = None
    mode: int | None = None
    skipped: bool = False


Plan = Sequence[Placement | None]  # by task; None where it is skipped


@dataclass(frozen=True)
class Workload:
    tasks: Sequence[Task]
    resources: Sequence[Resource]
    jobs: Sequence[Job]
    horizon: int | None
    levels: Sequence[Mapping[str, Number]]  # the ranked objective: the weight of each term, level by level
    baseline: Mapping[int, Planned] = field(default_factory=dict)  # the plan that `changes` counts from

    def counts(self, *terms: str) -> bool:
        return any(level.get(term) for level in self.levels for term in terms)

    def links(self) -> list[Link]:
        return [link for task in self.tasks for link in task.after]

    def deliveries(self) -> list[Delivery]:
        jobs = [Delivery(job.tasks, job.due, job.weight, True) for job in self.jobs if job.tasks]
        return jobs + [
            Delivery((position,), task.due, task.weight, task.job is None)
            for position, task in enumerate(self.tasks)
            if task.job is None or task.due is not None
        ]

    def breaks(self, resources: Iterable[int]) -> list[Period]:
        """When any of the resources is unavailable, as ascending periods that do not touch."""
        merged: list[Period] = []
        for start, end in sorted(period for resource in resources for period in self.resources[resource].unavailable):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
            elif start < end:
                merged.append((start, end))
        return merged
