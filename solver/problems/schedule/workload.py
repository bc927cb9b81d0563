"""What all of a schedule's rules share: tasks, their modes, resources and jobs.

The parts refer to each other by position, and times are whole units. The rules finish them as they are read.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar, cast

from msgspec import Struct

from solver.model.model import Reference
from solver.model.numbers import Number, to_text
from solver.problems.schedule.calendars import Calendars
from solver.problems.schedule.clock import Clock
from solver.problems.schedule.closures import OPEN, Closures

if TYPE_CHECKING:
    from solver.problems.schedule.rule import Rule

Picks = tuple[tuple[int, ...], ...]  # for each need of a mode, its resources in ascending order
_Rule = TypeVar("_Rule", bound="Rule")


class Stoppage(Struct, frozen=True, eq=False):
    """One rule by which a resource or a task does not work at some times."""

    pointer: str
    text: str
    closures: Closures

    def reference(self) -> Reference:
        return Reference(self.pointer, self.text)


class Resource(Struct):
    name: str
    pointer: str
    capacity: Number = 1
    consumable: bool = False
    most: Number = 1  # the greatest capacity that it ever has
    batch: bool = False
    keep: bool = True  # whether a task that pauses still holds it
    stoppages: list[Stoppage] = []
    closures: Closures = OPEN  # all its stoppages together

    def reference(self) -> Reference:
        """Its capacity, as a rule."""
        if self.consumable:
            text = f"at most {to_text(self.capacity)} of {self.name} is used in all"
        elif self.batch:
            text = f"{self.name} runs one batch at a time, of one family and at most {self.capacity}"
        elif self.most == self.capacity == 1:
            text = f"{self.name} serves one task at a time"
        else:
            text = f"at most {self.capacity} of {self.name} are in use at a time"
        return Reference(self.pointer, text + ", unless its capacities say more" * (self.most > self.capacity))


class Need(Struct, frozen=True, eq=False):
    pointer: str
    text: str
    candidates: tuple[int, ...]
    count: int
    amount: Number
    mode: int | None  # None: it applies in every mode


class Mode(Struct, gc=False):
    duration: int
    uses: Mapping[int, Number]  # as the caller listed them, less those of amount 0
    holds: Mapping[int, int]  # the renewable ones; none where the duration is 0
    needs: Sequence[Need] = ()
    stoppage: Stoppage | None = None  # by the task's own calendar


class Task(Struct, gc=False):
    id: str
    modes: Sequence[Mode]
    family: str | None
    job: int | None
    optional: bool = False
    pausable: bool = False


class Job(NamedTuple):
    name: str
    tasks: Sequence[int]


class Placement(NamedTuple):
    start: int
    end: int
    mode: int
    picks: Picks = ()


class Planned(NamedTuple):
    """What a partial plan says of one task."""

    start: int | None = None
    end: int | None = None
    mode: int | None = None
    picks: Picks | None = None
    skipped: bool = False
    resumes: int | None = None  # when the rest of it starts, if it is under way


Plan = Sequence[Placement | None]  # by task; None where it is skipped


@dataclass(eq=False)
class Workload:
    clock: Clock
    calendars: Calendars
    tasks: Sequence[Task]
    resources: Sequence[Resource]
    jobs: Sequence[Job]
    baseline: Mapping[int, Planned]  # the plan that `start_from` gives
    now: int = 0  # what lies before it is past
    levels: Sequence[Mapping[str, Number]] = ()  # the ranked objective: the weight of each term, level by level
    against: str | None = None  # the term that a trade-off sets against it
    rules: dict[type[Rule], Rule] = field(default_factory=dict)
    _unions: dict[frozenset[Closures], Closures] = field(default_factory=dict)

    def __getitem__(self, kind: type[_Rule]) -> _Rule:
        return cast(_Rule, self.rules[kind])

    @cached_property
    def in_use(self) -> set[int]:
        """The resources that some mode names in its `uses`."""
        return set[int]().union(*(mode.uses for task in self.tasks for mode in task.modes))

    def counts(self, *terms: str) -> bool:
        return any(level.get(term) for level in self.levels for term in terms)

    def measures(self, *terms: str) -> bool:
        """Whether the general model must give their true values, and have room for the plans that are best in them."""
        return self.against in terms or self.counts(*terms)

    def about(self, task: int, field: str, text: str) -> Reference:
        """A rule of one task. The constraints of one rule must share the result of one call."""
        return Reference(f"/tasks/{task}{field}", f"{self.tasks[task].id} {text}")

    def uses(self, mode: Mode, picks: Picks) -> Mapping[int, Number]:
        if not picks:
            return mode.uses
        picked = zip(mode.needs, picks, strict=True)
        return {**mode.uses, **{resource: need.amount for need, members in picked for resource in members}}

    def holds(self, mode: Mode, picks: Picks) -> Mapping[int, int]:
        if not picks or not mode.duration:
            return mode.holds
        uses = self.uses(mode, picks).items()
        return {resource: int(amount) for resource, amount in uses if not self.resources[resource].consumable}

    def may_hold(self, mode: Mode) -> Iterator[int]:
        yield from mode.holds
        for need in mode.needs if mode.duration else ():
            yield from (resource for resource in need.candidates if not self.resources[resource].consumable)

    def union(self, parts: Iterable[Closures]) -> Closures:
        """Equal sets of parts give one object."""
        distinct = frozenset(parts) - {OPEN}
        if distinct not in self._unions:
            self._unions[distinct] = Closures.union(list(distinct)) if distinct else OPEN
        return self._unions[distinct]

    def closures(self, mode: Mode, held: Iterable[int]) -> Closures:
        """When a task in this mode, on these resources, cannot work."""
        own = [mode.stoppage.closures] if mode.stoppage else []
        return self.union([*own, *(self.resources[resource].closures for resource in held)])

    def pauses(self, task: Task, held: Iterable[int]) -> bool:
        return task.pausable and not any(self.resources[resource].batch for resource in held)
