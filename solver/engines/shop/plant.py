# cython: language_level=3
"""A schedule problem as flat, read-only tables (their layout is in plant.pxd), and the calendars of modes and links."""

from typing import Any

import cython
from cython.cimports.solver.engines.shop.plant import (
    Break,
    Delivery,
    Flow,
    Link,
    Mode,
    Need,
    Resource,
    Spend,
    Task,
    Use,
    break_after,
)
from cython.cimports.solver.native.arena import Arena


class Plant:
    def __init__(self, tables: Any) -> None:
        self.tables = tables
        self.arena = arena = Arena()
        supply = tables.supply
        self.task_count, self.mode_count, self.link_count = len(tables.tasks), len(tables.modes), len(tables.links_in)
        self.resource_count, self.budget_count = len(supply.resources), len(supply.budgets)
        self.delivery_count, self.level_count = len(tables.deliveries), len(tables.weights)
        self.pick_count = len(tables.pick_owners)
        self.tasks = cython.cast(cython.pointer[Task], arena.keep(tables.tasks))
        self.modes = cython.cast(cython.pointer[Mode], arena.keep(tables.modes))
        self.resources = cython.cast(cython.pointer[Resource], arena.keep(supply.resources))
        self.uses = cython.cast(cython.pointer[Use], arena.keep(tables.uses))
        self.needs = cython.cast(cython.pointer[Need], arena.keep(tables.needs))
        self.options = cython.cast(cython.pointer[Use], arena.keep(tables.options))
        self.spends = cython.cast(cython.pointer[Spend], arena.keep(tables.spends))
        self.flows = cython.cast(cython.pointer[Flow], arena.keep(tables.flows))
        self.breaks = cython.cast(cython.pointer[Break], arena.keep(tables.breaks))
        self.links_in = cython.cast(cython.pointer[Link], arena.keep(tables.links_in))
        self.links_out = cython.cast(cython.pointer[Link], arena.keep(tables.links_out))
        self.deliveries = cython.cast(cython.pointer[Delivery], arena.keep(tables.deliveries))
        self.members, self.mates = arena.longs_from(tables.members), arena.longs_from(tables.mates)
        self.setups, self.setup_costs = arena.longs_from(supply.setups), arena.longs_from(supply.setup_costs)
        self.capacities, self.mosts = arena.longs_from(supply.capacities), arena.longs_from(supply.mosts)
        self.cost_unit = supply.cost_unit
        self.budgets = cython.cast(cython.p_double, arena.keep(supply.budgets))
        self.weights = cython.cast(cython.p_double, arena.keep(tables.weights))
        self.prices = cython.cast(cython.p_double, arena.keep(tables.ranks[1:] @ tables.weights))

    def next_break(self, mode: cython.longlong, time: cython.longlong) -> cython.longlong:
        """The row of the mode's first break that ends after `time`."""
        return break_after(self.breaks, self.modes[mode].first_break, self.modes[mode].end_break, time) - self.breaks

    def first_start(self, mode: cython.longlong, time: cython.longlong) -> cython.longlong:
        """The earliest start from `time` on that the mode's calendar allows."""
        unbroken: cython.longlong = 1 if self.modes[mode].pausable else self.modes[mode].duration
        row: cython.longlong = self.next_break(mode, time)
        while self.breaks[row].start < time + unbroken:
            time = self.breaks[row].end
            row += 1
        return time

    def end_from(self, mode: cython.longlong, start: cython.longlong) -> cython.longlong:
        end: cython.longlong = start + self.modes[mode].duration
        if self.modes[mode].pausable:
            row: cython.longlong = self.next_break(mode, start)
            while self.breaks[row].start < end:
                end += self.breaks[row].end - self.breaks[row].start
                row += 1
        return end

    def worked(self, link: cython.pointer[Link], time: cython.longlong) -> cython.longlong:
        """The time before `time` that the link's lags count."""
        if link.first_break == link.end_break:
            return time
        following = break_after(self.breaks, link.first_break, link.end_break, time)
        return following.worked - max(0, following.start - time)

    def after_lag(self, link: cython.pointer[Link], time: cython.longlong, lag: cython.longlong) -> cython.longlong:
        """The first instant that lies at least so much of the link's time after `time`."""
        if link.first_break == link.end_break:
            return time + lag
        worked: cython.longlong = self.worked(link, time) + lag
        low: cython.longlong = link.first_break
        high: cython.longlong = link.end_break
        while low < high:
            middle: cython.longlong = (low + high) >> 1
            if self.breaks[middle].worked < worked:
                low = middle + 1
            else:
                high = middle
        return self.breaks[low].start - (self.breaks[low].worked - worked)

    def overspending(self, modes: cython.p_int, spent: cython.p_double) -> cython.double:
        """By how much one mode a task overruns the budgets; `spent` is room to add them up in."""
        excess: cython.double = 0
        task: cython.int
        row: cython.longlong
        if self.budget_count == 0:
            return 0
        for row in range(self.budget_count):
            spent[row] = 0
        for task in range(self.task_count):
            for row in range(self.modes[modes[task]].first_spend, self.modes[modes[task]].end_spend):
                spent[self.spends[row].budget] += self.spends[row].amount
        for row in range(self.budget_count):
            excess += max(0, spent[row] - self.budgets[row])
        return excess
