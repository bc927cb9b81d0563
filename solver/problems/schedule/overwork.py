"""Tells a conflict as work against capacity, where that is all there is to it."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cache

from solver.model.model import Reference
from solver.problems.overload import Load, find_overload
from solver.problems.schedule.closures import FOREVER
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Mode, Workload
from solver.problems.wording import listed


def overwork(workload: Workload, conflict: Sequence[Reference]) -> list[str] | None:
    """It counts only the conflict's own rules, and takes its resources as one pool."""
    cited = {reference.pointer for reference in conflict}
    pool = {
        position: resource
        for position, resource in enumerate(workload.resources)
        if resource.pointer in cited and not (resource.consumable or resource.batch)
    }
    earliest, latest = workload[Windows].spans(cited)
    loads = [
        Load(task.id, first, last, work)
        for task, first, last in zip(workload.tasks, earliest, latest, strict=True)
        if last < FOREVER and not task.optional and (work := min(_work(mode, pool, cited) for mode in task.modes))
    ]
    open_times = [
        (int(resource.most), workload.union(one.closures for one in resource.stoppages if one.pointer in cited))
        for resource in pool.values()
    ]

    @cache
    def given_until(time: int) -> int:
        return sum(capacity * closures.worked(time) for capacity, closures in open_times)

    found = find_overload(loads, lambda start, end: given_until(end) - given_until(start))
    if found is None:
        return None
    clock, names = workload.clock, [resource.name for resource in pool.values()]
    unit = f" {clock.unit}s" if clock.unit else " units"
    return [
        f"There is a shortage: from {clock.shown(found.start)} to {clock.shown(found.end)}, "
        f"{listed(found.names)} need {found.needed:,}{unit} of work from {listed(names)}, "
        f"which can give only {found.available:,}."
    ]


def _work(mode: Mode, pool: Container[int], cited: Container[str]) -> int:
    held = sum(amount for resource, amount in mode.holds.items() if resource in pool)
    needs = [need for need in mode.needs if need.pointer in cited and all(one in pool for one in need.candidates)]
    return int(mode.duration * (held + sum(need.count * need.amount for need in needs)))
