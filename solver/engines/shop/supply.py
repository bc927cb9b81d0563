"""Lays out what a plant has: its resources with their setups, its budgets and its stocks."""

from __future__ import annotations

import math
from collections import Counter
from itertools import accumulate
from typing import Any

import numpy as np

from solver.engines.shop.records import BUDGET, MACHINE, NEVER, OVEN, RESOURCE, SHARED, Unsuited, or_never
from solver.model.numbers import Number
from solver.problems.schedule.closures import gaps
from solver.problems.schedule.rules.capacity import Capacity
from solver.problems.schedule.rules.setups import Family, Setups
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.workload import Workload

_MOST_SETUP_ENTRIES = 30_000_000
_AMPLE = NEVER // 4

Steps = list[tuple[int, int]]  # times, each with what is free from then on


class Supply:
    """A lane is a resource, or after those a stock."""

    def __init__(self, workload: Workload) -> None:
        self._workload = workload
        self._machines = machines = workload[Setups].machines
        resources = workload.resources
        crews = {member for machine in machines.values() for member in machine.crew}
        if not crews.isdisjoint(machines):
            raise Unsuited
        self.resources = np.zeros(len(resources), RESOURCE)
        self.capacities = np.array([1 if entry.consumable else entry.most for entry in resources], np.int64)
        self.kinds = [MACHINE] * len(resources)
        for position, entry in enumerate(resources):
            if entry.consumable or entry.batch:
                self.kinds[position] = BUDGET if entry.consumable else OVEN
            elif entry.most != 1 or not entry.keep or position in crews or position in workload[Capacity].levels:
                self.kinds[position] = SHARED
        self.resources["kind"], self.resources["keep"] = self.kinds, [entry.keep for entry in resources]
        self.mosts = [or_never(stock.most) for stock in workload[Stocks].stocks]
        self._lay_out_budgets()
        self._lay_out_setups()
        self._weigh_scarcity()
        self.crews: list[tuple[Any, ...]] = []  # the first rows of the table of options
        for position, machine in machines.items():
            record = self.resources[position]
            record["working"], record["initial_row"] = machine.working, self._rows.get((position, machine.initial), 0)
            record["free_since"] = machine.free_since
            record["first_crew"], record["end_crew"] = len(self.crews), len(self.crews) + len(machine.crew)
            self.crews += [(member, amount, 0, 0, False, 0, 0) for member, amount in machine.crew.items()]

    def _lay_out_budgets(self) -> None:
        """They are scaled to whole numbers, which floats add exactly."""
        resources = self._workload.resources
        self.scales = {at: entry.capacity.denominator for at, entry in enumerate(resources) if entry.consumable}
        for mode in (mode for task in self._workload.tasks for mode in task.modes) if self.scales else ():
            picks = ((member, need.amount) for need in mode.needs for member in need.candidates)
            for position, amount in (*mode.uses.items(), *picks):
                if position in self.scales:
                    self.scales[position] = math.lcm(self.scales[position], amount.denominator)
        self.budgets = np.array([float(resources[at].capacity * scale) for at, scale in self.scales.items()])
        self.budget_rows = {position: row for row, position in enumerate(self.scales)}
        self.resources["budget"][list(self.scales)] = range(len(self.scales))

    def _lay_out_setups(self) -> None:
        """One matrix a machine. Row and column 0 are for families without setups, and so is the space in front."""
        self._rows: dict[tuple[int, Family], int] = {}
        self._columns: dict[tuple[int, Family], int] = {}
        times: dict[int, int] = {}
        costs: dict[int, Number] = {}
        size = max((len(set(machine.families.values())) for machine in self._machines.values()), default=0) + 1
        for position, machine in self._machines.items():
            priced = machine.costs if self._workload.counts("setup_cost") else {}
            served = dict.fromkeys(machine.families.values())
            columns = {later: column for column, later in enumerate(served, 1)}
            self._columns.update({(position, later): column for later, column in columns.items()})
            for earlier in dict.fromkeys([*served, machine.initial]):
                if earlier in machine.times or earlier in priced:
                    self._rows[position, earlier] = size
                    row, prices = machine.times.get(earlier, {}), priced.get(earlier, {})
                    times.update({size + columns[later]: time for later, time in row.items() if later in columns})
                    costs.update({size + columns[later]: cost for later, cost in prices.items() if later in columns})
                    size += len(columns) + 1
        if size > _MOST_SETUP_ENTRIES:
            raise Unsuited
        scale = math.lcm(*{cost.denominator for cost in costs.values()})
        self.setups, self.setup_costs, self.cost_unit = np.zeros(size, np.int64), np.zeros(size, np.int64), 1 / scale
        self.setups[list(times)] = list(times.values())
        self.setup_costs[list(costs)] = [int(cost * scale) for cost in costs.values()]

    def _weigh_scarcity(self) -> None:
        """The work that each resource would get if every need were spread evenly, as a share of the most."""
        spread: Counter[tuple[int, ...]] = Counter()
        for task in self._workload.tasks:
            for need in task.modes[0].needs:
                spread[need.candidates] += task.modes[0].duration * need.count
        loads = np.zeros(len(self.resources))
        for candidates, work in spread.items():
            loads[list(candidates)] += work / max(len(candidates), 1)
        loads /= np.maximum(self.capacities, 1)
        self._scarcities = (loads / max(loads.max(initial=0), 1)).tolist()

    def family(self, resource: int, task: int) -> Family:
        return self._machines[resource].families.get(task) if resource in self._machines else None

    def use(self, resource: int, amount: Number, task: int, unplanned: bool = False) -> tuple[Any, ...]:
        if resource in self.scales:
            return resource, 0, 0, 0, unplanned, float(amount * self.scales[resource]), 0
        key = resource, self.family(resource, task)
        return (
            resource,
            amount,
            self._rows.get(key, 0),
            self._columns.get(key, 0),
            unplanned,
            0,
            self._scarcities[resource],
        )

    def can_starve(self) -> bool:
        """Whether a setup may wait for ever for its crew."""
        resources, levels = self._workload.resources, self._workload[Capacity].levels
        return bool(levels) or any(amount > resources[member].most for member, amount, *_ in self.crews)

    def steps(self, limit: int) -> dict[int, Steps]:
        """By lane, for those that are known by what is free. Past `limit` a resource has room for anything."""
        workload, lanes = self._workload, {}
        for position, resource in enumerate(workload.resources):
            if self.kinds[position] == SHARED:
                levels = workload[Capacity].levels.get(position, ())
                periods = sorted(
                    (*period, level.capacity)
                    for level in levels
                    for period in workload[Capacity].steps(position, level, limit)
                )
                closed = gaps([period[:2] for period in periods], 0, limit)
                steps = [(start, free) for start, _, free in periods] + [
                    (start, int(resource.most)) for start, _ in closed
                ]
                lanes[position] = [*sorted(steps), (limit, _AMPLE)]
        for position, stock in enumerate(workload[Stocks].stocks, len(workload.resources)):
            arriving: Counter[int] = Counter()
            for time, amount in stock.arrivals:
                arriving[time] += amount
            lanes[position] = list(zip(sorted(arriving), accumulate(map(arriving.get, sorted(arriving))), strict=True))  # type: ignore[arg-type]
        return lanes
