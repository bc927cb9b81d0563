"""How much of a resource may be in use at once, as it changes with time, and whether a paused task still counts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple

from solver.model import build, global_constraints
from solver.model.containers import Items, Record
from solver.model.errors import Invalid
from solver.model.model import Reference
from solver.model.nodes import bounds
from solver.model.schema import NOT_NEGATIVE, Flag, OptionalName, StrictSchema, WholeNumber
from solver.problems.schedule.clock import Period, Time
from solver.problems.schedule.closures import FOREVER, OPEN, Closures, gaps, without
from solver.problems.schedule.lowering import Column, Lowering, User, within_capacity
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.timetable import Stay, Timetable
from solver.problems.schedule.workload import Resource, Stoppage

CapacitySchema = StrictSchema.from_dict(
    {
        "calendar": OptionalName(),
        "from": Time(),
        "until": Time(),
        "capacity": WholeNumber(required=True, validate=NOT_NEGATIVE),
    },
    name="Capacity",
)


class Level(NamedTuple):
    """A capacity, and the periods in which it is the one that holds."""

    capacity: int
    times: Closures
    pointer: str
    text: str


class Capacity(Rule):
    name = "capacity"
    fields: ClassVar[Fields] = {"resource": {"capacities": Items(Record(CapacitySchema)), "keep": Flag()}}

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.levels: dict[int, list[Level]] = {}  # where it changes; the resource's own `capacity` comes last
        machines = self.workload[Setups].machines
        for position, resource, entry in reading.resources_with("capacities", "keep"):
            # Nothing can come between the parts of a task on a machine that is set up for it.
            resource.keep = entry.get("keep", True) or position in machines
            if entry.get("capacities"):
                if resource.consumable or resource.batch or position in machines:
                    raise Invalid.at(f"{resource.pointer}/capacities", "does not go with batch, setups or consumable")
                self.levels[position] = levels = self._read(resource, entry["capacities"])
                resource.most = max(level.capacity for level in levels)
                resource.stoppages += [Stoppage(*level[2:], level.times) for level in levels if not level.capacity]
        used_ones = map(self.workload.resources.__getitem__, self.workload.in_use)
        held = [resource for resource in used_ones if not (resource.consumable or resource.batch)]
        used = {
            "shared resources": any(resource.most > 1 for resource in held),
            "changing capacity": self.levels,
            "freeing": not all(resource.keep for resource in held),
        }
        self.features = {feature for feature, is_used in used.items() if is_used}

    def _read(self, resource: Resource, entries: Sequence[Entry]) -> list[Level]:
        clock, covers, described = self.workload.clock, [], []
        for index, entry in enumerate(entries):
            pointer = f"{resource.pointer}/capacities/{index}"
            if not entry.keys() & {"calendar", "from", "until"}:
                raise Invalid.at(pointer, "needs a calendar, or from and until")
            start = clock.ticks(entry["from"], f"{pointer}/from") if "from" in entry else 0
            end = FOREVER * clock.unit_ticks
            if "until" in entry:
                end = clock.ticks(entry["until"], f"{pointer}/until", ending=True)
            if "from" in entry and end < start:
                raise Invalid.at(pointer, "ends before it begins")
            period = (clock.within if entry["capacity"] > resource.capacity else clock.covering)((start, end))
            closed = (
                self.workload.calendars.named(entry["calendar"], f"{pointer}/calendar") if "calendar" in entry else OPEN
            )
            covers.append(_less(Closures.of([period]), [closed]))
            when = [f"in the hours of {entry['calendar']}"] if "calendar" in entry else []
            when += [
                f"{key} {clock.shown(edge)}"
                for key, edge in zip(("from", "until"), period, strict=True)
                if key in entry
            ]
            described.append(
                (entry["capacity"], pointer, f"{resource.name} has a capacity of {entry['capacity']} {' '.join(when)}")
            )
        covers.insert(0, Closures.of([(0, FOREVER)]))
        described.insert(
            0,
            (
                resource.capacity,
                resource.pointer,
                f"{resource.name} has a capacity of {resource.capacity} at other times",
            ),
        )
        levels = [
            Level(capacity, _less(covers[at], covers[at + 1 :]), *words)
            for at, (capacity, *words) in enumerate(described)
        ]
        return [*levels[1:], levels[0]]

    def steps(self, position: int, level: Level, until: int) -> list[Period]:
        """When the level binds: while the resource is closed, paused tasks hold it and no one works."""
        return without(level.times.periods(until), self.workload.resources[position].closures.periods(until))

    def loads(self, timetable: Timetable, position: int) -> Sequence[Stay]:
        stays = timetable.stays[position]
        if not self.workload.resources[position].keep:
            stays = [(*period, amount, task) for _, _, amount, task in stays for period in timetable.work(task)]
        return [*stays, *timetable.view(self.workload[Setups].bookings).get(position, ())]

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for position, resource in enumerate(self.workload.resources):
            if resource.consumable or resource.batch:
                continue
            times, loads = profile(self.loads(timetable, position))
            if position not in self.levels and max(loads, default=0) > resource.capacity:
                yield resource.reference()
            for level in self.levels.get(position, ()):
                over = [period for period, load in zip(pairwise(times), loads, strict=False) if load > level.capacity]
                binding = Closures.of(self.steps(position, level, over[-1][1]) if over else ())
                if any(binding.meets(*period) for period in over):
                    yield Reference(level.pointer, level.text)

    def lower(self, lowering: Lowering) -> None:
        for position, resource in enumerate(self.workload.resources):
            if not (resource.consumable or resource.batch):
                self._lower_resource(lowering, position)

    def _lower_resource(self, lowering: Lowering, position: int) -> None:
        resource, rule, require = (
            self.workload.resources[position],
            lowering.capacities[position],
            lowering.model.require,
        )
        columns: list[Column] = []
        for user in lowering.users[position]:
            require(build.implies(user.holding, build.le(user.amount, resource.most)), rule)
            columns += self._columns(lowering, resource, user)
        for booking in lowering.bookings[position]:
            require(booking.amount <= resource.most or build.le(booking.length, 0), rule)
            columns += [booking] * (booking.amount > 0)

        def keep_within(most: int, levels: Iterable[Level], reference: Reference) -> None:
            filled = columns + [
                (start, end - start, most - level.capacity)
                for level in levels
                if columns and 0 < level.capacity < most
                for start, end in self.steps(position, level, lowering.extent.calendars_end)
            ]
            if len(filled) > 1 and most == resource.most == 1:
                starts, lengths, _ = zip(*filled, strict=True)
                require(global_constraints.no_overlap(starts, lengths), reference)
            elif len(filled) > 1:
                require(within_capacity(filled, most), reference)

        levels = self.levels.get(position, [])
        keep_within(int(resource.most), levels if lowering.extent.whole else levels[-1:], rule)
        for level in () if lowering.extent.whole else levels[:-1]:
            if 0 < level.capacity < min(resource.most, ample := sum(bounds(amount)[1] for _, _, amount in columns)):
                keep_within(ample, [level], Reference(level.pointer, level.text))

    def _columns(self, lowering: Lowering, resource: Resource, user: User) -> list[Column]:
        """One a task, not one a mode: the least that it needs then counts before its mode is chosen."""
        own, pauses = user.own, lowering.pauses[user.task]
        if resource.keep or all(
            resource.closures.worked(start) == resource.closures.worked(end) for start, end in pauses
        ):
            return [(own.start, lowering.length(user), user.amount)]
        columns: list[Column] = []
        for period in [*pauses, *gaps(list(pauses), 0, lowering.extent.last_time)]:
            start = build.maximum([own.start, period[0]])
            length = build.maximum([build.sub(build.minimum([own.end, period[1]]), start), 0])
            works = build.all_of([user.holding, build.negate(pauses.get(period, False))])
            columns.append((start, build.mul(length, works), user.amount))
        return columns

    def size(self, last_time: int) -> int:
        count = self.workload.calendars.count
        changes = sum(count(level.times, last_time) for levels in self.levels.values() for level in levels)
        return changes + sum(len(mode.holds) for task in self.workload.tasks for mode in task.modes)

    def dates(self) -> Iterable[int]:
        return [level.times.last_date for levels in self.levels.values() for level in levels]

    def repeats(self) -> bool:
        return any(level.times.repeats for levels in self.levels.values() for level in levels)


def profile(stays: Iterable[Stay]) -> tuple[list[int], list[int]]:
    """The times at which the load changes, and the load from each on."""
    changes: defaultdict[int, int] = defaultdict(int)
    for start, end, amount, _ in stays:
        changes[start] += amount
        changes[end] -= amount
    times = sorted(changes)
    return times, list(accumulate(map(changes.__getitem__, times)))


def _less(times: Closures, others: Sequence[Closures]) -> Closures:
    def expand(until: int) -> list[Period]:
        return without(times.periods(until), (period for other in others for period in other.periods(until)))

    return Closures.derived(expand, [times, *others])
