"""What the links alone say: orders that respect them, and the least time before and after each task."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.engines.shop.records import NEVER
from solver.engines.shop.tables import Tables

_MOST_SWEEPS = 8


class Precedences:
    """Heads and tails hold in every plan. They leave out the links of skippable tasks, and those that close a cycle.

    It notes in the tables which links lead, and each task's last chance.
    """

    def __init__(self, tables: Tables) -> None:
        self.size = len(tables.tasks)
        positions = self._follow(tables.links_in)
        self.acyclic = self.respects(np.argsort(positions))
        if not self.acyclic:
            # A negative lag is mostly a maximal lag the other way, and says nothing of order.
            positions = self._follow(tables.links_in[tables.links_in["min_lag"] >= 0])
            ranks, links_in = np.array(positions), tables.links_in
            links_in["leads"] = (links_in["min_lag"] >= 0) & (ranks[links_in["source"]] < ranks[links_in["target"]])
            self._follow(links_in[links_in["leads"] > 0])
        self._links, self.limit = tables.links_in, tables.limit
        links = self._links[["source", "target", "from_end", "to_end", "min_lag", "first_break", "end_break"]].tolist()

        self.optional: list[int] = tables.per_task(np.maximum, tables.modes["skipped"]).tolist()
        self.durations: list[int] = tables.per_task(np.minimum, tables.modes["duration"]).tolist()
        self.heads: list[int] = tables.per_task(np.minimum, tables.modes["release"]).tolist()
        self.rests = [0] * self.size  # from a task's end to the end of the plan
        # The links that surely bind, each after those that lead to its source.
        self.steps = sorted(
            (positions[source], source, target, from_end, min_lag)
            for source, target, from_end, to_end, min_lag, first_break, end_break in links
            if positions[source] < positions[target]
            and not (to_end or self.optional[source] or self.optional[target])
            and (min_lag >= 0 or first_break == end_break)
        )
        for _, source, target, from_end, lag in self.steps:
            self.heads[target] = max(self.heads[target], self.heads[source] + from_end * self.durations[source] + lag)
        for _, source, target, from_end, lag in reversed(self.steps):
            if from_end:
                self.rests[source] = max(self.rests[source], lag + self.durations[target] + self.rests[target])
        first_ends = np.add(self.heads, self.durations)
        self._deadlines = np.array(tables.side.deadlines)
        self.may_refute = not self.acyclic or bool(
            ((first_ends > self._deadlines) & ~np.array(self.optional, bool)).any()
        )
        self._positions, self._tasks = positions, tables.tasks
        tables.tasks["last_chance"] = self._last_chances()

    def _follow(self, links: NDArray[Any]) -> list[int]:
        """Makes these the links that orders respect. Returns each task's position in one."""
        self._leading = links
        self._successors: list[list[tuple[int, bool]]] = [[] for _ in range(self.size)]
        self._predecessor_counts = np.bincount(links["target"], minlength=self.size).tolist()
        for source, target, max_lag in links[["source", "target", "max_lag"]].tolist():
            self._successors[source].append((target, max_lag < NEVER))
        positions: list[int] = np.argsort(self.ordered(range(self.size))).tolist()
        return positions

    def _last_chances(self) -> list[int]:
        """The latest starts that deadlines and pins leave, along every link and lag. They only guide a search."""
        tasks, durations = self._tasks, self.durations
        own = np.minimum(self._deadlines - durations, tasks["latest_start"])
        starts: list[int] = np.where(np.array(self.optional, bool) | (own > NEVER // 2), NEVER, own).tolist()
        if min(starts) == NEVER:
            return starts
        backward, forward = [], []  # a task, another, and the most by which it may start after that one
        links = sorted(self._links.tolist(), key=lambda link: self._positions[link[0]])
        for source, target, from_end, to_end, min_lag, max_lag, *_ in links:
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
        return bool((positions[self._leading["source"]] < positions[self._leading["target"]]).all())

    def latest_starts(self, latest_ends: Sequence[float]) -> list[float]:
        starts = [end - duration for end, duration in zip(latest_ends, self.durations, strict=True)]
        for _, source, target, from_end, lag in reversed(self.steps):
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
