"""A regular objective as a sum over goals, each a rising function of one longest path in the graph of a shop.

A goal's lateness is the most by which any of its tasks ends after that task's date. A job is a goal; so are the
makespan, the greatest tardiness, and the worst overrun of a deadline or pin.
"""

from __future__ import annotations

import numpy as np

from solver.engines.shop.records import NEVER
from solver.engines.shop.tables import Tables


class Goals:
    def __init__(self, tables: Tables) -> None:
        self.ranks = tables.ranks.copy()
        self.weights = weights = tables.prices
        self.prices: list[tuple[float, float, float]] = []  # for each unit, for each unit late, and for being late
        self.dates: list[tuple[int, int, int]] = []  # goal, task, date
        members, tasks = tables.members.tolist(), tables.tasks
        dues = []
        for first, end, due, counts_completion, weight in tables.deliveries.tolist():
            dated = due < NEVER
            dates = [(task, due * dated) for task in members[first:end]]
            dues += dates * dated
            lateness = weight * dated * weights["tardiness"], weight * dated * weights["late"]
            self._add(dates, weight * counts_completion * weights["completion"], *lateness)
        self._add(dues, 0, weights["max_tardiness"], 0)
        sinks = np.flatnonzero(tasks["first_out"] == tasks["end_out"]).tolist()
        self._add([(task, 0) for task in sinks], weights["makespan"], 0, 0)
        longest = tables.per_task(np.maximum, tables.modes["duration"])
        deadlines = np.minimum(tasks["deadline"], tasks["latest_start"] + longest).tolist()
        self.ranks[0] *= max(1, sum(map(sum, self.prices)))
        self._add([(task, date) for task, date in enumerate(deadlines) if date < NEVER], 0, self.ranks[0], 0)

    def _add(self, dates: list[tuple[int, int]], slope: float, late_slope: float, step: float) -> None:
        if dates and (slope or late_slope or step):
            self.dates += [(len(self.prices), task, date) for task, date in dates]
            self.prices.append((slope, late_slope, step))
