"""The meaning of a schedule: which rules a plan breaks, and what it scores. Exact, in O(n log n)."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import itemgetter

from solver.model.model import Reference
from solver.model.numbers import Number, simplest
from solver.problems.schedule.rulebook import Rulebook
from solver.problems.schedule.workload import TERMS, Period, Placement, Plan, Planned, Workload

_Stay = tuple[int, int, int, int]  # start, end, amount and task; plain tuples are several times quicker to make
_FIRST, _SECOND = itemgetter(0), itemgetter(1)


class Judge:
    def __init__(self, workload: Workload, rules: Rulebook) -> None:
        self._workload, self._rules = workload, rules
        self._calendars: dict[tuple[int, ...], list[Period]] = {}
        self._deliveries = workload.deliveries()

    def end_of(self, task: int, mode: int, start: int) -> int:
        entry = self._workload.tasks[task]
        end = start + entry.modes[mode].duration
        if entry.pausable:
            for closes, reopens in self._breaks_after(task, mode, start):
                if closes >= end:
                    break
                end += reopens - max(closes, start)
        return end

    def violations(self, plan: Plan) -> list[Reference]:
        return [*self._broken_by_tasks(plan), *self._broken_by_jobs(plan), *self._broken_resources(plan)]

    def objectives(self, plan: Plan) -> tuple[Number, ...]:
        terms = self._terms(plan)
        levels = self._workload.levels
        return tuple(simplest(sum(weight * terms[term] for term, weight in level.items())) for level in levels)

    def _breaks_after(self, task: int, mode: int, time: int) -> Iterator[Period]:
        held = tuple(self._workload.tasks[task].modes[mode].holds)
        if held not in self._calendars:
            self._calendars[held] = self._workload.breaks(held)
        breaks = self._calendars[held]
        return map(breaks.__getitem__, range(bisect_right(breaks, time, key=_SECOND), len(breaks)))

    def _broken_by_tasks(self, plan: Plan) -> Iterator[Reference]:
        rules, horizon = self._rules, self._workload.horizon
        if horizon is not None and any(placed and placed.end > horizon for placed in plan):
            yield rules.horizon(horizon)
        for position, (task, placed) in enumerate(zip(self._workload.tasks, plan, strict=True)):
            if placed is None:
                if task.skip_cost is None:
                    yield rules.required(position)
                continue
            start, end, mode = placed
            if end != self.end_of(position, mode, start):
                yield rules.duration(position, self.end_of(position, mode, start))
            if task.release is not None and start < task.release:
                yield rules.release(position, task.release)
            if task.deadline is not None and end > task.deadline:
                yield rules.deadline(position, task.deadline)
            if task.pinned_start is not None and start != task.pinned_start:
                yield rules.pinned_start(position, task.pinned_start)
            if task.pinned_mode is not None and mode != task.pinned_mode:
                yield rules.pinned_mode(position, task.pinned_mode)
            for index, link in enumerate(task.after):
                if source := plan[link.source]:
                    lag = (end if link.to_end else start) - (source.end if link.from_end else source.start)
                    if lag < link.min_lag or (link.max_lag is not None and lag > link.max_lag):
                        yield rules.link(position, index)

    def _broken_by_jobs(self, plan: Plan) -> Iterator[Reference]:
        for position, job in enumerate(self._workload.jobs):
            if job.release is not None and any(placed.start < job.release for placed in _present(plan, job.tasks)):
                yield self._rules.job_release(position, job.release)
            if job.deadline is not None and any(placed.end > job.deadline for placed in _present(plan, job.tasks)):
                yield self._rules.job_deadline(position, job.deadline)

    def _stays(self, plan: Plan) -> list[list[_Stay]]:
        """What each resource serves, in time order."""
        stays: list[list[_Stay]] = [[] for _ in self._workload.resources]
        for position, (task, placed) in enumerate(zip(self._workload.tasks, plan, strict=True)):
            if placed:
                start, end, mode = placed
                for resource, amount in task.modes[mode].holds.items():
                    stays[resource].append((start, end, amount, position))
        return [sorted(served) for served in stays]

    def _broken_resources(self, plan: Plan) -> Iterator[Reference]:
        tasks, resources = self._workload.tasks, self._workload.resources
        spent: list[Number] = [0] * len(resources)
        if any(resource.consumable for resource in resources):
            for task, placed in zip(tasks, plan, strict=True):
                for position, amount in task.modes[placed.mode].uses.items() if placed else ():
                    spent[position] += amount
        for position, (resource, stays) in enumerate(zip(resources, self._stays(plan), strict=True)):
            if (spent[position] if resource.consumable else _peak(stays)) > resource.capacity:
                yield self._rules.capacity(position)
            if resource.setups and any(
                0 <= start - end < resource.setup(tasks[earlier].family, tasks[later].family)
                for (_, end, _, earlier), (start, _, _, later) in pairwise(stays)
            ):
                yield self._rules.setups(position)
            if resource.unavailable:
                for index in self._worked_periods(resource.unavailable, stays):
                    yield self._rules.unavailable(position, index)

    def _worked_periods(self, periods: Sequence[Period], stays: Sequence[_Stay]) -> Iterator[int]:
        """A pausing task can be caught working in a break only in its first or last unit of time."""
        spans: list[Period] = []
        for start, end, _, task in stays:
            spans += [(start, start + 1), (end - 1, end)] if self._workload.tasks[task].pausable else [(start, end)]
        spans.sort()
        latest_ends = list(accumulate((end for _, end in spans), max))
        for index, (closes, reopens) in enumerate(periods):
            begun = bisect_right(spans, reopens - 1, key=_FIRST)
            if closes < reopens and begun and latest_ends[begun - 1] > closes:
                yield index

    def _terms(self, plan: Plan) -> dict[str, Number]:
        workload = self._workload
        terms: dict[str, Number] = dict.fromkeys(TERMS, 0)
        terms["makespan"] = max((placed.end for placed in plan if placed), default=0)
        terms["changes"] = sum(_moved(planned, plan[task]) for task, planned in workload.baseline.items())
        if workload.counts("cost"):
            for task, placed in zip(workload.tasks, plan, strict=True):
                terms["cost"] += task.modes[placed.mode].cost if placed else task.skip_cost or 0
        if workload.counts("setup"):
            for resource, stays in zip(workload.resources, self._stays(plan), strict=True):
                families = [workload.tasks[task].family for _, _, _, task in stays]
                terms["setup"] += sum(resource.setup(*pair) for pair in pairwise(families))
        for members, due, weight, counts_completion in self._deliveries:
            end = max((placed.end for placed in _present(plan, members)), default=None)
            if end is not None and counts_completion:
                terms["completion"] += weight * end
            if end is not None and due is not None:
                terms["tardiness"] += weight * max(end - due, 0)
                terms["earliness"] += weight * max(due - end, 0)
                terms["late"] += weight * (end > due)
                terms["max_tardiness"] = max(terms["max_tardiness"], end - due)
        return terms


def _present(plan: Plan, tasks: Sequence[int]) -> Iterator[Placement]:
    return filter(None, map(plan.__getitem__, tasks))


def _peak(stays: Sequence[_Stay]) -> int:
    changes: defaultdict[int, int] = defaultdict(int)
    for start, end, amount, _ in stays:
        changes[start] += amount
        changes[end] -= amount
    return max(accumulate(map(changes.__getitem__, sorted(changes))), default=0)


def _moved(planned: Planned, placed: Placement | None) -> bool:
    if placed is None or planned.skipped:
        return (placed is None) != planned.skipped
    return planned.start not in (None, placed.start) or planned.mode not in (None, placed.mode)
