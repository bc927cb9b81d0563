"""The variables of a lowered schedule. A plan fixes them all, so the model has one solution for each plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.problems.schedule.workload import Period, Placement, Task, Workload


@dataclass(frozen=True, slots=True)
class TaskVariables:
    """A skipped task has start, end and mode 0."""

    start: Node
    end: Expr
    mode: Expr
    present: Expr
    runs_in: Sequence[Expr]  # by mode: the task is present, in that mode
    pause: Expr  # how long it stands still
    pauses_over: dict[Period, tuple[Node, list[int]]]  # for each piece of a break: whether it does, and in which modes

    def holding(self, task: Task, resource: int) -> Expr:
        """Whether the task occupies the resource."""
        modes = [index for index, mode in enumerate(task.modes) if resource in mode.holds]
        return self.present if len(modes) == len(task.modes) else build.any_of(self.runs_in[mode] for mode in modes)

    def by_mode(self, values: Mapping[int, int]) -> Expr:
        """A value for each of some modes; in the other modes, the least of them."""
        return _by_mode(self.mode, [values.get(index, min(values.values())) for index in range(len(self.runs_in))])

    def values(self, placed: Placement | None, task: Task) -> dict[int, int]:
        """What a task's place in a plan makes of its variables, by position."""
        start, end, mode = placed or (0, 0, 0)
        pause = end - start - task.modes[mode].duration if placed else 0
        pairs = [(self.start, start), (self.end, end), (self.mode, mode), (self.pause, pause)]
        pairs.append((self.present, int(placed is not None)))
        for (closes, reopens), (pauses, modes) in self.pauses_over.items():
            pairs.append((pauses, int(mode in modes and start < closes and reopens < end)))
        # An end that is no variable of its own follows from the start.
        return {expr.data: value for expr, value in reversed(pairs) if isinstance(expr, Node) and expr.op == "var"}


class User(NamedTuple):
    """A task that some mode puts on the resource at hand."""

    position: int
    task: Task
    variables: TaskVariables
    holding: Expr


def declare(model: Model, workload: Workload, task: Task, last_time: int) -> TaskVariables:
    """Adds a task's variables, and the structure that ties them together."""
    durations = [mode.duration for mode in task.modes]
    shortest = min(durations) if task.skip_cost is None else 0
    start = model.integer(f"start[{task.id}]", Domain.between(0, last_time - shortest))
    present: Expr = True if task.skip_cost is None else model.boolean(f"present[{task.id}]")
    mode: Expr = model.integer(f"mode[{task.id}]", Domain.between(0, len(durations) - 1)) if durations[1:] else 0
    runs_in = [build.eq(mode, index) for index in range(len(durations))]
    runs_in[0] = build.all_of([present, runs_in[0]])
    if present is not True:
        model.require(build.implies(build.negate(present), build.all_of([build.le(start, 0), build.le(mode, 0)])))

    stretches = _stretches(workload, task, last_time) if task.pausable else {}
    pauses_over = {span: (model.boolean(f"pauses[{task.id}, {span[0]}]"), modes) for span, modes in stretches.items()}
    pause: Expr = 0
    if stretches:
        pause = model.integer(f"pause[{task.id}]", Domain.between(0, sum(end - begin for begin, end in stretches)))
        pieces = [(reopens - closes, pauses) for (closes, reopens), (pauses, _) in pauses_over.items()]
        model.require(build.eq(pause, build.linear(pieces)))

    work = _by_mode(mode, durations)
    end = build.add(start, build.if_else(present, work, 0), pause)
    if isinstance(work, Node) or present is not True or stretches:
        variable = model.integer(f"end[{task.id}]", Domain.between(shortest, last_time))
        model.require(build.eq(variable, end))
        end = variable

    for (closes, reopens), (pauses, modes) in pauses_over.items():
        spans = [build.lt(start, closes), build.gt(end, reopens), build.any_of(runs_in[index] for index in modes)]
        model.require(build.implies(pauses, build.all_of(spans)))
    return TaskVariables(start, end, mode, present, runs_in, pause, pauses_over)


def _by_mode(mode: Expr, values: Sequence[int]) -> Expr:
    return values[0] if len(set(values)) == 1 else build.element(mode, values, total=True)


def _stretches(workload: Workload, task: Task, last_time: int) -> dict[Period, list[int]]:
    """Cuts the breaks that the task can meet wherever one begins or ends; with each piece, the modes that it stops."""
    periods = [
        (index, max(start, 0), min(end, last_time))
        for index, mode in enumerate(task.modes)
        for resource in mode.holds
        for start, end in workload.resources[resource].unavailable
        if max(start, 0) < min(end, last_time)
    ]
    edges = sorted({edge for _, start, end in periods for edge in (start, end)})
    positions = {edge: position for position, edge in enumerate(edges)}
    stretches: dict[Period, list[int]] = {}
    for index, start, end in periods:
        for stretch in pairwise(edges[positions[start] : positions[end] + 1]):
            stretches.setdefault(stretch, []).append(index)
    return stretches
