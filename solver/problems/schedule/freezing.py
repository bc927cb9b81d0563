"""Which tasks of the frozen window can stay where the old plan has them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.problems.schedule.plans import mode_of
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.links import Links
from solver.problems.schedule.rules.pauses import Pauses
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Placement, Planned, Workload

_MOST_NAMED = 50


def freeze(workload: Workload, entries: list[dict[str, Any]], until: int) -> list[str]:
    """Pins them in `entries`, the tasks of the problem that remains. Returns a note on those that had to be let go."""
    window = _Window(workload)
    wanted = [
        task
        for task, planned in workload.baseline.items()
        if planned.start is not None and workload.now <= planned.start < until
        if "has_begun" not in entries[task] and task not in workload[Windows].starts
    ]
    window.keep(sorted(wanted, key=lambda task: workload.baseline[task].start or 0))
    for task in wanted:
        if placed := window.plan[task]:
            entries[task] = _pinned(entries[task], placed, workload)
    moved = [workload.tasks[task].id for task in wanted if not window.plan[task]]
    named = ", ".join(moved[:_MOST_NAMED]) + f" and {len(moved) - _MOST_NAMED} more" * (len(moved) > _MOST_NAMED)
    return [f"these tasks of the frozen window can no longer run where they were: {named}"] if moved else []


class _Window:
    """A plan of only the pinned tasks, to which others are added while they break nothing more."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self.plan: list[Placement | None] = [None] * len(workload.tasks)
        for task, start in workload[Windows].starts.items():
            self.plan[task] = self._placement(task, Planned(start))
        self._sources: dict[int, list[int]] = {}
        for link in workload[Links].links:
            is_skipped = workload.tasks[link.source].optional and workload.baseline.get(link.source, Planned()).skipped
            if link.orders and not is_skipped:
                self._sources.setdefault(link.target, []).append(link.source)
        self._broken_anyway = self._broken(self.plan)

    def keep(self, tasks: Sequence[int]) -> None:
        """By halves, so that a few misfits cost only a few checks. A task stays only if all that it follows do."""
        plan = list(self.plan)
        for task in tasks:
            plan[task] = self._placement(task, self._workload.baseline[task])
        while loose := [
            task for task in tasks if plan[task] and not all(plan[at] for at in self._sources.get(task, ()))
        ]:
            for task in loose:
                plan[task] = None
        if plan == self.plan or self._broken(plan) <= self._broken_anyway:
            self.plan = plan
        elif len(tasks) > 1:
            self.keep(tasks[: len(tasks) // 2])
            self.keep(tasks[len(tasks) // 2 :])

    def _placement(self, task: int, planned: Planned) -> Placement | None:
        mode, picks = mode_of(task, planned, self._workload), planned.picks or ()
        is_known = mode is not None and len(picks) == len(self._workload.tasks[task].modes[mode].needs)
        return Placement(planned.start or 0, 0, mode or 0, picks) if is_known else None

    def _broken(self, plan: Sequence[Placement | None]) -> set[str]:
        workload = self._workload
        ends = workload[Pauses].ends(Timetable(workload, plan))
        timetable = Timetable(
            workload, [placed and placed._replace(end=end) for placed, end in zip(plan, ends, strict=True)]
        )
        rules = (rule for kind, rule in workload.rules.items() if kind is not Costs)
        return {broken.pointer for rule in rules for broken in rule.violations(timetable)}


def _pinned(entry: dict[str, Any], placed: Placement, workload: Workload) -> dict[str, Any]:
    picks = iter(placed.picks)

    def with_picks(part: dict[str, Any]) -> dict[str, Any]:
        needs = [
            {key: need[key] for key in ("count", "amount") if key in need}
            | {"one_of": [workload.resources[member].name for member in next(picks)]}
            for need in part.get("needs", ())
        ]
        return part | {"needs": needs}

    pinned = with_picks(entry) | {"start": placed.start, "mode": placed.mode, "is_frozen": True}
    if "modes" in entry:
        pinned["modes"] = [with_picks(mode) if at == placed.mode else mode for at, mode in enumerate(entry["modes"])]
    pinned.pop("skip_cost", None)
    return pinned
