# cython: language_level=3
"""A schedule problem as flat, read-only tables (their layout is in plant.pxd), and the calendar of each mode."""

from typing import Any

import cython
from cython.cimports.solver.engines.shop.memory import address_of
from cython.cimports.solver.engines.shop.plant import Break, Delivery, Link, Mode, Spend, Task, Use


class Plant:
    def __init__(self, tables: Any) -> None:
        self.tables = tables
        self.task_count = len(tables.tasks)
        self.mode_count = len(tables.modes)
        self.resource_count = len(tables.capacities)
        self.budget_count = len(tables.budgets)
        self.delivery_count = len(tables.deliveries)
        self.link_count = len(tables.links_in)
        self.level_count = len(tables.weights)
        self.tasks = cython.cast(cython.pointer[Task], address_of(tables.tasks))
        self.modes = cython.cast(cython.pointer[Mode], address_of(tables.modes))
        self.uses = cython.cast(cython.pointer[Use], address_of(tables.uses))
        self.spends = cython.cast(cython.pointer[Spend], address_of(tables.spends))
        self.breaks = cython.cast(cython.pointer[Break], address_of(tables.breaks))
        self.links_in = cython.cast(cython.pointer[Link], address_of(tables.links_in))
        self.links_out = cython.cast(cython.pointer[Link], address_of(tables.links_out))
        self.deliveries = cython.cast(cython.pointer[Delivery], address_of(tables.deliveries))
        self.members = cython.cast(cython.p_longlong, address_of(tables.members))
        self.capacities = cython.cast(cython.p_longlong, address_of(tables.capacities))
        self.setups = cython.cast(cython.p_longlong, address_of(tables.setups))
        self.budgets = cython.cast(cython.p_double, address_of(tables.budgets))
        self.weights = cython.cast(cython.p_double, address_of(tables.weights))

    def next_break(self, mode: cython.longlong, time: cython.longlong) -> cython.longlong:
        """The row of the mode's first break that ends after `time`."""
        low: cython.longlong = self.modes[mode].first_break
        high: cython.longlong = self.modes[mode].end_break
        while low < high:
            middle: cython.longlong = (low + high) >> 1
            if self.breaks[middle].end <= time:
                low = middle + 1
            else:
                high = middle
        return low

    def first_start(self, mode: cython.longlong, time: cython.longlong) -> cython.longlong:
        """The earliest start from `time` on that the mode's calendar allows."""
        unbroken: cython.longlong = 1 if self.modes[mode].pausable else self.modes[mode].duration
        row: cython.longlong = self.next_break(mode, time)
        while row < self.modes[mode].end_break and self.breaks[row].start < time + unbroken:
            time = self.breaks[row].end
            row += 1
        return time

    def end_from(self, mode: cython.longlong, start: cython.longlong) -> cython.longlong:
        end: cython.longlong = start + self.modes[mode].duration
        if self.modes[mode].pausable:
            row: cython.longlong = self.next_break(mode, start)
            while row < self.modes[mode].end_break and self.breaks[row].start < end:
                end += self.breaks[row].end - self.breaks[row].start
                row += 1
        return end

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
