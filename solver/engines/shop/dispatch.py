"""Lists of tasks for the constructor, by priority rules or from a plan, and the way back to a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from solver.engines.shop.candidate import Candidate
from solver.engines.shop.precedences import Precedences
from solver.engines.shop.records import NEVER, OPEN, OVEN, SKIPPED
from solver.engines.shop.tables import Tables
from solver.problems.schedule.workload import Picks, Placement, Plan, Planned


class Dispatcher:
    """Its candidates are untimed, and leave the modes open."""

    def __init__(self, tables: Tables, precedences: Precedences) -> None:
        self._tables, self._precedences = tables, precedences
        self._heads = np.array(precedences.heads, float)
        dates = np.minimum(tables.side.deadlines, tables.tasks["latest_start"] + precedences.durations).astype(float)
        deliveries = tables.deliveries
        dues = np.repeat(deliveries["due"], deliveries["end_member"] - deliveries["first_member"])
        np.minimum.at(dates, tables.members, dues)
        dated = dates < NEVER
        # Tasks without a date yield to those with one.
        dates[~dated] = (dates[dated].max() if dated.any() else 0) + (self._heads + precedences.durations).max()
        self._latest_starts = np.array(precedences.latest_starts(dates.tolist()))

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
            weights = np.full(self._precedences.size, 1e-9)
            counts = deliveries["end_member"] - deliveries["first_member"]
            np.add.at(weights, self._tables.members, np.repeat(deliveries["weight"], counts))
            ratios = (self._heads + self._precedences.durations) / weights
            yield self._listed(np.array(self._precedences.latest_starts(ratios.tolist())))

    def at_random(self, random: np.random.Generator) -> Candidate:
        spread = self._latest_starts.std() + np.mean(self._precedences.durations) + 1
        return self._listed(self._latest_starts + random.normal(0, spread, self._precedences.size))

    def following(self, planned: Mapping[int, Planned]) -> Candidate:
        """Keeps the order and the modes of a whole or partial plan; its other tasks come after."""
        priorities = self._latest_starts - self._latest_starts.min()
        priorities += 1 + max((entry.start or 0 for entry in planned.values()), default=0)
        for task, entry in planned.items():
            if entry.start is not None:
                priorities[task] = entry.start
        candidate = self._listed(priorities)
        for task, entry in planned.items():
            origin = SKIPPED if entry.skipped else entry.mode or 0
            self._give(candidate, task, origin, NEVER if entry.start is None else entry.start, entry.picks)
        return candidate

    def keeping(self, plan: Plan) -> Candidate:
        """A valid plan, with its times."""
        candidate = self._open(range(len(plan)))
        for task, placed in enumerate(plan):
            start, end, mode, picks = placed or (0, 0, SKIPPED, ())
            self._give(candidate, task, mode, start, picks)
            candidate.starts[task], candidate.ends[task] = start, end
        candidate.is_timed = True
        return candidate

    def _give(self, candidate: Candidate, task: int, origin: int, start: int, picks: Picks | None) -> None:
        """A mode or picks that the task can no longer have stay open."""
        tables = self._tables
        row = tables.mode_row(task, origin, start)
        if row is None:
            return
        candidate.modes[task] = row
        if picks:
            needs, options = tables.needs[tables.modes["first_need"][row] : tables.modes["end_need"][row]].tolist(), []
            for (first, end, _), members in zip(needs, picks, strict=False):
                options += [
                    at
                    for at, member in enumerate(tables.options["resource"][first:end].tolist(), first)
                    if member in members
                ]
            distinct = {member for members in picks for member in members}
            is_whole = [len(members) for members in picks] == [count for *_, count in needs] and len(options) == len(
                distinct
            ) == sum(map(len, picks))
            if is_whole and (tables.supply.resources["kind"][list(distinct)] == OVEN).sum() <= 1:
                candidate.picks[tables.tasks["first_pick"][task] :][: len(options)] = options

    def _listed(self, priorities: NDArray[np.float64]) -> Candidate:
        return self._open(self._precedences.ordered(priorities.tolist()))

    def _open(self, order: Sequence[int]) -> Candidate:
        picks = np.full(len(self._tables.pick_owners), OPEN)
        return Candidate.untimed(order, np.full(len(order), OPEN), picks, len(self._tables.weights))


def plan_of(candidate: Candidate, tables: Tables) -> Plan:
    picked = iter(tables.options["resource"][candidate.picks[candidate.picks != OPEN]].tolist())
    counts, modes = tables.needs["count"].tolist(), tables.modes[candidate.modes]
    columns = candidate.modes, candidate.starts, candidate.ends, modes["first_need"], modes["end_need"]
    plan: list[Placement | None] = []
    for row, start, end, first_need, end_need in zip(*(column.tolist() for column in columns), strict=True):
        picks = tuple(tuple(sorted(islice(picked, count))) for count in counts[first_need:end_need]) if counts else ()
        plan.append(None if tables.origins[row] == SKIPPED else Placement(start, end, tables.origins[row], picks))
    return plan
