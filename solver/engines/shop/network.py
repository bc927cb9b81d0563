"""What the links alone say: orders that respect them, and the least time before and after each task."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from solver.engines.shop.flatten import NEVER, Tables

_MOST_SWEEPS = 8


class Network:
    """Heads and tails hold in every plan. They leave out the links of skippable tasks, and those that close a cycle."""

    def __init__(self, tables: Tables) -> None:
        self.size = len(tables.tasks)
        self._successors: list[list[tuple[int, bool]]] = [[] for _ in range(self.size)]
        self._predecessor_counts = (tables.tasks["end_in"] - tables.tasks["first_in"]).tolist()
        links = tables.links_out.tolist()
        for source, target, _, _, _, max_lag in links:
            self._successors[source].append((target, max_lag < NEVER))
        positions = np.argsort(self.ordered(range(self.size))).tolist()
        self._links = tables.links_out
        self.acyclic = self.respects(np.argsort(positions))

        self.optional: list[int] = tables.per_task(np.maximum, tables.modes["skipped"]).tolist()
        self.durations: list[int] = tables.per_task(np.minimum, tables.modes["duration"]).tolist()
        self.heads: list[int] = tables.per_task(np.minimum, tables.modes["release"]).tolist()
        self.rests = [0] * self.size  # from a task's end to the end of the plan
        self._steps = sorted(
            (positions[source], source, target, from_end, min_lag)
            for source, target, from_end, to_end, min_lag, _ in links
            if positions[source] < positions[target] and not (to_end or self.optional[source] or self.optional[target])
        )
        for _, source, target, from_end, lag in self._steps:
            self.heads[target] = max(self.heads[target], self.heads[source] + from_end * self.durations[source] + lag)
        for _, source, target, from_end, lag in reversed(self._steps):
            if from_end:
                self.rests[source] = max(self.rests[source], lag + self.durations[target] + self.rests[target])
        first_ends = np.add(self.heads, self.durations)
        self.misses_a_deadline = bool(((first_ends > tables.tasks["deadline"]) & ~np.array(self.optional, bool)).any())
        self._positions, self._tasks = positions, tables.tasks

    def last_chances(self) -> list[int]:
        """The latest starts that deadlines and pins leave, along every link and lag. They only guide a search."""
        tasks, durations = self._tasks, self.durations
        own = np.minimum(tasks["deadline"] - durations, tasks["latest_start"])
        starts: list[int] = np.where(np.array(self.optional, bool) | (own > NEVER // 2), NEVER, own).tolist()
        if min(starts) == NEVER:
            return starts
        backward, forward = [], []  # a task, another, and the most by which it may start after that one
        links = sorted(self._links.tolist(), key=lambda link: self._positions[link[0]])
        for source, target, from_end, to_end, min_lag, max_lag in links:
            offset = from_end * durations[source] - to_end * durations[target]
            backward.append((source, target, -min_lag - offset))
            if max_lag < NEVER:
                forward.append((target, source, max_lag + offset))
        for _ in range(_MOST_SWEEPS):
            before = starts.copy()
            for task, other, distance in chain(reversed(backward), forward):
                if starts[other] < NEVER:
                    starts[task] = max(0, min(starts[task], starts[other] + distance))
            if starts == before:
                break
        return starts

    def respects(self, order: ArrayLike) -> bool:
        positions = np.argsort(order)
        return bool((positions[self._links["source"]] < positions[self._links["target"]]).all())

    def descendants(self, task: int) -> set[int]:
        """The task, and all that follow it by links."""
        found, waiting = {task}, [task]
        while waiting:
            fresh = {successor for successor, _ in self._successors[waiting.pop()]} - found
            found |= fresh
            waiting += fresh
        return found

    def latest_starts(self, latest_ends: Sequence[float]) -> list[float]:
        starts = [end - duration for end, duration in zip(latest_ends, self.durations, strict=True)]
        for _, source, target, from_end, lag in reversed(self._steps):
            starts[source] = min(starts[source], starts[target] - lag - from_end * self.durations[source])
        return starts

    def ordered(self, priorities: Sequence[float]) -> list[int]:
        """The lowest priority first, of the tasks whose predecessors have come; a cycle is entered at its lowest.

        A task under a maximal lag comes as soon as it can, so that little is placed between it and what it follows.
        """
        waiting = list(self._predecessor_counts)
        ready = [(True, priorities[task], task) for task in range(self.size) if not waiting[task]]
        heapq.heapify(ready)
        reserve = iter(sorted(range(self.size), key=priorities.__getitem__))
        order: list[int] = []
        while len(order) < self.size:
            task = heapq.heappop(ready)[2] if ready else next(task for task in reserve if waiting[task] > 0)
            waiting[task] = 0
            order.append(task)
            for successor, pressing in self._successors[task]:
                waiting[successor] -= 1
                if waiting[successor] == 0:
                    heapq.heappush(ready, (not pressing, priorities[successor], successor))
        return order
