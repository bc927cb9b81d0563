"""Needs: a task uses so many of the resources that have a skill, or of a list, and the plan picks which."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

from marshmallow import ValidationError
from marshmallow.validate import Range

from solver.model import build
from solver.model.containers import Items, Record
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.model import Reference
from solver.model.names import refuse_twins
from solver.model.nodes import Expr
from solver.model.schema import Amount, Name, StrictSchema, WholeNumber
from solver.problems.schedule.lowering import Column, Lowering, within_capacity
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.variables import may_stretch
from solver.problems.schedule.workload import Mode, Need

_MOST_NAMED = 5
_MOST_POOLS = 64


class NeedSchema(StrictSchema):
    skill = Name()
    one_of = Items(Name(), least=1, distinct=True)
    count = WholeNumber(validate=Range(min=0, error="must not be negative"))
    amount = Amount(validate=Range(min=0, min_inclusive=False, error="must be above 0"))

    def check(self, data: dict[str, Any]) -> None:
        if ("skill" in data) == ("one_of" in data):
            raise ValidationError("needs either skill or one_of")


class Needs(Rule):
    name = "needs"
    fields: ClassVar[Fields] = {"resource": {"skills": Items(Name())}, "mode": {"needs": Items(Record(NeedSchema))}}

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        holders: dict[str, list[int]] = {}
        for position, _, entry in reading.resources_with("skills"):
            for skill in dict.fromkeys(entry["skills"]):
                holders.setdefault(skill, []).append(position)
        refuse_twins("skill", holders, lambda skill: f"{self.workload.resources[holders[skill][0]].pointer}/skills")
        self._holders = {skill: tuple(members) for skill, members in holders.items()}
        self._outsiders: dict[tuple[int, ...], list[tuple[int, int]]] = {}  # by candidates: how many each pool lacks
        self.of_tasks: dict[int, list[Need]] = {}
        for task, index, entries, pointer in reading.modes_with("needs"):
            needs = [self._need(reading, task, index, entry, f"{pointer}/{k}") for k, entry in enumerate(entries)]
            modes = self.workload.tasks[task].modes
            for mode in modes if index is None else [modes[index]]:
                mode.needs = [*mode.needs, *needs]
            self.of_tasks.setdefault(task, []).extend(needs)
        self.features = {self.name} if any(self.of_tasks.values()) else set()

    def _need(self, reading: Reading, task: int, mode: int | None, entry: Entry, pointer: str) -> Need:
        resources, count, amount = self.workload.resources, entry.get("count", 1), entry.get("amount", 1)
        if "skill" in entry:
            skill = entry["skill"]
            if skill not in self._holders:
                detail = f"{self.workload.tasks[task].id} needs the skill {quoted(skill)}, which no resource has"
                raise Invalid.at(f"{pointer}/skill", detail + suggestion(skill, self._holders))
            candidates, what = self._holders[skill], f"with the skill {skill}"
        else:
            names = entry["one_of"]
            candidates = tuple(sorted(reading.resource(name, f"{pointer}/one_of/{k}") for k, name in enumerate(names)))
            what = f"of {', '.join(names[:_MOST_NAMED])}{', ...' * (len(names) > _MOST_NAMED)}"
        if not isinstance(amount, int) and not all(resources[member].consumable for member in candidates):
            raise Invalid.at(f"{pointer}/amount", "must be a whole number, unless the resources are consumable")
        return Need(pointer, f"{self.workload.tasks[task].id} needs {count} {what}", candidates, count, amount, mode)

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for task in self.of_tasks:
            if placed := timetable.plan[task]:
                mode = self.workload.tasks[task].modes[placed.mode]
                taken = set(mode.uses)
                for need, members in zip(mode.needs, placed.picks, strict=True):
                    if len(set(members).intersection(need.candidates) - taken) != need.count or members[need.count :]:
                        yield Reference(need.pointer, need.text)
                    taken.update(members)

    def lower(self, lowering: Lowering) -> None:
        """A need that is dropped may go short."""
        model = lowering.model
        for task, needs in self.of_tasks.items():
            entry, own, picked = self.workload.tasks[task], lowering.variables[task], lowering.picked[task]
            takers: dict[int, list[Expr]] = {}
            for index, need in enumerate(needs):
                names = {member: self.workload.resources[member].name for member in need.candidates}
                picked[need] = {at: model.boolean(f"picks[{entry.id}, {index}, {name}]") for at, name in names.items()}
                wanted = build.mul(need.count, own.present if need.mode is None else own.runs_in[need.mode])
                model.require(build.le(build.add(*picked[need].values()), wanted))
                model.require(build.ge(build.add(*picked[need].values()), wanted), Reference(need.pointer, need.text))
                for member, node in picked[need].items():
                    takers.setdefault(member, []).append(node)
            for member, nodes in takers.items():
                used = own.in_any([index for index, mode in enumerate(entry.modes) if member in mode.uses])
                if nodes[1:] or used is not False:
                    model.require(build.le(build.add(used, *nodes), 1))
        if lowering.extent.whole:
            self._lower_pools(lowering)

    @cached_property
    def pools(self) -> list[frozenset[int]]:
        """Sets of resources whose joint capacity says more than that of each: all who could meet some needs."""
        resources = self.workload.resources
        listed = Counter(need.candidates for needs in self.of_tasks.values() for need in needs)
        groups = [
            frozenset(members)
            for members, _ in listed.most_common(_MOST_POOLS)
            if not any(resources[at].consumable or resources[at].batch for at in members)
        ]
        pools = dict.fromkeys([frozenset[int]().union(*groups), *groups])
        for group in groups:
            for pool in list(pools):
                if len(pools) < _MOST_POOLS and pool & group:
                    pools[pool | group] = None
        return [pool for pool in pools if len(pool) > 1]

    def demands(self, mode: Mode) -> Counter[int]:
        """By position in `pools`: the least that a mode takes from it, whoever is picked."""
        demands: Counter[int] = Counter()
        claims = [((resource,), 1, amount) for resource, amount in mode.holds.items()]
        claims += [(need.candidates, need.count, need.amount) for need in mode.needs if mode.duration]  # type: ignore[misc]
        for candidates, count, amount in claims if self.pools else ():
            if candidates not in self._outsiders:
                outside = [(len(set(candidates) - pool), at) for at, pool in enumerate(self.pools)]
                self._outsiders[candidates] = sorted(outside)
            for outsiders, pool in self._outsiders[candidates]:
                if outsiders >= count:
                    break
                demands[pool] += (count - outsiders) * int(amount)
        return demands

    def _lower_pools(self, lowering: Lowering) -> None:
        """Whoever is picked, the tasks at one time cannot take more than a pool has."""
        workload = self.workload
        kept = [all(workload.resources[member].keep for member in pool) for pool in self.pools]
        columns: list[list[Column]] = [[] for _ in self.pools]
        for task, own in zip(workload.tasks, lowering.variables, strict=True) if self.pools else ():
            demands = [self.demands(mode) for mode in task.modes]
            work = build.mul(own.by_mode({index: mode.duration for index, mode in enumerate(task.modes)}), own.present)
            for pool in set[int]().union(*demands):
                if kept[pool] or not may_stretch(workload, task):
                    columns[pool].append(
                        (own.start, work, own.by_mode({at: by[pool] for at, by in enumerate(demands)}))
                    )
        for members, listed in zip(self.pools, columns, strict=True):
            if len(listed) > 1:
                lowering.model.require(
                    within_capacity(listed, sum(workload.resources[member].most for member in members))
                )

    def size(self, last_time: int) -> int:
        return sum(len(need.candidates) for needs in self.of_tasks.values() for need in needs)
