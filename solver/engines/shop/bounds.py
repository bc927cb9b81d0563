"""Lower bounds on the objective, in O(n log n) a resource. Each relaxes the problem, so none can cut off a plan.

For the makespan: the longest chain of links; Jackson's preemptive schedule on each machine; and Carlier's bound on each
group of alternative machines. For it and for due dates: chains under their calendars, and the energy that each resource
and each pool of candidates must deliver.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from solver.engines.shop import energy
from solver.engines.shop.mode_tables import usable_modes
from solver.engines.shop.precedences import Precedences
from solver.model.limits import MAX_MAGNITUDE
from solver.model.numbers import Number, simplest
from solver.problems.schedule.closures import FOREVER, OPEN, Closures, gaps, merged
from solver.problems.schedule.rules import TERMS
from solver.problems.schedule.rules.availability import Availability
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Delivery, Dues, amount_of
from solver.problems.schedule.rules.needs import Needs
from solver.problems.schedule.workload import Mode, Workload

_MOST_GROUPS = 200

_Window = tuple[int, int, int]  # a task's head, its work and the time that must follow it


def lower_bounds(workload: Workload, precedences: Precedences) -> tuple[Number, ...]:
    """One for each level of the objective."""
    terms: dict[str, Number] = dict.fromkeys(TERMS, 0)
    relaxation = _Relaxation(workload, precedences)
    if workload.counts("makespan"):
        terms["makespan"] = max([0, *_makespan_bounds(workload, precedences), *relaxation.makespans()])
    for task, by_mode in workload[Costs].of_modes.items():
        costs = [by_mode[index] for index, _ in usable_modes(workload, task)]
        terms["cost"] += min([*costs, workload[Costs].of_skips[task]] if workload.tasks[task].optional else costs)
    for term in ("tardiness", "late", "completion", "max_tardiness"):
        if workload.counts(term):
            terms[term] = max(relaxation.of_term(term))
    return tuple(simplest(sum(weight * terms[term] for term, weight in level.items())) for level in workload.levels)


class _Relaxation:
    """Of the tasks that may not be skipped: when each can end at the earliest, and what it asks of each output."""

    def __init__(self, workload: Workload, precedences: Precedences) -> None:
        self._workload, self._precedences = workload, precedences
        tasks = [task for task, optional in enumerate(precedences.optional) if not optional]
        self._modes = {task: [mode for _, mode in usable_modes(workload, task)] for task in tasks}
        self._has_calendars = bool(workload[Availability].features)
        self._closed_for_all = cache(self._all_closed)
        self._heads, self._ends = list(precedences.heads), dict[int, int]()
        for _, source, target, from_end, lag in precedences.steps if self._has_calendars else ():
            self._heads[target] = max(
                self._heads[target], (self._end(source) if from_end else self._heads[source]) + lag
            )

    def _end(self, task: int) -> int:
        """As if it could pause. Its head must be final."""
        if not self._has_calendars:
            return self._heads[task] + self._precedences.durations[task]
        if task not in self._ends:
            self._ends[task] = min(
                self._closures(mode).end_of(self._heads[task], mode.duration) for mode in self._modes[task]
            )
        return self._ends[task]

    def _closures(self, mode: Mode) -> Closures:
        needed = [self._closed_for_all(need.candidates) for need in mode.needs if need.count]
        return self._workload.union([self._workload.closures(mode, mode.holds), *needed])

    def _all_closed(self, members: tuple[int, ...]) -> Closures:
        parts = list({self._workload.resources[member].closures for member in members})
        if OPEN in parts or len(parts) == 1:
            return OPEN if OPEN in parts else parts[0]

        def expand(until: int) -> list[tuple[int, int]]:
            return gaps(merged(period for part in parts for period in gaps(part.periods(until), 0, until)), 0, until)

        return Closures.derived(expand, parts)

    @cached_property
    def _outputs(self) -> list[tuple[energy.Output, dict[int, int]]]:
        """Each with the least work, by task, that it must do."""
        workload, needs = self._workload, self._workload[Needs]
        groups = [*needs.pools, *([position] for position in range(len(workload.resources)))]
        works: list[dict[int, int]] = [{} for _ in groups]
        for task, modes in self._modes.items():
            asked = [
                {**needs.demands(mode), **{len(needs.pools) + at: amount for at, amount in mode.holds.items()}}
                for mode in modes
            ]
            for group in asked[0]:
                if work := min(
                    amounts.get(group, 0) * mode.duration for amounts, mode in zip(asked, modes, strict=True)
                ):
                    works[group][task] = work
        until = (
            self._precedences.limit
            if self._precedences.limit < FOREVER
            else max(workload[Availability].dates(), default=0)
        )
        latest = max([until, *self._heads, *(abs(delivery.due or 0) for delivery in workload[Dues].deliveries)])
        return [
            (energy.Output(workload, group, until), by_task)
            for group, by_task in zip(groups, works, strict=True)
            if by_task
            and sum(by_task.values()) + latest * sum(workload.resources[at].most for at in group) < MAX_MAGNITUDE
        ]

    def makespans(self) -> Iterator[int]:
        """Those that see calendars and picks."""
        rests = self._precedences.rests
        if self._has_calendars or self._workload[Needs].pools:
            yield from (self._end(task) + rests[task] for task in self._modes)
            for output, works in self._outputs:
                (end,) = output.ends(min(self._heads[task] for task in works), np.array([sum(works.values())])).tolist()
                yield end + min(rests[task] for task in works)

    def of_term(self, term: str) -> Iterator[Number]:
        counted = [
            entry for entry in self._workload[Dues].counted(term) if any(task in self._modes for task in entry.tasks)
        ]
        ends = [max(self._end(task) for task in entry.tasks if task in self._modes) for entry in counted]
        alone = [amount_of(term, entry, end) for entry, end in zip(counted, ends, strict=True)]
        if term != "max_tardiness":
            alone = [entry.weight * amount for entry, amount in zip(counted, alone, strict=True)]  # type: ignore[misc]
        yield (total := max(alone, default=0) if term == "max_tardiness" else sum(alone))
        owners = self._owners(counted)
        for output, works in self._outputs:
            asked, heads = Counter[int](), dict[int, int]()
            for task in works.keys() & owners.keys():
                asked[owners[task]] += works[task]
                heads[owners[task]] = min(self._heads[task], heads.get(owners[task], FOREVER))
            dates = {at: (counted[at].due or 0) * (term != "completion") for at in asked}
            if loads := [energy.Load(heads[at], asked[at], ends[at], dates[at], counted[at].weight) for at in asked]:
                if term == "max_tardiness":
                    yield energy.greatest_lateness(output, loads)
                else:
                    yield total - sum(alone[at] for at in asked) + energy.lateness(output, loads, counts=term == "late")

    def _owners(self, deliveries: Sequence[Delivery]) -> dict[int, int]:
        """By task: one delivery that cannot end before it does, and of several the most pressing."""
        owners: dict[int, int] = {}

        def offer(task: int, owner: int) -> None:
            if task not in owners or (deliveries[owner].due or 0) < (deliveries[owners[task]].due or 0):
                owners[task] = owner

        for position, delivery in enumerate(deliveries):
            for task in delivery.tasks:
                offer(task, position)
        own = set(owners)
        for _, source, target, from_end, lag in reversed(self._precedences.steps):
            if from_end and lag >= 0 and target in owners and source not in own:
                offer(source, owners[target])
        return owners


def _makespan_bounds(workload: Workload, precedences: Precedences) -> Iterator[int]:
    energies: dict[int, list[_Window]] = {}
    groups: dict[frozenset[int], list[_Window]] = {}
    machines = {position for position, resource in enumerate(workload.resources) if resource.most == 1}
    for position in range(len(workload.tasks)):
        if precedences.optional[position]:
            continue
        head, duration, rest = precedences.heads[position], precedences.durations[position], precedences.rests[position]
        yield head + duration + rest
        modes = [mode for _, mode in usable_modes(workload, position)]
        for resource in modes[0].holds:
            if energy := min([mode.duration * mode.holds.get(resource, 0) for mode in modes]):
                energies.setdefault(resource, []).append((head, energy, rest))
        held = [min(machines.intersection(mode.holds), default=-1) for mode in modes]
        if -1 not in held:
            groups.setdefault(frozenset(held), []).append((head, duration, rest))
    for resource, windows in energies.items():
        yield _preemptive_bound(windows, int(workload.resources[resource].most))
    alternatives = [group for group in groups if len(group) > 1]
    for group in [frozenset().union(*groups), *alternatives[:_MOST_GROUPS]] if alternatives else ():
        yield _parallel_bound([window for inner in groups if inner <= group for window in groups[inner]], len(group))


def _preemptive_bound(windows: Sequence[_Window], capacity: int) -> int:
    """Pours the work through the resource, always that with the most to follow it. Time is counted in work."""
    arrivals = sorted(((head * capacity, work, rest) for head, work, rest in windows), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = bound = 0
    while arrivals or waiting:
        if not waiting:
            now = max(now, arrivals[-1][0])
        while arrivals and arrivals[-1][0] <= now:
            _, work, rest = arrivals.pop()
            heapq.heappush(waiting, (-rest, work))
        urgency, work = heapq.heappop(waiting)
        done = min(work, arrivals[-1][0] - now) if arrivals else work
        now += done
        if done < work:
            heapq.heappush(waiting, (urgency, work - done))
        else:
            bound = max(bound, -(-now // capacity) - urgency)
    return bound


def _parallel_bound(windows: Sequence[_Window], machines: int) -> int:
    """Each machine idles before its first task and after its last."""
    machines = min(machines, len(windows))
    heads, work, rests = zip(*windows, strict=True)
    busy: int = sum(work) + sum(heapq.nsmallest(machines, heads)) + sum(heapq.nsmallest(machines, rests))
    return -(-busy // machines)
