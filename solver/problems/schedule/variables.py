"""The variables of a task that side constraints can name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.problems.schedule.closures import OPEN
from solver.problems.schedule.workload import Placement, Task, Workload


@dataclass(frozen=True, slots=True)
class TaskVariables:
    """A skipped task has start, end and mode 0."""

    start: Node
    end: Expr
    mode: Expr
    present: Expr
    runs_in: Sequence[Expr]  # by mode: the task is present, in that mode

    def by_mode(self, values: Mapping[int, int]) -> Expr:
        """A value for each of some modes; in the other modes, the least of them."""
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        least = min(values.values())
        return build.element(self.mode, [values.get(index, least) for index in range(len(self.runs_in))], total=True)

    def in_any(self, modes: Sequence[int]) -> Expr:
        return self.present if len(modes) == len(self.runs_in) else build.any_of(self.runs_in[mode] for mode in modes)

    def values(self, placed: Placement | None) -> dict[int, int]:
        """What a task's place in a plan makes of its variables, by position."""
        start, end, mode, _ = placed or Placement(0, 0, 0)
        # An end that is no variable of its own follows from the start.
        pairs = [(self.present, int(placed is not None)), (self.mode, mode), (self.end, end), (self.start, start)]
        return {expr.data: value for expr, value in pairs if isinstance(expr, Node) and expr.op == "var"}


def declare(model: Model, workload: Workload, task: Task, last_time: int) -> TaskVariables:
    durations = [mode.duration for mode in task.modes]
    shortest = 0 if task.optional else min(durations)
    start = model.integer(f"start[{task.id}]", Domain.between(0, last_time - shortest))
    present: Expr = model.boolean(f"present[{task.id}]") if task.optional else True
    mode: Expr = model.integer(f"mode[{task.id}]", Domain.between(0, len(durations) - 1)) if durations[1:] else 0
    runs_in = [build.eq(mode, index) for index in range(len(durations))]
    runs_in[0] = build.all_of([present, runs_in[0]])
    if task.optional or len(set(durations)) > 1 or may_stretch(workload, task):
        end: Expr = model.integer(f"end[{task.id}]", Domain.between(shortest, last_time))
    else:
        end = build.add(start, shortest)
    return TaskVariables(start, end, mode, present, runs_in)


def may_stretch(workload: Workload, task: Task) -> bool:
    """Whether a pause or a batch can make the task outlast its duration."""
    resources = [workload.resources[position] for mode in task.modes for position in workload.may_hold(mode)]
    stops = any(mode.stoppage for mode in task.modes) or any(entry.closures is not OPEN for entry in resources)
    return (task.pausable and stops) or any(entry.batch for entry in resources)
