"""How explanations speak of a schedule."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from solver.model.domain import Domain
from solver.model.model import Constraint, Model
from solver.model.nodes import Node
from solver.model.numbers import Number
from solver.problems.schedule.workload import Task
from solver.problems.wording import Wording, listed

if TYPE_CHECKING:
    from solver.problems.schedule.problem import Schedule


class ScheduleWording(Wording):
    structure = "a task ends when its work is done"

    def __init__(self, schedule: Schedule, model: Model, cutoff: Number | None) -> None:
        super().__init__(model, cutoff)
        self._shown, self._date_time = schedule.workload.clock.shown, schedule.workload.clock.date_time
        self._meaning: dict[Node, tuple[Task, str]] = {}
        self._lengths: dict[Node, int] = {}  # by start, where the end is a fixed time later
        for task, own in zip(schedule.workload.tasks, schedule.variables, strict=True):
            for field in ("present", "mode", "end", "start"):
                node = getattr(own, field)
                if isinstance(node, Node) and node.op == "var":
                    self._meaning[node] = task, field
                    if field in ("start", "end"):
                        # The model's last time is no rule of the caller's, so no explanation may rest on it.
                        self.widened[node] = Domain.between(node.lo, 2**60)
            if own.end is own.start or (isinstance(own.end, Node) and own.end.op == "linear"):
                self._lengths[own.start] = task.modes[0].duration

    def opening(self, variables: Sequence[Node]) -> list[str]:
        known = sorted({node for node in variables if node in self._meaning}, key=lambda node: node.data)
        tasks = {self._meaning[node][0].id: self._meaning[node][0] for node in known}
        lengths = [
            f"{task.id} takes {listed([str(length) for length in sorted({m.duration for m in task.modes})], 'or')}"
            for task in tasks.values()
        ]
        return [f"Time starts at {self._shown(0)}; {listed(lengths)}."] if lengths else []

    def limits(self, constraint: Constraint) -> str:
        return ""

    def fact(self, node: Node, domain: Domain, moved: set[str]) -> str | None:
        if node not in self._meaning:
            return None
        task, field = self._meaning[node]
        if field == "present":
            return f"{task.id} is {'carried out' if domain.lo else 'skipped'}"
        if field == "mode":
            return f"{task.id} is in mode {listed([str(mode) for mode in domain], 'or')}"

        def when(time: int) -> str:
            if node in self._lengths:
                return f"runs {self._period(time, time + self._lengths[node])}"
            return f"{field}s at {self._shown(time)}"

        if domain.size == 1:
            return f"{task.id} {when(domain.lo)}"
        if moved in ({">="}, {"<="}):
            limit = f"{when(domain.lo)} at the earliest" if ">=" in moved else f"{when(domain.hi)} at the latest"
            return f"{task.id} {limit}"
        spans = [f"between {self._shown(lo)} and {self._shown(hi)}" for lo, hi in domain.ranges]
        return f"{task.id} {field}s {listed(spans, 'or')}"

    def _period(self, start: int, end: int) -> str:
        """The opening sentence gives the UTC offset, so it is not repeated here."""
        first, last = self._date_time(start), self._date_time(end)
        if first is None or last is None:
            return f"from {start} to {end}"
        (day, clock), (last_day, last_clock) = ((text[:10], text[11:19].removesuffix(":00")) for text in (first, last))
        return f"from {start} to {end} ({day} {clock} to {f'{last_day} ' * (last_day != day)}{last_clock})"
