"""Setups between the tasks or batches of a machine: their time, their cost, and the working time and crew they take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations, permutations
from typing import ClassVar, NamedTuple

import numpy as np

from solver.model import build
from solver.model.containers import Named
from solver.model.errors import Invalid, pointer_to, quoted
from solver.model.model import Reference
from solver.model.names import refuse_slips, refuse_twins
from solver.model.nodes import Expr, Node
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, OptionalName, WholeNumber
from solver.problems.schedule.lowering import Booking, Lowering, User
from solver.problems.schedule.reading import Entry, Reading, amounts_field
from solver.problems.schedule.rule import Fields, Magnitudes, Rule
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.timetable import Stay, Timetable
from solver.problems.schedule.workload import Resource

_MOST_FAMILIES_TO_COMPARE = 100

Family = str | None
_Arc = tuple[int | None, int | None]  # a task and the next on a machine; None before the first and after the last


class Machine(NamedTuple):
    times: Mapping[Family, Mapping[Family, int]]
    costs: Mapping[Family, Mapping[Family, Number]]
    initial: Family
    working: bool
    crew: Mapping[int, int]
    families: Mapping[int, Family]  # of each task that may be on it
    free_since: int  # no setup begins sooner

    def time(self, earlier: int | None, later: int) -> int:
        row = self.times.get(self.initial if earlier is None else self.families[earlier])
        return row.get(self.families[later], 0) if row else 0

    def cost(self, earlier: int | None, later: int) -> Number:
        row = self.costs.get(self.initial if earlier is None else self.families[earlier])
        return row.get(self.families[later], 0) if row else 0


class Changeover(NamedTuple):
    earlier: int | None
    later: int
    free: int  # since when the machine is
    start: int  # of the later task
    time: int


class Setups(Rule):
    name = "setups"
    fields: ClassVar[Fields] = {
        "resource": {
            "setups": Named(Named(WholeNumber(validate=NOT_NEGATIVE))),
            "setup_costs": Named(Named(Amount(validate=NOT_NEGATIVE))),
            "initial_family": OptionalName(),
            "setup_mode": Choice(["anytime", "working"]),
            "setup_uses": amounts_field(),
        }
    }
    terms = ("setup", "setup_cost")

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        workload = self.workload
        self.machines: dict[int, Machine] = {}
        for position, resource, entry in reading.resources_with("setups", "setup_costs", "setup_uses"):
            crew = self._read_crew(reading, position, entry)
            for key in ("setups", "setup_costs"):
                if entry.get(key) and not resource.batch and (resource.consumable or resource.capacity != 1):
                    detail = "applies only to a resource of capacity 1 that is not consumable, or to one with batch"
                    raise Invalid.at(f"{resource.pointer}/{key}", detail)
            if entry.get("setups") or entry.get("setup_costs"):
                working = bool(crew) or entry.get("setup_mode") == "working"
                tables = entry.get("setups", {}), entry.get("setup_costs", {})
                self.machines[position] = Machine(
                    *tables, entry.get("initial_family"), working, crew, {}, entry.get("free_since", 0)
                )
        families: dict[int, dict[int, Family]] = {position: {} for position in self.machines}
        for at, task in enumerate(workload.tasks) if families else ():
            for held in (held for mode in task.modes for held in workload.may_hold(mode) if held in families):
                families[held][at] = task.family or (None if workload.resources[held].batch else task.id)
        self.machines = {at: machine._replace(families=families[at]) for at, machine in self.machines.items()}
        for position, machine in self.machines.items():
            if "free_since" not in reading.resources[position]:  # else it is what remains of a problem that has passed
                self._refuse_slips(workload.resources[position], machine)
        named = {task.family: at for at, task in enumerate(workload.tasks) if task.family}
        listed = {name for machine in self.machines.values() for name in _names(machine.times, machine.costs)}
        refuse_twins("family", named, lambda name: f"/tasks/{named[name]}/family", listed)
        used = {
            "setups": any(machine.times for machine in self.machines.values()),
            "initial families": any(machine.initial for machine in self.machines.values()),
            "working setups": any(machine.working for machine in self.machines.values()),
        }
        self.features = {feature for feature, is_used in used.items() if is_used}

    def _read_crew(self, reading: Reading, position: int, entry: Entry) -> dict[int, int]:
        pointer = f"{self.workload.resources[position].pointer}/setup_uses"
        crew = reading.resource_amounts(entry.get("setup_uses", ()), pointer)
        for member in crew:
            resource = self.workload.resources[member]
            if member == position or resource.consumable or resource.batch:
                detail = f"a setup holds other resources, neither consumable nor batch, and so not {resource.name}"
                raise Invalid.at(pointer, detail)
        return {member: int(amount) for member, amount in crew.items()}

    def _refuse_slips(self, resource: Resource, machine: Machine) -> None:
        served = {family for family in machine.families.values() if family}
        unnamed = {self.workload.tasks[task].id for task, family in machine.families.items() if family is None}
        for key, table in (("setups", machine.times), ("setup_costs", machine.costs)):
            pointer, rows = f"{resource.pointer}/{key}", [row for row in table if row]
            columns = {column: row for row in rows for column in table[row] if column}
            if stray := (unnamed - served).intersection(_names(table)):
                detail = f"names the task {quoted(min(stray))}, but between batches only a family counts; give it one"
                raise Invalid.at(pointer, detail)
            firsts = served | {machine.initial} if machine.initial else served
            refuse_slips("family", rows, filter(None, firsts), lambda name: pointer + pointer_to(name))  # noqa: B023
            refuse_slips("family", columns, served, lambda name: pointer + pointer_to(columns[name], name))  # noqa: B023

    def changeovers(self, timetable: Timetable) -> dict[int, list[Changeover]]:
        """By machine: one before each task or batch, in order of time."""
        found: dict[int, list[Changeover]] = {}
        for position, machine in self.machines.items():
            if self.workload.resources[position].batch:
                batches = timetable.view(self.workload[Batches].batches)[position]
                runs = [(batch.start, batch.end, batch.members[0]) for batch in batches]
            else:
                runs = [(start, end, task) for start, end, _, task in timetable.stays[position]]
            earlier, free, found[position] = None, machine.free_since, []
            for start, end, task in runs:
                is_known = task in machine.families and (earlier is None or earlier in machine.families)
                found[position].append(Changeover(earlier, task, free, start, is_known and machine.time(earlier, task)))
                earlier, free = task, end
        return found

    def bookings(self, timetable: Timetable) -> dict[int, list[Stay]]:
        """By resource: the setups in working time that hold it. One holds nothing of its own machine's capacity."""
        held: dict[int, list[Stay]] = {}
        for position, machine in self.machines.items():
            for _, task, _, start, time in timetable.view(self.changeovers)[position] if machine.working else ():
                for resource, amount in [(position, 0), *machine.crew.items()] if time else ():
                    held.setdefault(resource, []).append((start - time, start, amount, task))
        return held

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for position, changeovers in timetable.view(self.changeovers).items():
            if any(0 <= start - free < time for _, _, free, start, time in changeovers):
                yield self._worded(position)

    def lower(self, lowering: Lowering) -> None:
        lowering.part(self._totals)

    def _totals(self, lowering: Lowering) -> dict[str, list[tuple[Number, Node]]]:
        """Setups bind only while the machine's capacity does: otherwise a conflict could blame them for an overlap."""
        totals: dict[str, list[tuple[Number, Node]]] = {term: [] for term in self.terms}
        for position, machine in self.machines.items():
            users = lowering.part(self.workload[Batches].leaders).get(position, lowering.users[position])
            capacity = lowering.capacities[position]
            priced = (machine.times and self.workload.measures("setup")) or (
                machine.costs and self.workload.measures("setup_cost")
            )
            if priced or (machine.times and (machine.working or self._may_have_shortcut(machine, users))):
                for (earlier, later), follows in self._lower_chain(lowering, position, list(users), capacity).items():
                    if later is not None:
                        totals["setup"].append((machine.time(earlier, later), follows))
                        totals["setup_cost"].append((machine.cost(earlier, later), follows))
            elif machine.times:
                self._lower_pairs(lowering, position, list(users), capacity)
        return totals

    def _lower_pairs(self, lowering: Lowering, position: int, users: list[User], capacity: Reference) -> None:
        """Without shortcuts, the gap between any two tasks holds their setup, whatever runs between them."""
        machine, rule, exclusive = self.machines[position], self._worded(position), lowering.in_force(capacity)
        for user in users:
            if machine.time(None, user.task):
                lowering.model.require(build.implies(user.holding, _leaves_setup(machine, None, user)), rule)
        for a, b in combinations(users, 2):
            if machine.time(a.task, b.task) or machine.time(b.task, a.task):
                apart = build.any_of([_leaves_setup(machine, a, b), _leaves_setup(machine, b, a)])
                lowering.model.require(build.implies(build.all_of([exclusive, a.holding, b.holding]), apart), rule)

    def _lower_chain(
        self, lowering: Lowering, position: int, users: list[User], capacity: Reference
    ) -> dict[_Arc, Node]:
        """Says which task directly follows which. Time runs forward along the arcs, so no loop can form."""
        machine, rule, require = self.machines[position], self._worded(position), lowering.model.require
        names: dict[int | None, str] = {None: ""}
        names.update((user.task, self.workload.tasks[user.task].id) for user in users)
        on = self.workload.resources[position].name
        arcs = {
            arc: lowering.flag(
                f"follows[{on}, {names[arc[0]]}, {names[arc[1]]}]", partial(self._is_taken, position, arc)
            )
            for arc in permutations(names, 2)
        }
        require(build.le(build.add(*(arcs[None, user.task] for user in users)), 1), capacity)
        for later in users:
            others = [None, *(user for user in users if user is not later)]
            into = {other and other.task: arcs[other and other.task, later.task] for other in others}
            for earlier, follows in zip(others, into.values(), strict=True):
                if earlier:
                    require(build.implies(follows, build.le(earlier.own.end, later.own.start)), capacity)
                if machine.time(earlier and earlier.task, later.task):
                    require(build.implies(follows, _leaves_setup(machine, earlier, later)), rule)
            require(build.eq(build.add(*into.values()), later.holding), capacity)
            require(build.eq(build.add(*(arcs[later.task, other] for other in into)), later.holding), capacity)
            times = [(machine.time(other, later.task), follows) for other, follows in into.items()]
            if machine.working and (most := max(time for time, _ in times)):
                name = f"setup[{on}, {names[later.task]}]"
                time = lowering.number(name, most, partial(self._time_before, position, later.task))
                require(build.eq(time, build.linear(times)), rule)
                for resource, amount in [(position, 0), *machine.crew.items()]:
                    lowering.bookings[resource].append(Booking(build.sub(later.own.start, time), time, amount))
        return arcs

    def _arcs(self, timetable: Timetable) -> dict[int, dict[int | None, tuple[int | None, int]]]:
        """By machine and task: the task before it, and the setup between them. None follows the last."""
        return {
            position: {change.later: (change.earlier, change.time) for change in changeovers}
            | {None: (changeovers[-1].later if changeovers else None, 0)}
            for position, changeovers in timetable.view(self.changeovers).items()
        }

    def _is_taken(self, position: int, arc: _Arc, timetable: Timetable) -> bool:
        return timetable.view(self._arcs)[position].get(arc[1], (-1,))[0] == arc[0]

    def _time_before(self, position: int, task: int, timetable: Timetable) -> int:
        return timetable.view(self._arcs)[position].get(task, (None, 0))[1]

    def _may_have_shortcut(self, machine: Machine, users: Iterable[User]) -> bool:
        """Whether a task in between can bring two others closer than their own setup would."""
        shortest: dict[Family, tuple[int, int]] = {}  # a duration, and a task of that family
        for user in users:
            least = min(self.workload.tasks[user.task].modes[mode].duration for mode in user.modes), user.task
            shortest[machine.families[user.task]] = min(least, shortest.get(machine.families[user.task], least))
        if len(shortest) > _MOST_FAMILIES_TO_COMPARE:
            return True
        tasks = [task for _, task in shortest.values()]
        times = np.array([[machine.time(first, last) for last in tasks] for first in [*tasks, None]], np.int64)
        return any(
            (times > times[:, [middle]] + duration + times[middle]).any()
            for middle, (duration, _) in enumerate(shortest.values())
        )

    def size(self, last_time: int) -> int:
        return sum(len(machine.families) ** 2 for machine in self.machines.values())

    def margins(self) -> Iterable[tuple[int, int]]:
        """The longest setup before each task."""
        longest: dict[int, int] = {}
        for machine in self.machines.values():
            into: dict[Family, int] = {}
            for row in machine.times.values():
                into.update({family: time for family, time in row.items() if time > into.get(family, 0)})
            for task, family in machine.families.items():
                longest[task] = max(longest.get(task, 0), into.get(family, 0))
        return longest.items()

    def value(self, term: str, timetable: Timetable) -> Number:
        changeovers = timetable.view(self.changeovers)
        if term == "setup":
            return sum(change.time for listed in changeovers.values() for change in listed)
        return sum(
            machine.cost(earlier, later)
            for position, machine in self.machines.items()
            for earlier, later, *_ in changeovers[position]
            if machine.costs and later in machine.families and (earlier is None or earlier in machine.families)
        )

    def expression(self, term: str, lowering: Lowering) -> Expr:
        return build.linear(lowering.part(self._totals)[term])

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        return [
            (amount, len(machine.families) ** 2)
            for machine in self.machines.values()
            for amount in {
                amount
                for row in (machine.times if term == "setup" else machine.costs).values()
                for amount in row.values()
            }
        ]

    def _worded(self, position: int) -> Reference:
        resource = self.workload.resources[position]
        return Reference(f"{resource.pointer}/setups", f"{resource.name} needs its setup time between tasks")


def _names(*tables: Mapping[Family, Mapping[Family, Number]]) -> set[str]:
    return {name for table in tables for row, columns in table.items() for name in (row, *columns) if name}


def _leaves_setup(machine: Machine, earlier: User | None, later: User) -> Expr:
    free = earlier.own.end if earlier else machine.free_since
    return build.le(build.add(free, machine.time(earlier.task if earlier else None, later.task)), later.own.start)
