# cython: language_level=3
"""Estimates what a move does to each goal, from one tail a goal and operation (Mati, Dauzère-Pérès and Lahlou).

A goal ends no sooner than the longest path through the operations that moved, nor than the paths that join its critical
path further on. A wait for a break counts as part of its operation. O(tasks * goals) a plan and O(goals) a move.
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.graph import MANY, ShopGraph
from cython.cimports.solver.engines.shop.move_estimates import WIDTH, Cause, Date, Lanes, Route

FAR = cython.declare(cython.float, 1e20)


class MoveEstimates:
    """Describe a move by `touch`, `ends_at` and `free_at`; `rise` then prices it."""

    def __init__(self, graph: ShopGraph, goals: Any) -> None:
        arena = graph.arena
        size: cython.int = graph.none
        index: cython.int
        self.graph, self.operations, self.size = graph, graph.operations, size
        self.goal_count, self.date_count = len(goals.prices), len(goals.dates)
        self.row_length = (self.goal_count + WIDTH - 1) // WIDTH
        self.slopes, self.late_slopes, self.steps = self.new_rows(1, 0), self.new_rows(1, 0), self.new_rows(1, 0)
        self.lateness, self.costs = self.new_rows(1, 0), self.new_rows(1, 0)
        self.own_tails, self.tails = self.new_rows(size, -FAR), self.new_rows(size + 1, -FAR)
        self.joined_rests, self.floors = self.new_rows(size, -FAR), self.new_rows(size, 0)
        self.dates = cython.cast(cython.pointer[Date], arena.allocate(self.date_count, cython.sizeof(Date)))
        self.last_tasks = arena.ints(self.goal_count)
        self.rests = cython.cast(cython.pointer[Route], arena.allocate(size, cython.sizeof(Route)))
        self.causes = cython.cast(cython.pointer[Cause], arena.allocate(size, cython.sizeof(Cause)))
        self.is_critical = cython.cast(cython.p_char, arena.allocate(size, 1))
        self.critical = arena.ints(size)
        self.routes = cython.cast(cython.pointer[Route], arena.allocate((size + 4), cython.sizeof(Route)))
        self.touched = cython.cast(cython.pointer[cython.pointer[Lanes]], arena.allocate(size + 4, 8))
        self.critical_count = self.route_count = self.touched_count = self.steps_taken = 0
        for goal, (slope, late_slope, step) in enumerate(goals.prices):
            flat(self.slopes)[goal], flat(self.late_slopes)[goal], flat(self.steps)[goal] = slope, late_slope, step
        for index, (goal, task, time) in enumerate(goals.dates):
            self.dates[index] = Date(goal, task, time)
            tails = flat(self.own_tails + cython.cast(cython.int, task) * self.row_length)
            tails[goal] = max(tails[goal], -time)
        dated = {task for _, task, _ in goals.dates}
        for index in range(size):
            successor: cython.int = self.operations[index].successor
            if successor == size:
                self.rests[index] = Route(cython.address(self.own_tails[index * self.row_length]), 0)
            elif successor != MANY and index not in dated:
                self.rests[index] = Route(self.tails + successor * self.row_length, self.operations[index].lag_out)
            else:
                self.rests[index] = Route(cython.address(self.joined_rests[index * self.row_length]), 0)

    def new_rows(self, count: cython.int, value: cython.float) -> cython.pointer[Lanes]:
        length: cython.size_t = count * self.row_length
        rows = cython.cast(cython.pointer[Lanes], self.graph.arena.allocate(length, cython.sizeof(Lanes)))
        index: cython.size_t
        for index in range(length * WIDTH):
            flat(rows)[index] = value
        return rows

    def refresh(self) -> cython.void:
        """Takes up the graph's plan, and lists in `critical` the operations that hold back a goal at a cost."""
        lateness = flat(self.lateness)
        index: cython.int
        for index in range(self.size - 1, -1, -1):
            self.update_tails(self.graph.order[index])
        for index in range(self.critical_count):
            self.is_critical[self.critical[index]] = False
        self.critical_count = 0
        for index in range(self.date_count):
            goal: cython.int = self.dates[index].goal
            late: cython.float = self.operations[self.dates[index].task].end - self.dates[index].time
            if index == 0 or goal != self.dates[index - 1].goal or late > lateness[goal]:
                lateness[goal], self.last_tasks[goal] = late, self.dates[index].task
        for index in range(self.goal_count):
            flat(self.costs)[index] = price(
                lateness[index], flat(self.slopes)[index], flat(self.late_slopes)[index], flat(self.steps)[index]
            )
            if lateness[index] > 0 or flat(self.slopes)[index] > 0:
                self.trace(index)
        self.steps_taken += self.size * (6 + self.row_length) + 2 * self.date_count

    def update_tails(self, task: cython.int) -> cython.void:
        operations = self.operations
        length: cython.int = self.row_length
        rest: Route = self.rests[task]
        row: cython.longlong
        if rest.row == self.joined_rests + task * length:
            memcpy(rest.row, self.own_tails + task * length, length * cython.sizeof(Lanes))
            for row in range(self.graph.plant.tasks[task].first_out, self.graph.plant.tasks[task].end_out):
                target: cython.int = self.graph.plant.links_out[row].target
                linked: Route = Route(self.tails + target * length, self.graph.plant.links_out[row].min_lag)
                write_longer(rest.row, rest, linked, length)
                self.steps_taken += 4 + length
        later: cython.int = operations[task].next
        span: cython.longlong = operations[task].end - max(
            operations[task].ready, operations[operations[task].previous].end + operations[task].setup
        )
        rest.time += span
        onward: Route = Route(self.tails + later * length, span + operations[later].setup)
        write_longer(self.tails + task * length, rest, onward, length)

    def cause_of(self, task: cython.int) -> Cause:
        operations = self.operations
        free: cython.longlong = operations[operations[task].previous].end + operations[task].setup
        if free > operations[task].ready:
            return Cause(operations[task].previous, free - operations[task].ready)
        linked: cython.int = operations[task].predecessor
        return Cause(self.graph.binding_predecessor(task) if linked == MANY else linked, operations[task].ready - free)

    def trace(self, goal: cython.int) -> cython.void:
        """Notes at each operation on the goal's critical path how far the goal could fall by a gain there."""
        task: cython.int = self.last_tasks[goal]
        late: cython.float = flat(self.lateness)[goal]
        room: cython.float = FAR
        while task != self.size:
            floors = self.floors + task * self.row_length
            if not self.is_critical[task]:
                self.is_critical[task] = True
                self.critical[self.critical_count] = task
                self.critical_count += 1
                self.causes[task] = self.cause_of(task)
                memcpy(floors, self.lateness, self.row_length * cython.sizeof(Lanes))
                self.steps_taken += 10 + self.row_length
            flat(floors)[goal] = late - room
            room = min(room, self.causes[task].room)
            task = self.causes[task].task
            self.steps_taken += 3

    def touch(self, task: cython.int) -> cython.void:
        """The paths through this operation no longer hold."""
        if self.is_critical[task]:
            self.touched[self.touched_count] = self.floors + task * self.row_length
            self.touched_count += 1

    def ends_at(self, task: cython.int, end: cython.longlong) -> cython.void:
        """A path that leaves the operation by a link, or ends with it."""
        if task != self.size:
            self.routes[self.route_count] = Route(self.rests[task].row, self.rests[task].time + end)
            self.route_count += 1

    def free_at(self, task: cython.int, time: cython.longlong) -> cython.void:
        """A path that enters an operation which has not moved."""
        self.routes[self.route_count] = Route(self.tails + task * self.row_length, time)
        self.route_count += 1

    def rise(self) -> cython.float:
        total = cython.declare(Lanes)
        late = cython.declare(Lanes)
        part: cython.int
        index: cython.int
        lane: cython.int
        for lane in range(WIDTH):
            total.at[lane] = 0
        for part in range(self.row_length):
            late = self.lateness[part]
            for index in range(self.touched_count):
                for lane in range(WIDTH):
                    late.at[lane] = min(late.at[lane], self.touched[index][part].at[lane])
            for index in range(self.route_count):
                for lane in range(WIDTH):
                    late.at[lane] = max(late.at[lane], self.routes[index].row[part].at[lane] + self.routes[index].time)
            for lane in range(WIDTH):
                cost: cython.float = price(
                    late.at[lane],
                    self.slopes[part].at[lane],
                    self.late_slopes[part].at[lane],
                    self.steps[part].at[lane],
                )
                total.at[lane] += cost - self.costs[part].at[lane]
        self.steps_taken += 30 + (self.touched_count + self.route_count + 3) * (self.row_length + 5)
        self.touched_count = self.route_count = 0
        rise: cython.float = 0
        for lane in range(WIDTH):
            rise += total.at[lane]
        return rise


@cython.cfunc
@cython.inline
@cython.nogil
def flat(row: cython.pointer[Lanes]) -> cython.p_float:
    return cython.cast(cython.p_float, row)


@cython.cfunc
@cython.inline
@cython.nogil
def price(late: cython.float, slope: cython.float, late_slope: cython.float, step: cython.float) -> cython.float:
    """Times are whole, so a goal that is late at all is late by 1. No branch, so that it vectorises."""
    none: cython.float = 0
    one: cython.float = 1
    tardy: cython.float = max(late, none)
    return slope * late + late_slope * tardy + step * min(tardy, one)


@cython.cfunc
@cython.inline
@cython.nogil
def write_longer(row: cython.pointer[Lanes], first: Route, second: Route, length: cython.int) -> cython.void:
    longer = cython.declare(Lanes)
    part: cython.int
    lane: cython.int
    for part in range(length):
        for lane in range(WIDTH):
            longer.at[lane] = max(first.row[part].at[lane] + first.time, second.row[part].at[lane] + second.time)
        row[part] = longer
