"""Due dates and weights, and the terms of the objective that look at when jobs end."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

from solver.model import build
from solver.model.errors import Invalid, pointer_to
from solver.model.nodes import Expr
from solver.model.numbers import Number
from solver.model.schema import NOT_NEGATIVE, Amount
from solver.problems.schedule.clock import Time
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Fields, Magnitudes, Rule
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.variables import TaskVariables


class Delivery(NamedTuple):
    """Something whose end the objective looks at: a job, or one task. It counts for nothing if wholly skipped."""

    tasks: Sequence[int]
    due: int | None
    weight: Number
    counts_completion: bool


class Dues(Rule):
    name = "dues"
    fields: ClassVar[Fields] = {
        place: {"due": Time(), "weight": Amount(validate=NOT_NEGATIVE)} for place in ("job", "task")
    }
    terms = ("tardiness", "earliness", "late", "completion", "max_tardiness")

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.features = set()  # they bind nothing but through the objective
        self.of_jobs = [
            Delivery(job.tasks, self._due(entry, pointer_to("jobs", job.name)), entry.get("weight", 1), True)
            for job, entry in zip(self.workload.jobs, reading.jobs, strict=True)
        ]
        self.of_tasks: list[Delivery] = []
        for position, (task, entry) in enumerate(zip(self.workload.tasks, reading.tasks, strict=True)):
            if task.job is None or "due" in entry:
                weight = entry.get("weight", 1 if task.job is None else self.of_jobs[task.job].weight)
                due = self._due(entry, f"/tasks/{position}")
                self.of_tasks.append(Delivery((position,), due, weight, task.job is None))
            elif "weight" in entry:
                detail = f"would count for nothing, as {task.id} has no due; give it one, or put the weight on its job"
                raise Invalid.at(f"/tasks/{position}/weight", detail)
        self.deliveries = [*(delivery for delivery in self.of_jobs if delivery.tasks), *self.of_tasks]

    def _due(self, entry: Entry, pointer: str) -> int | None:
        return self.workload.clock.not_after(entry["due"], f"{pointer}/due") if "due" in entry else None

    def dates(self) -> Iterable[int]:
        return [delivery.due or 0 for delivery in self.deliveries] if self.workload.measures("earliness") else ()

    def value(self, term: str, timetable: Timetable) -> Number:
        amounts = [
            (delivery.weight, amount_of(term, delivery, max(ends)))
            for delivery in self.counted(term)
            if (ends := [placed.end for placed in timetable.present(delivery.tasks)])
        ]
        if term == "max_tardiness":
            return max((amount for _, amount in amounts), default=0)
        return sum(weight * amount for weight, amount in amounts)

    def expression(self, term: str, lowering: Lowering) -> Expr:
        amounts = [(delivery.weight, _lowered(term, delivery, lowering.variables)) for delivery in self.counted(term)]
        return (
            build.maximum([0, *(amount for _, amount in amounts)]) if term == "max_tardiness" else build.linear(amounts)
        )

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        sizes = [(delivery.weight, last_time + abs(delivery.due or 0)) for delivery in self.counted(term)]
        if term == "max_tardiness":
            return [(1, max((size for _, size in sizes), default=0))]
        return [(weight, 1 if term == "late" else size) for weight, size in sizes]

    def counted(self, term: str) -> list[Delivery]:
        if term == "completion":
            return [delivery for delivery in self.deliveries if delivery.counts_completion]
        return [delivery for delivery in self.deliveries if delivery.due is not None]


def amount_of(term: str, delivery: Delivery, end: int) -> int:
    """What a delivery adds to a term, before its weight."""
    if term == "completion":
        return end * delivery.counts_completion
    if delivery.due is None:
        return 0
    lateness = end - delivery.due
    return int(lateness > 0) if term == "late" else max(-lateness if term == "earliness" else lateness, 0)


def _lowered(term: str, delivery: Delivery, variables: Sequence[TaskVariables]) -> Expr:
    end = build.maximum([variables[task].end for task in delivery.tasks])
    if term == "completion" or delivery.due is None:
        return end
    present = build.any_of(variables[task].present for task in delivery.tasks)
    if term == "late":
        return build.all_of([present, build.gt(end, delivery.due)])
    if term == "earliness":
        return build.if_else(present, build.maximum([build.sub(delivery.due, end), 0]), 0)
    if delivery.due < 0:
        return build.linear([(1, end), (-delivery.due, present)])
    return build.maximum([build.sub(end, delivery.due), 0])
