"""Lays a workload out as the tables of plant.pxd."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engines.shop.side_tables import SideTables
from solver.problems.schedule import horizon
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Delivery, Dues
from solver.problems.schedule.rules.links import Link
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Mode, Planned, Task, Workload

TERMS = ("makespan", "tardiness", "earliness", "late", "completion", "max_tardiness", "setup", "cost", "changes")
_RULES = {
    *TERMS,
    "releases",
    "deadlines",
    "horizon",
    "pins",
    "links",
    "lags",
    "overlaps",
    "maximal lags",
    "setups",
    "shared resources",
    "breaks",
    "budgets",
    "skips",
    "side constraints",
    "skip_cost",
}

NEVER = 1 << 60
SKIPPED = -1
_MOST_SETUP_ENTRIES = 30_000_000


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


_TASK = _record("deadline latest_start last_chance first_mode end_mode first_in end_in first_out end_out planned_start")
_MODE = _record(
    "duration release pausable skipped changed first_use end_use first_spend end_spend first_break end_break", "cost"
)
_USE = _record("resource amount setup_row setup_column")
_SPEND = _record("budget", "amount")
_BREAK = _record("start end")
_LINK = _record("source target from_end to_end min_lag max_lag")
_DELIVERY = _record("first_member end_member due counts_completion", "weight")


class Unsuited(Exception):
    """The compiled searches cannot hold this problem; the general engines can."""


class Tables:
    def __init__(self, problem: Schedule) -> None:
        self._workload = workload = problem.workload
        priced = workload.counts("skip_cost") and workload.counts("cost") and workload[Costs].of_modes
        if not problem.features <= _RULES or horizon.repeats(workload) or priced:
            raise Unsuited
        if any(
            stop.closures.periods(NEVER)[-1:] and stop.closures.periods(NEVER)[-1][1] == NEVER
            for stop in [
                *(s for r in workload.resources for s in r.stoppages),
                *(m.stoppage for t in workload.tasks for m in t.modes if m.stoppage),
            ]
        ):
            raise Unsuited
        self.side = SideTables(problem)
        self.origins: list[int] = []  # for each row of `modes`, its position in the task's own list, or SKIPPED
        self._lay_out_resources()
        self._lay_out_setups()
        links = sorted(self.side.links, key=lambda link: link.target)
        self.links_in = np.array([(*link[:5], _or_never(link.max_lag)) for link in links], _LINK)
        self.links_out = self.links_in[np.argsort(self.links_in["source"], kind="stable")]
        self._lay_out_deliveries(links)
        self._lay_out_tasks()
        # Without an objective, shortening the plan is as good a way as any to meet its deadlines.
        levels = workload.levels or [{"makespan": 1}]
        self.weights = np.array(
            [
                [float(level.get(term, 0) + (term == "cost") * level.get("skip_cost", 0)) for term in TERMS]
                for level in levels
            ]
        )

    def _lay_out_resources(self) -> None:
        resources = self._workload.resources
        self.capacities = np.array([1 if entry.consumable else entry.capacity for entry in resources], np.int64)
        # Budgets are scaled to whole numbers, which floats add exactly.
        self._scales = {
            position: entry.capacity.denominator for position, entry in enumerate(resources) if entry.consumable
        }
        self._budget_rows = {position: row for row, position in enumerate(self._scales)}
        for task in self._workload.tasks if self._scales else ():
            for position, amount in (use for mode in task.modes for use in mode.uses.items()):
                if position in self._scales:
                    self._scales[position] = math.lcm(self._scales[position], amount.denominator)
        self.budgets = np.array([float(resources[place].capacity * scale) for place, scale in self._scales.items()])

    def _lay_out_setups(self) -> None:
        """One matrix a machine. Row and column 0 are for families without setups, and so is the space in front."""
        self._rows: dict[tuple[int, str | None], int] = {}
        self._columns: dict[tuple[int, str | None], int] = {}
        families = {task.family or task.id for task in self._workload.tasks}
        entries = []
        size = len(families) + 1
        for position, machine in self._workload[Setups].machines.items():
            rows = {earlier: row for earlier, row in machine.times.items() if earlier in families}
            laters = dict.fromkeys(later for row in rows.values() for later in row if later in families)
            columns = {later: column for column, later in enumerate(laters, 1)}
            self._columns.update({(position, later): column for later, column in columns.items()})
            for earlier, row in rows.items():
                self._rows[position, earlier] = size
                entries += [(size + columns[later], time) for later, time in row.items() if later in columns]
                size += len(columns) + 1
        if size > _MOST_SETUP_ENTRIES:
            raise Unsuited
        self.setups = np.zeros(size, np.int64)
        self.setups[[index for index, _ in entries]] = [time for _, time in entries]

    def _lay_out_deliveries(self, links: list[Link]) -> None:
        workload = self._workload
        # A task cannot be the last of its job if a task of that job that is never skipped must follow it.
        followed = {
            link.source
            for link in links
            if link.from_end
            and link.min_lag >= 0
            and link.source < link.target
            and not workload.tasks[link.target].optional
            and workload.tasks[link.target].job == workload.tasks[link.source].job
        }
        by_due = workload.counts("tardiness", "earliness", "late", "max_tardiness")
        by_end = workload.counts("completion")
        self._counted: list[Delivery] = [
            delivery._replace(tasks=[task for task in delivery.tasks if task not in followed] or delivery.tasks)
            for delivery in (workload[Dues].deliveries if by_due or by_end else ())
            if (by_due and delivery.due is not None) or (by_end and delivery.counts_completion)
        ]
        members: list[int] = []
        rows = []
        for tasks, due, weight, counts_completion in self._counted:
            rows.append((len(members), len(members) + len(tasks), _or_never(due), counts_completion, float(weight)))
            members += tasks
        self.deliveries, self.members = np.array(rows, _DELIVERY), np.array(members, np.int64)

    def _lay_out_tasks(self) -> None:
        workload = self._workload
        self._modes: list[tuple[Any, ...]] = []
        self._uses: list[tuple[int, ...]] = []
        self._spends: list[tuple[int, float]] = []
        self._breaks: list[tuple[int, int]] = []
        self._calendars: dict[object, tuple[int, int]] = {}
        dues: dict[int, list[int]] = {}
        for delivery in self._counted if workload.counts("earliness") else ():
            for member in delivery.tasks if delivery.due is not None else ():
                dues.setdefault(member, []).append(delivery.due or 0)
        rows = []
        for position in range(len(workload.tasks)):
            planned = workload.baseline.get(position) if workload.counts("changes") else None
            first_mode, deadline = len(self._modes), self.side.deadlines[position]
            self._add_modes(position, self.side.releases[position], dues.get(position, []), planned)
            planned_start = -1 if planned is None or planned.start is None else planned.start
            pin = _or_never(workload[Windows].starts.get(position))
            rows.append((deadline, pin, NEVER, first_mode, len(self._modes), 0, 0, 0, 0, planned_start))
        self.tasks = np.array(rows, _TASK)
        everyone = np.arange(len(rows))
        for side, ends in (("in", self.links_in["target"]), ("out", self.links_out["source"])):
            self.tasks[f"first_{side}"] = np.searchsorted(ends, everyone, "left")
            self.tasks[f"end_{side}"] = np.searchsorted(ends, everyone, "right")
        self.modes, self.uses = np.array(self._modes, _MODE), np.array(self._uses, _USE)
        self.spends, self.breaks = np.array(self._spends, _SPEND), np.array(self._breaks, _BREAK)

    def _add_modes(self, position: int, release: int, dues: list[int], planned: Planned | None) -> None:
        before, task, costs = len(self._modes), self._workload.tasks[position], self._workload[Costs]
        priced = costs.of_modes.get(position) if self._workload.counts("cost") else None
        for index, mode in usable_modes(self._workload, position):
            changed = planned is not None and (planned.skipped or planned.mode not in (None, index))
            needs = self._add_needs(task, mode)
            waits = [due - mode.duration for due in dues]
            if planned and planned.start and not changed:
                waits.append(planned.start)
            later = sorted(
                {wait for wait in waits if wait > release and position not in self._workload[Windows].starts}
            )
            for start in [release, *later]:
                self._modes.append(
                    (mode.duration, start, task.pausable, False, changed, *needs, float(priced[index] if priced else 0))
                )
                self.origins.append(index)
        if task.optional:
            changed = planned is not None and not planned.skipped
            self._modes.append((0, 0, False, True, changed, 0, 0, 0, 0, 0, 0, float(costs.of_skips[position])))
            self.origins.append(SKIPPED)
        if len(self._modes) == before:
            raise Unsuited

    def _add_needs(self, task: Task, mode: Mode) -> tuple[int, ...]:
        """The mode's ranges in `uses`, `spends` and `breaks`."""
        first_use, first_spend = len(self._uses), len(self._spends)
        for resource, amount in mode.holds.items():
            key = resource, task.family or task.id
            self._uses.append((resource, amount, self._rows.get(key, 0), self._columns.get(key, 0)))
        for resource, scale in self._scales.items():
            if resource in mode.uses:
                self._spends.append((self._budget_rows[resource], float(mode.uses[resource] * scale)))
        held = self._workload.closures(mode, mode.holds)
        if held not in self._calendars:
            first_break = len(self._breaks)
            self._breaks += held.periods(NEVER)
            self._calendars[held] = first_break, len(self._breaks)
        return first_use, len(self._uses), first_spend, len(self._spends), *self._calendars[held]

    def mode_row(self, task: int, origin: int) -> int | None:
        """The last row for one of a task's own modes: where it can wait for a date, the one in which it does."""
        rows = range(self.tasks["first_mode"][task], self.tasks["end_mode"][task])
        return next((row for row in reversed(rows) if self.origins[row] == origin), None)

    def as_shop(self) -> Tables:
        """The same rows of tasks and modes, without the shared resources."""
        shop, on_machine = copy(self), self.capacities[self.uses["resource"]] == 1
        shop.uses, shop.modes = self.uses[on_machine], self.modes.copy()
        for field in ("first_use", "end_use"):
            shop.modes[field] = np.concatenate([[0], np.cumsum(on_machine)])[self.modes[field]]
        return shop

    def per_task(self, reduction: np.ufunc, by_mode: NDArray[Any]) -> NDArray[Any]:
        return reduction.reduceat(by_mode, self.tasks["first_mode"])


def usable_modes(workload: Workload, task: int) -> Iterator[tuple[int, Mode]]:
    for index, mode in enumerate(workload.tasks[task].modes):
        if workload[Windows].modes.get(task) in (None, index) and all(
            amount <= workload.resources[resource].capacity for resource, amount in mode.holds.items()
        ):
            yield index, mode


def _or_never(time: int | None) -> int:
    return NEVER if time is None else time
