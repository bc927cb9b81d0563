"""Instant plans: a priority rule orders the tasks, and serial generation places each where it ends first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from solver.engines.shop.candidate import Candidate
from solver.engines.shop.flatten import NEVER, SKIPPED, Tables
from solver.engines.shop.network import Network
from solver.engines.shop.serial import OPEN_MODE
from solver.problems.schedule.workload import Planned


class Dispatcher:
    """Its candidates are untimed, and leave the modes open."""

    def __init__(self, tables: Tables, network: Network) -> None:
        self._tables, self._network = tables, network
        self._heads = np.array(network.heads, float)
        self._pinned = tables.tasks["latest_start"] < NEVER
        dates = np.minimum(tables.tasks["deadline"], tables.tasks["latest_start"] + network.durations).astype(float)
        deliveries = tables.deliveries
        dues = np.repeat(deliveries["due"], deliveries["end_member"] - deliveries["first_member"])
        np.minimum.at(dates, tables.members, dues)
        dated = dates < NEVER
        # Tasks without a date yield to those with one.
        dates[~dated] = (dates[dated].max() if dated.any() else 0) + (self._heads + network.durations).max()
        self._latest_starts = np.array(network.latest_starts(dates.tolist()))

    def by_rules(self) -> Iterator[Candidate]:
        """Least slack; a blend with the earliest start; deadlines and pins before all else; least weighted work."""
        yield self._listed(self._latest_starts)
        yield self._listed(self._latest_starts + self._heads)
        last_chances = self._tables.tasks["last_chance"]
        if (bound := last_chances < NEVER).any():
            afterwards = self._latest_starts - self._latest_starts.min() + last_chances[bound].max() + 1
            yield self._listed(np.where(bound, last_chances, afterwards))
        deliveries = self._tables.deliveries
        if len(deliveries):
            weights = np.full(self._network.size, 1e-9)
            counts = deliveries["end_member"] - deliveries["first_member"]
            np.add.at(weights, self._tables.members, np.repeat(deliveries["weight"], counts))
            ratios = (self._heads + self._network.durations) / weights
            yield self._listed(np.array(self._network.latest_starts(ratios.tolist())))

    def at_random(self, random: np.random.Generator) -> Candidate:
        spread = self._latest_starts.std() + np.mean(self._network.durations) + 1
        return self._listed(self._latest_starts + random.normal(0, spread, self._network.size))

    def following(self, planned: Mapping[int, Planned]) -> Candidate:
        """Keeps the order and the modes of a whole or partial plan; its other tasks come after."""
        priorities = self._latest_starts - self._latest_starts.min()
        priorities += 1 + max((entry.start or 0 for entry in planned.values()), default=0)
        modes = np.full(self._network.size, OPEN_MODE)
        for task, entry in planned.items():
            if entry.start is not None:
                priorities[task] = entry.start
            row = self._tables.mode_row(task, SKIPPED if entry.skipped else entry.mode or 0)
            modes[task] = OPEN_MODE if row is None else row
        candidate = self._listed(priorities)
        candidate.modes[:] = modes
        return candidate

    def pinned_first(self, order: NDArray[np.int32]) -> NDArray[np.int32]:
        return order[np.argsort(~self._pinned[order], kind="stable")]

    def _listed(self, priorities: NDArray[np.float64]) -> Candidate:
        order = self.pinned_first(np.array(self._network.ordered(priorities.tolist()), np.int32))
        return Candidate.untimed(order, np.full(len(order), OPEN_MODE), len(self._tables.weights))
