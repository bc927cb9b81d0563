"""A consumable resource is a budget for the whole plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from solver.model import build
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.model.schema import Flag
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.timetable import Timetable


class Budgets(Rule):
    name = "budgets"
    fields: ClassVar[Fields] = {"resource": {"consumable": Flag()}}

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.budgets = [position for position, resource in enumerate(self.workload.resources) if resource.consumable]
        self.features = {self.name} if self.workload.in_use.intersection(self.budgets) else set()

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        spent: dict[int, Number] = dict.fromkeys(self.budgets, 0)
        for task, placed in zip(self.workload.tasks, timetable.plan, strict=True) if spent else ():
            for position, amount in self.workload.uses(task.modes[placed.mode], placed.picks).items() if placed else ():
                if position in spent:
                    spent[position] += amount
        resources = self.workload.resources
        return (resources[position].reference() for position in spent if spent[position] > resources[position].capacity)

    def lower(self, lowering: Lowering) -> None:
        spending: dict[int, list[Expr]] = {position: [] for position in self.budgets}
        parts = zip(self.workload.tasks, lowering.variables, lowering.picked, strict=True)
        for task, own, picked in parts if spending else ():
            for position in spending.keys() & {position for mode in task.modes for position in mode.uses}:
                amounts = [mode.uses.get(position, 0) for mode in task.modes]
                above_least = [(amount - min(amounts), on) for amount, on in zip(amounts, own.runs_in, strict=True)]
                spending[position].append(build.linear([(min(amounts), own.present), *above_least]))
            for need, members in picked.items():
                for position in spending.keys() & members.keys():
                    spending[position].append(build.mul(need.amount, members[position]))
        for position, spent in spending.items():
            budget = self.workload.resources[position].capacity
            lowering.model.require(build.le(build.add(*spent), budget), lowering.capacities[position])
