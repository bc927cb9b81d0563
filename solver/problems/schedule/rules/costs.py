"""What modes cost, and what it costs to leave a task out. A task without such a cost must be carried out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from solver.model import build
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Reading
from solver.problems.schedule.rule import Fields, Magnitudes, Rule
from solver.problems.schedule.timetable import Timetable


class Costs(Rule):
    name = "skips"
    fields: ClassVar[Fields] = {"task": {"skip_cost": Amount(validate=NOT_NEGATIVE)}, "mode": {"cost": Amount()}}
    terms = ("cost", "skip_cost")

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.of_skips: dict[int, Number] = {task: entry["skip_cost"] for task, entry in reading.tasks_with("skip_cost")}
        self.of_modes: dict[int, list[Number]] = {}  # only for the tasks in which one costs something
        for task, mode, cost, _ in reading.modes_with("cost"):
            if cost:
                self.of_modes.setdefault(task, [0] * len(self.workload.tasks[task].modes))[mode or 0] = cost
        self.features = {self.name} if self.of_skips else set()

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for task, placed in enumerate(timetable.plan):
            if placed is None and task not in self.of_skips:
                yield self.workload.about(task, "", "may not be skipped")

    def value(self, term: str, timetable: Timetable) -> Number:
        plan = timetable.plan
        skips = sum(cost for task, cost in self.of_skips.items() if plan[task] is None)
        chosen = (costs[placed.mode] for task, costs in self.of_modes.items() if (placed := plan[task]))
        return skips + (sum(chosen) if term == "cost" else 0)

    def expression(self, term: str, lowering: Lowering) -> Expr:
        parts: list[Expr] = []
        for task, own in enumerate(lowering.variables):
            costs = self.of_modes.get(task, [0]) if term == "cost" else [0]
            # Counted from the cheapest mode, so that the bound is tight before any mode is chosen.
            parts.append(build.linear((cost - min(costs), on) for cost, on in zip(costs, own.runs_in, strict=False)))
            parts.append(build.if_else(own.present, min(costs), self.of_skips.get(task, 0)))
        return build.add(*parts)

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        modes = [(cost, 2 * len(costs) + 2) for costs in self.of_modes.values() for cost in costs if term == "cost"]
        return modes + [(cost, 2) for cost in self.of_skips.values()]
