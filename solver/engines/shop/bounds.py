"""Lower bounds on the objective, in O(n log n) a resource. Each relaxes the problem, so none can cut off a plan.

For the makespan: the longest chain of links; Jackson's preemptive schedule on each machine; Carlier's bound on each
group of alternative machines; and the energy that each shared resource must deliver.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence

from solver.engines.shop.flatten import usable_modes
from solver.engines.shop.network import Network
from solver.model.numbers import Number, simplest
from solver.problems.schedule.rules import TERMS
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Dues
from solver.problems.schedule.workload import Workload

_MOST_GROUPS = 200

_Window = tuple[int, int, int]  # a task's head, its work and the time that must follow it


def lower_bounds(workload: Workload, network: Network) -> tuple[Number, ...]:
    """One for each level of the objective."""
    terms: dict[str, Number] = dict.fromkeys(TERMS, 0)
    if workload.counts("makespan"):
        terms["makespan"] = max(_makespan_bounds(workload, network), default=0)
    for task, by_mode in workload[Costs].of_modes.items():
        costs = [by_mode[index] for index, _ in usable_modes(workload, task)]
        terms["cost"] += min([*costs, workload[Costs].of_skips[task]] if workload.tasks[task].optional else costs)
    for tasks, due, weight, counts_completion in workload[Dues].deliveries:
        ends = [network.heads[task] + network.durations[task] for task in tasks if not network.optional[task]]
        if ends and counts_completion:
            terms["completion"] += weight * max(ends)
        if ends and due is not None and max(ends) > due:
            terms["tardiness"] += weight * (max(ends) - due)
            terms["late"] += weight
            terms["max_tardiness"] = max(terms["max_tardiness"], max(ends) - due)
    return tuple(simplest(sum(weight * terms[term] for term, weight in level.items())) for level in workload.levels)


def _makespan_bounds(workload: Workload, network: Network) -> Iterator[int]:
    energies: dict[int, list[_Window]] = {}
    groups: dict[frozenset[int], list[_Window]] = {}
    machines = {position for position, resource in enumerate(workload.resources) if resource.capacity == 1}
    for position in range(len(workload.tasks)):
        if network.optional[position]:
            continue
        head, duration, rest = network.heads[position], network.durations[position], network.rests[position]
        yield head + duration + rest
        modes = [mode for _, mode in usable_modes(workload, position)]
        for resource in modes[0].holds:
            if energy := min([mode.duration * mode.holds.get(resource, 0) for mode in modes]):
                energies.setdefault(resource, []).append((head, energy, rest))
        held = [min(machines.intersection(mode.holds), default=-1) for mode in modes]
        if -1 not in held:
            groups.setdefault(frozenset(held), []).append((head, duration, rest))
    for resource, windows in energies.items():
        yield _preemptive_bound(windows, int(workload.resources[resource].capacity))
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
