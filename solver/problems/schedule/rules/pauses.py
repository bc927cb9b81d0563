"""When a task ends: after its duration, any pauses that it may take, and the rest of its batch."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import ClassVar

from solver.model import build
from solver.model.model import Reference
from solver.model.nodes import Expr
from solver.model.schema import Flag
from solver.problems.schedule.clock import Period
from solver.problems.schedule.closures import OPEN, Closures
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.reading import Reading
from solver.problems.schedule.rule import Fields, Rule
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.timetable import Timetable


class Pauses(Rule):
    name = "pauses"
    fields: ClassVar[Fields] = {"problem": {"pausable": Flag()}, "task": {"pausable": Flag()}}

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.features = set()  # they come only with something to pause for
        default = reading.loaded.get("pausable", False)
        for task, entry in zip(self.workload.tasks, reading.tasks, strict=True):
            task.pausable = entry.get("pausable", default)

    def ends(self, timetable: Timetable) -> list[int]:
        """By task, from the starts, modes and picks alone; 0 where it is skipped."""
        batched, ends = timetable.view(self.workload[Batches].lengths), []
        for position, (task, placed) in enumerate(zip(self.workload.tasks, timetable.plan, strict=True)):
            if placed is None:
                ends.append(0)
            elif position in batched or not task.pausable:
                ends.append(placed.start + batched.get(position, task.modes[placed.mode].duration))
            else:
                ends.append(timetable.closures(position).end_of(placed.start, task.modes[placed.mode].duration))
        return ends

    def violations(self, timetable: Timetable) -> Iterator[Reference]:
        for task, (placed, end) in enumerate(zip(timetable.plan, self.ends(timetable), strict=True)):
            if placed and placed.end != end:
                shown = self.workload.clock.shown(end)
                yield self.workload.about(task, "", f"ends at {shown}, given its start and its duration")

    def lower(self, lowering: Lowering) -> None:
        """A task may stand still over any time that something of its own is closed. `Availability` makes it."""
        for task, entry in enumerate(self.workload.tasks):
            if entry.pausable:
                self._lower_task(lowering, task)

    def _lower_task(self, lowering: Lowering, task: int) -> None:
        own, name, model = lowering.variables[task], self.workload.tasks[task].id, lowering.model
        causes, in_batch = self._causes(lowering, task)
        flags = lowering.pauses[task]
        for (closes, reopens), closed in _pieces(causes, *lowering.windows[task]).items():
            flags[closes, reopens] = lowering.flag(f"pauses[{name}, {closes}]", partial(_stands_still, task, closes))
            spans = [build.lt(own.start, closes), build.gt(own.end, reopens), build.negate(in_batch)]
            caused = build.any_of(cause for closures in closed for cause in causes[closures])
            model.require(build.implies(flags[closes, reopens], build.all_of([*spans, caused])))
        if flags:
            pause = lowering.number(f"pause[{name}]", sum(end - start for start, end in flags), partial(_pause, task))
            model.require(build.eq(pause, build.linear((end - start, flag) for (start, end), flag in flags.items())))
            lowering.stretches[task].append(pause)

    def _causes(self, lowering: Lowering, task: int) -> tuple[dict[Closures, list[Expr]], Expr]:
        """For each stoppage that the task can meet, when it does; and whether it is in a batch."""
        modes, causes, ovens = self.workload.tasks[task].modes, dict[Closures, list[Expr]](), []
        for position, user in lowering.usings(task).items():
            resource = self.workload.resources[position]
            if resource.batch:
                ovens.append(user.holding)
            for stoppage in () if resource.batch else resource.stoppages:
                causes.setdefault(stoppage.closures, []).append(user.holding)
        for mode, chosen in zip(modes, lowering.variables[task].runs_in, strict=True):
            if mode.stoppage:
                causes.setdefault(mode.stoppage.closures, []).append(chosen)
        in_batch = build.any_of(ovens)
        return {} if in_batch is True else causes, in_batch


def _pieces(causes: dict[Closures, list[Expr]], since: int, until: int) -> dict[Period, list[Closures]]:
    """Cuts the closed times wherever one begins or ends; with each piece, what is closed then."""
    periods = [(closures, period) for closures in causes for period in closures.periods(until, since)]
    edges = sorted({edge for _, period in periods for edge in period})
    positions = {edge: position for position, edge in enumerate(edges)}
    pieces: dict[Period, list[Closures]] = {}
    for closures, (start, end) in periods:
        for piece in pairwise(edges[positions[start] : positions[end] + 1]):
            pieces.setdefault(piece, []).append(closures)
    return dict(sorted(pieces.items()))


def _stands_still(task: int, time: int, timetable: Timetable) -> bool:
    placed = timetable.plan[task]
    return bool(placed and placed.start < time < placed.end and timetable.closures(task).meets(time, time + 1))


def _pause(task: int, timetable: Timetable) -> int:
    placed, closures = timetable.plan[task], timetable.closures(task)
    if placed is None or closures is OPEN:
        return 0
    return placed.end - placed.start - closures.worked(placed.end) + closures.worked(placed.start)
