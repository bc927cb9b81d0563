"""Lays a schedule out as the tables of plant.pxd."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engines.shop import records
from solver.engines.shop.mode_tables import ModeTables
from solver.engines.shop.records import NEVER, OVEN, TERMS, or_never
from solver.engines.shop.side_tables import SideTables
from solver.engines.shop.supply import Supply
from solver.problems.schedule import horizon
from solver.problems.schedule.closures import Closures
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.rules.changes import Changes
from solver.problems.schedule.rules.dues import Delivery, Dues
from solver.problems.schedule.rules.links import Link
from solver.problems.schedule.rules.windows import Windows

_RANK_RATIO = 1000.0  # estimates fold the levels into one number; exact scores keep them apart
_MOST_RANKS = 6
_ODDS_OF_LATENESS = 0.3  # how much a unit of time counts for a task whose job may yet be on time
_FIRST_WEEKS = 4


class Tables:
    """Calendars are written out up to `limit`, past which all is open and a plan counts as broken."""

    def __init__(self, problem: Schedule) -> None:
        self._problem, self._workload = problem, problem.workload
        self.side, self.supply = SideTables(problem), Supply(problem.workload)
        # Without an objective, shortening the plan is as good a way as any to meet its deadlines.
        levels = problem.workload.levels or [{"makespan": 1}]
        self.weights = np.array([[float(level.get(term, 0)) for term in TERMS] for level in levels])
        self.ranks = _RANK_RATIO ** (1.0 - np.minimum(np.arange(len(levels) + 1), _MOST_RANKS))  # by entry of a score
        self.prices = dict(zip(TERMS, (self.ranks[1:] @ self.weights).tolist(), strict=True))
        self._links = sorted(self.side.links, key=lambda link: link.target)
        rows = [(*link[:5], or_never(link.max_lag), True, 0, 0) for link in self._links]
        self.links_in = np.array(rows, records.LINK)
        self._by_source = np.argsort(self.links_in["source"], kind="stable")
        self._lay_out_deliveries(self._links)
        self._lay_out_tasks()
        self._price_time()
        self._price_unit()
        self.write_calendars(self._first_limit())

    @property
    def links_out(self) -> NDArray[Any]:
        return self.links_in[self._by_source]

    def _lay_out_deliveries(self, links: Sequence[Link]) -> None:
        workload, tasks = self._workload, self._workload.tasks
        by_due = workload.counts("tardiness", "earliness", "late", "max_tardiness")
        by_end = workload.counts("completion")
        self._counted: list[Delivery] = [
            delivery
            for delivery in (workload[Dues].deliveries if by_due or by_end else ())
            if (by_due and delivery.due is not None) or (by_end and delivery.counts_completion)
        ]
        # A task cannot be the last of its job if a task of that job that is never skipped must follow it.
        followed = {
            link.source
            for link in (links if self._counted else ())
            if link.from_end
            and link.min_lag >= 0
            and link.source < link.target
            and not tasks[link.target].optional
            and tasks[link.target].job == tasks[link.source].job
        }
        members: list[int] = []
        rows = []
        for listed, due, weight, counts_completion in self._counted:
            last = [task for task in listed if task not in followed] or listed
            rows.append((len(members), len(members) + len(last), or_never(due), counts_completion, float(weight)))
            members += last
        self.deliveries, self.members = np.array(rows, records.DELIVERY), np.array(members, np.int64)

    def _lay_out_tasks(self) -> None:
        workload, ways = self._workload, ModeTables(self._workload, self.supply)
        size, baseline = len(workload.tasks), workload.baseline if workload.counts(*Changes.terms) else {}
        dues: dict[int, list[int]] = {}
        for first, end, due, *_ in self.deliveries.tolist() if workload.counts("earliness") else ():
            for member in self.members[first:end].tolist() if due < NEVER else ():
                dues.setdefault(member, []).append(due)
        edges = [0]
        for position, release in enumerate(self.side.releases):
            ways.add(position, release, dues.get(position, ()), baseline.get(position))
            edges.append(len(ways.modes))
        self.origins, self._closures = ways.origins, ways.closures
        self.modes, self.uses = np.array(ways.modes, records.MODE), np.array(ways.uses, records.USE)
        self.needs, self.options = np.array(ways.needs, records.NEED), np.array(ways.options, records.USE)
        self.spends, self.flows = np.array(ways.spends, records.SPEND), np.array(ways.flows, records.FLOW)
        self.tasks = tasks = np.zeros(size, records.TASK)
        tasks["first_mode"], tasks["end_mode"] = edges[:-1], edges[1:]
        starts = {task: entry.start for task, entry in baseline.items() if entry.start is not None}
        sparse = {
            "latest_start": workload[Windows].starts,
            "planned_start": starts,
            "longest": workload[Batches].longest,
        }
        for field, given in sparse.items():
            tasks[field] = -1 if field == "planned_start" else NEVER
            tasks[field][list(given)] = list(given.values())
        for side, ends in (("in", self.links_in["target"]), ("out", self.links_out["source"])):
            tasks[f"first_{side}"] = np.searchsorted(ends, np.arange(size), "left")
            tasks[f"end_{side}"] = np.searchsorted(ends, np.arange(size), "right")
        counts = np.concatenate([[0], np.cumsum(self.needs["count"])])
        picks = self.per_task(np.maximum, counts[self.modes["end_need"]] - counts[self.modes["first_need"]])
        tasks["end_pick"] = np.cumsum(picks)
        tasks["first_pick"], self.pick_owners = tasks["end_pick"] - picks, np.repeat(np.arange(size), picks)
        jobs = np.array(
            [len(workload.jobs) + at if task.job is None else task.job for at, task in enumerate(workload.tasks)]
        )
        self.mates = np.argsort(jobs, kind="stable")
        tasks["first_mate"], tasks["end_mate"] = (
            np.searchsorted(jobs[self.mates], jobs, side) for side in ("left", "right")
        )
        self._lay_out_batches()

    def _lay_out_batches(self) -> None:
        workload, kinds, families = self._workload, self.supply.kinds, dict[str | None, int]()
        flows = self.per_task(np.maximum, self.modes["end_flow"] - self.modes["first_flow"])
        self.tasks["family"] = -1
        for position in sorted({task for members in workload[Batches].members.values() for task in members}):
            task, record = workload.tasks[position], self.tasks[position]
            record["family"] = families.setdefault(task.family, len(families))
            batched = [mode for mode in task.modes if any(kinds[at] == OVEN for at in workload.may_hold(mode))]
            alone = all(
                len(mode.holds) + sum(need.count for need in mode.needs) == 1 and not mode.stoppage for mode in batched
            )
            record["travels"] = alone and not flows[position] and record["latest_start"] == NEVER

    def _price_time(self) -> None:
        tasks, prices = self.tasks, self.prices
        tasks["due"], tasks["time_price"] = NEVER, prices["makespan"]
        pairs = zip(self._counted, self.deliveries.tolist(), strict=True)
        for delivery, (first, end, due, counts_completion, weight) in pairs:
            tardy = (weight * prices["tardiness"] + prices["max_tardiness"]) * (due < NEVER)
            tasks["time_price"][list(delivery.tasks)] += (
                weight * prices["completion"] * counts_completion + _ODDS_OF_LATENESS * tardy
            )
            for member in self.members[first:end].tolist():
                if due < (record := tasks[member])["due"]:
                    record["due"], record["tardy_price"] = due, tardy
                    record["late_price"], record["early_price"] = weight * prices["late"], weight * prices["earliness"]

    def _price_unit(self) -> None:
        """What a unit of time is worth at most, to judge by the other prices; and a price above all of them."""
        tasks, modes, prices, supply = self.tasks, self.modes, self.prices, self.supply
        duration = max(1.0, float(modes["duration"].mean()))
        lumps = tasks["late_price"].mean() + prices["changes"] + prices["setup"] * supply.setups.max()
        lumps += prices["setup_cost"] * supply.cost_unit * supply.setup_costs.max()
        lumps += (prices["cost"] + prices["skip_cost"]) * np.abs(modes["cost"]).mean()
        slopes = (
            tasks["time_price"].mean() + tasks["early_price"].mean() + prices["batch_time"] + prices["displacement"]
        )
        self.time_unit = float(slopes + lumps / duration) or 1.0
        self.forbidding = 10 * self.time_unit * duration * (len(tasks) + 10)

    def _first_limit(self) -> int:
        workload, last_time = self._workload, self._problem.extent.last_time
        self.last_limit = min(last_time, or_never(self._problem.horizon))
        if horizon.repeats(workload):
            last_date = max([*self.side.releases, *(due for due in self.deliveries["due"].tolist() if due < NEVER)])
            return min(2 * last_date + _FIRST_WEEKS * workload.calendars.week, self.last_limit)
        calendars = {*self._closures, *(entry.closures for entry in [*workload.resources, *self._links])}  # type: ignore[attr-defined]
        if self.supply.can_starve() or any(closures.meets(NEVER - 1, NEVER) for closures in calendars):
            return self.last_limit
        self.last_limit = NEVER
        return NEVER

    def write_calendars(self, limit: int) -> None:
        self.limit, self.steps = limit, self.supply.steps(limit)
        self.tasks["deadline"] = np.minimum(self.side.deadlines, limit)
        breaks: list[tuple[int, int, int]] = []
        ranges: dict[Closures, tuple[int, int]] = {}
        for table, calendars in (
            (self.modes, self._closures),
            (self.supply.resources, [resource.closures for resource in self._workload.resources]),
            (self.links_in, [link.closures for link in self._links]),
        ):
            for closures in dict.fromkeys(calendars):
                if closures not in ranges:
                    first, idle = len(breaks), 0
                    for start, end in [*closures.periods(limit), (3 * NEVER, 3 * NEVER)]:
                        breaks.append((start, end, start - idle))
                        idle += end - start
                    ranges[closures] = first, len(breaks) - 1
            table["first_break"], table["end_break"] = (
                np.array([ranges[entry] for entry in calendars], np.int64).reshape(-1, 2).T
            )
        self.breaks = np.array(breaks, records.BREAK)

    def mode_row(self, task: int, origin: int, start: int = NEVER) -> int | None:
        """The last row for one of a task's own modes that lets it start then: the one that waits longest for a date."""
        rows = range(self.tasks["first_mode"][task], self.tasks["end_mode"][task])
        releases = self.modes["release"]
        return next((row for row in reversed(rows) if self.origins[row] == origin and releases[row] <= start), None)

    def lane_sizes(self) -> NDArray[np.int64]:
        """By lane: the most slots or steps that it can come to hold."""
        resources, kinds = self.supply.resources, np.array(self.supply.kinds, np.int64)
        lanes = max([len(resources), *(lane + 1 for lane in self.steps)])
        wanted = np.zeros(len(self.options) + 1, np.int64)
        np.add.at(wanted, self.needs["first_option"], 1)
        np.add.at(wanted, self.needs["end_option"], -1)
        users = np.bincount(np.concatenate([self.uses["resource"], self.flows["lane"]]), minlength=lanes)
        np.add.at(users, self.options["resource"], np.cumsum(wanted)[:-1])
        users = np.minimum(users, len(self.tasks))
        for machine, (first, end) in enumerate(resources[["first_crew", "end_crew"]].tolist()):
            users[self.options["resource"][first:end]] += users[machine]
        for lane, steps in self.steps.items():
            is_freed = lane < len(kinds) and not resources["keep"][lane]
            users[lane] = 2 * users[lane] + len(steps) + 2 * len(self.breaks) * is_freed
        return users + 4

    def per_task(self, reduction: np.ufunc, by_mode: NDArray[Any]) -> NDArray[Any]:
        return reduction.reduceat(by_mode, self.tasks["first_mode"])
