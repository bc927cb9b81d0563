"""How far a plan is from the one in `start_from`."""

from __future__ import annotations

from collections.abc import Iterable

from solver.model import build
from solver.model.nodes import Expr
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.rule import Magnitudes, Rule
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement, Planned


class Changes(Rule):
    name = "changes"
    terms = ("changes", "displacement")

    def old_starts(self) -> dict[int, int]:
        return {task: planned.start for task, planned in self.workload.baseline.items() if planned.start is not None}

    def dates(self) -> Iterable[int]:
        return self.old_starts().values() if self.workload.measures(*self.terms) else ()

    def value(self, term: str, timetable: Timetable) -> int:
        plan = timetable.plan
        if term == "changes":
            return sum(has_changed(planned, plan[task]) for task, planned in self.workload.baseline.items())
        return sum(abs(placed.start - start) for task, start in self.old_starts().items() if (placed := plan[task]))

    def expression(self, term: str, lowering: Lowering) -> Expr:
        if term == "changes":
            return build.add(*(self._has_changed(lowering, task) for task in self.workload.baseline))
        owns = [(lowering.variables[task], start) for task, start in self.old_starts().items()]
        return build.add(*(build.mul(build.absolute(build.sub(own.start, start)), own.present) for own, start in owns))

    def _has_changed(self, lowering: Lowering, task: int) -> Expr:
        planned, own = self.workload.baseline[task], lowering.variables[task]
        if planned.skipped:
            return own.present
        same = [own.present, planned.start is None or build.eq(own.start, planned.start)]
        same.append(planned.mode is None or build.eq(own.mode, planned.mode))
        for mode, chosen in zip(self.workload.tasks[task].modes, own.runs_in, strict=True):
            if planned.picks is not None:
                pairs = list(zip(mode.needs, planned.picks, strict=False))
                picked = [
                    lowering.picked[task][need].get(member, False) for need, members in pairs for member in members
                ]
                fits = [need.count for need in mode.needs] == [len(members) for members in planned.picks]
                same.append(build.implies(chosen, build.all_of([fits, *picked])))
        return build.negate(build.all_of(same))

    def magnitudes(self, term: str, last_time: int) -> Magnitudes:
        return [(1, len(self.workload.tasks) * (1 if term == "changes" else last_time))]


def has_changed(planned: Planned, placed: Placement | None) -> bool:
    if placed is None or planned.skipped:
        return (placed is None) != planned.skipped
    pairs = (planned.start, placed.start), (planned.mode, placed.mode), (planned.picks, placed.picks)
    return any(old is not None and old != new for old, new in pairs)
