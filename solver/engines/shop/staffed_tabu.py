# cython: language_level=3
# mypy: disable-error-code="attr-defined, valid-type"
"""Tabu search for the makespan of a shop whose modes each hold a few machines at once, such as a lathe and a turner.

A move puts a critical task in any mode, at any cut of one list between its linked tasks (after Dauzère-Pérès, Roux and
Lasserre), so it never closes a cycle. It is ranked by the longest path through the task, which is exact. An iteration
is O(tasks + the modes weighed).
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.improver import Improver
from cython.cimports.solver.engines.shop.plant import NEVER, NONE, Plant
from cython.cimports.solver.native.random import below, uniform

MOST_MACHINES = 4  # in one mode
WIDTH = cython.declare(cython.int, 4)
SAMPLE = cython.declare(cython.int, 12)  # critical tasks whose moves an iteration weighs
GROWTH_WEIGHT = cython.declare(cython.double, 1.2)  # a longer mode takes time from the other paths too
TENURE_SHARE = cython.declare(cython.double, 0.85)  # of the critical path's length, at most

# `rows` are its places in `queues`, one for each of its machines. A tail includes the task's own duration.
Operation = cython.struct(
    end=cython.longlong,
    tail=cython.longlong,
    duration=cython.longlong,
    tabu_until=cython.longlong,
    position=cython.int,
    count=cython.int,
)
Cut = cython.struct(price=cython.double, task=cython.int, mode=cython.int, after=cython.int)


@cython.final
@cython.cclass
class StaffedTabu(Improver):
    operations: cython.pointer[Operation]  # and one more, which stands for none
    saved: cython.pointer[Operation]
    order: cython.p_int
    modes: cython.p_int
    rows: cython.p_int
    queues: cython.p_int  # each machine's tasks in order, with none before and after them
    first_rows: cython.p_int
    end_rows: cython.p_int
    window_rows: cython.p_int  # by machine: its first row in the window at hand, if `visits` says so
    visits: cython.p_longlong
    visit: cython.longlong
    path: cython.p_int
    iteration: cython.longlong
    chosen: Cut

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        arena, machines, sizes = self.arena, plant.resource_count, plant.tables.lane_sizes()
        self.operations = cython.cast(
            cython.pointer[Operation], arena.allocate(self.size + 1, cython.sizeof(Operation))
        )
        self.saved = cython.cast(cython.pointer[Operation], arena.allocate(self.size, cython.sizeof(Operation)))
        self.order, self.modes, self.path = arena.ints(self.size), arena.ints(self.size), arena.ints(self.size)
        self.rows, self.queues = arena.ints(WIDTH * self.size), arena.ints(sizes.sum())
        self.first_rows, self.end_rows = arena.ints_from(sizes.cumsum() - sizes + 1), arena.ints(machines)
        self.window_rows, self.visits = arena.ints(machines), arena.longs(machines)
        self.operations[self.size].position = self.size

    @cython.cfunc
    @cython.nogil
    def search(self) -> cython.void:
        record: cython.longlong = NEVER
        task: cython.int
        memcpy(self.order, self.best_order, 4 * self.size)
        memcpy(self.modes, self.best_modes, 4 * self.size)
        while True:
            last: cython.int = self.time_plan()
            if self.operations[last].end < record:
                record = self.operations[last].end
                self.best_score[0], self.best_score[1] = (
                    max(0, record - self.plant.tasks[0].deadline),
                    record * self.plant.weights[0],
                )
                for task in range(self.size):
                    self.best_order[task], self.best_modes[task] = self.order[task], self.modes[task]
                    self.best_ends[task] = self.operations[task].end
                    self.best_starts[task] = self.operations[task].end - self.operations[task].duration
            if self.tired():
                return
            self.move_on(self.trace_critical_path(last))

    @cython.cfunc
    @cython.nogil
    def time_plan(self) -> cython.int:
        """Returns a task that ends last, and leaves the list sorted by the middle of each task's room."""
        operations, order = self.operations, self.order
        last: cython.int = order[0]
        position: cython.int
        index: cython.int
        task: cython.int
        for index in range(self.plant.resource_count):
            self.end_rows[index] = self.first_rows[index]
            self.queues[self.first_rows[index] - 1] = self.queues[self.first_rows[index]] = self.size
        for position in range(self.size):
            task = order[position]
            mode = self.plant.modes + self.modes[task]
            operations[task].duration, operations[task].count = mode.duration, mode.end_use - mode.first_use
            for index in range(operations[task].count):
                machine: cython.longlong = self.plant.uses[mode.first_use + index].resource
                row: cython.int = self.end_rows[machine]
                self.rows[WIDTH * task + index], self.queues[row], self.queues[row + 1] = row, task, self.size
                self.end_rows[machine] = row + 1
            operations[task].end = self.head_without(task, NONE) + mode.duration
            if operations[task].end > operations[last].end or (
                operations[task].end == operations[last].end and below(cython.address(self.seed), 2)
            ):
                last = task
        for position in range(self.size - 1, -1, -1):
            operations[order[position]].tail = self.tail_without(order[position], NONE)
        for position in range(self.size):
            task, index = order[position], position
            while (
                index
                and operations[order[index - 1]].end - operations[order[index - 1]].tail
                > operations[task].end - operations[task].tail
            ):
                order[index] = order[index - 1]
                operations[order[index]].position = index
                index -= 1
            order[index], operations[task].position = task, index
        self.work += 35 * self.size
        return last

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def ready(self, task: cython.int) -> cython.longlong:
        time: cython.longlong = self.plant.modes[self.modes[task]].release
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            time = max(time, self.operations[self.plant.links_in[row].source].end + self.plant.links_in[row].min_lag)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def rest(self, task: cython.int) -> cython.longlong:
        time: cython.longlong = 0
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            time = max(time, self.operations[self.plant.links_out[row].target].tail + self.plant.links_out[row].min_lag)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def head_without(self, task: cython.int, absent: cython.int) -> cython.longlong:
        time: cython.longlong = self.ready(task)
        index: cython.int
        for index in range(self.operations[task].count):
            row: cython.int = self.rows[WIDTH * task + index] - 1
            time = max(time, self.operations[self.queues[row - (self.queues[row] == absent)]].end)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def tail_without(self, task: cython.int, absent: cython.int) -> cython.longlong:
        time: cython.longlong = self.rest(task)
        index: cython.int
        for index in range(self.operations[task].count):
            row: cython.int = self.rows[WIDTH * task + index] + 1
            time = max(time, self.operations[self.queues[row + (self.queues[row] == absent)]].tail)
        return time + self.operations[task].duration

    @cython.cfunc
    @cython.nogil
    def trace_critical_path(self, task: cython.int) -> cython.int:
        """Returns its length. Where several tasks hold one back, any of them."""
        length: cython.int = 0
        row: cython.longlong
        while task != self.size:
            self.path[length], length = task, length + 1
            head: cython.longlong = self.operations[task].end - self.operations[task].duration
            entry = self.plant.tasks + task
            found: cython.int = self.size
            ties: cython.int = 0
            for row in range(entry.first_in, entry.end_in + self.operations[task].count):
                is_link: cython.bint = row < entry.end_in
                other: cython.int = (
                    self.plant.links_in[row].source
                    if is_link
                    else self.queues[self.rows[WIDTH * task + row - entry.end_in] - 1]
                )
                if (
                    other != self.size
                    and self.operations[other].end + (self.plant.links_in[row].min_lag if is_link else 0) == head
                ):
                    ties += 1
                    found = other if below(cython.address(self.seed), ties) == 0 else found
            task = found
        return length

    @cython.cfunc
    @cython.nogil
    def move_on(self, length: cython.int) -> cython.void:
        """Makes the best move of a sample of the critical tasks that are not tabu."""
        weighed: cython.int = 0
        index: cython.int
        self.chosen.price, self.iteration = INFINITY, self.iteration + 1
        for index in range(length):
            other: cython.int = index + below(cython.address(self.seed), length - index)
            self.path[index], self.path[other] = self.path[other], self.path[index]
            if weighed < SAMPLE and self.operations[self.path[index]].tabu_until < self.iteration:
                self.weigh(self.path[index])
                weighed += 1
        if self.chosen.price == INFINITY:
            return
        task: cython.int = self.chosen.task
        position: cython.int = self.operations[task].position
        goal: cython.int = self.chosen.after + (self.chosen.after < position)
        step: cython.int = 1 if goal > position else -1
        while position != goal:
            self.order[position] = self.order[position + step]
            position += step
        self.order[goal], self.modes[task] = task, self.chosen.mode
        self.operations[task].tabu_until = (
            self.iteration + 1 + below(cython.address(self.seed), 3 + cython.cast(cython.int, TENURE_SHARE * length))
        )

    @cython.cfunc
    @cython.nogil
    def weigh(self, task: cython.int) -> cython.void:
        """Times the window between its linked tasks as if it were gone, and tries each of its modes there."""
        operations, order, entry = self.operations, self.order, self.plant.tasks + task
        own: cython.int = operations[task].position
        low: cython.int = -1
        high: cython.int = self.size
        position: cython.int
        row: cython.longlong
        for row in range(entry.first_in, entry.end_in):
            low = max(low, operations[self.plant.links_in[row].source].position)
        for row in range(entry.first_out, entry.end_out):
            high = min(high, operations[self.plant.links_out[row].target].position)
        for position in range(low + 1, high):
            self.saved[position] = operations[order[position]]
        for position in range(own + 1, high):
            operations[order[position]].end = (
                self.head_without(order[position], task) + operations[order[position]].duration
            )
        for position in range(own - 1, low, -1):
            operations[order[position]].tail = self.tail_without(order[position], task)
        self.visit += 1
        for row in range(entry.first_mode, entry.end_mode):
            self.weigh_mode(task, row, low, high, self.ready(task), self.rest(task))
        for position in range(low + 1, high):
            operations[order[position]] = self.saved[position]
        self.work += 15 * (high - low) + 10 * (entry.end_mode - entry.first_mode)

    @cython.cfunc
    @cython.nogil
    def weigh_mode(
        self,
        task: cython.int,
        mode: cython.int,
        after: cython.int,
        high: cython.int,
        ready: cython.longlong,
        rest: cython.longlong,
    ) -> cython.void:
        """Goes through the cuts at which one of the mode's machines has another task before it."""
        operations, queues, entry = self.operations, self.queues, self.plant.modes + mode
        rows = cython.declare(cython.int[4])
        count: cython.int = entry.end_use - entry.first_use
        index: cython.int
        own_price: cython.double = entry.duration + GROWTH_WEIGHT * (entry.duration - operations[task].duration)
        if ready + own_price + rest >= self.chosen.price:
            return
        for index in range(count):
            machine: cython.longlong = self.plant.uses[entry.first_use + index].resource
            if self.visits[machine] != self.visit:
                row: cython.int = self.first_rows[machine]
                span: cython.int = self.end_rows[machine] - row + 1
                while span > 1:
                    row += span >> 1 if operations[queues[row + (span >> 1) - 1]].position <= after else 0
                    span -= span >> 1
                self.visits[machine], self.window_rows[machine] = self.visit, row
            rows[index] = self.window_rows[machine]
        while after < high:
            tail: cython.longlong = rest
            following: cython.int = self.size
            is_as_now: cython.bint = mode == self.modes[task]
            for index in range(count):
                if operations[queues[rows[index]]].position <= after or queues[rows[index]] == task:
                    rows[index] += 1 + (queues[rows[index] + 1] == task)
                is_its_place: cython.bint = queues[rows[index] - 1] == task
                ready = max(ready, operations[queues[rows[index] - 1 - is_its_place]].end)
                tail = max(tail, operations[queues[rows[index]]].tail)
                following = min(following, operations[queues[rows[index]]].position)
                is_as_now &= is_its_place
            self.work += 8 * count
            if ready + own_price + rest >= self.chosen.price:
                return
            if ready + own_price + tail < self.chosen.price and not is_as_now:
                price: cython.double = ready + own_price + tail + 0.9 * uniform(cython.address(self.seed))
                if price < self.chosen.price:
                    self.chosen = Cut(price, task, mode, after)
            after = following
