# cython: language_level=3
"""Serial schedule generation (Kelley) for every rule of a schedule.

Each task in turn takes the first place that its links, calendar and resources allow, so those rules always hold.
A task that would miss its deadline is skipped if it may be. Otherwise deadlines and budgets may be overrun, and so may
a maximal lag, once delaying its other end has failed many times or would break a deadline or a pin.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.annealing import Annealing
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import NEVER, Plant
from cython.cimports.solver.engines.shop.scoring import COST, SETUP
from cython.cimports.solver.engines.shop.timeline import Timelines

OPEN_MODE = -1  # in a plan to start from: choose this task's mode on reaching it
PATIENT_DELAYS = cython.declare(cython.int, 20)
MOST_DELAYS = cython.declare(cython.int, 80)
MOST_STEPS_A_TASK = cython.declare(cython.longlong, 30_000)


class SerialGenerator(Annealing):
    """It makes no moves: given no effort, `improve` times a plan."""

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.timelines = Timelines(plant)
        self.pinned = (plant.tables.tasks["latest_start"] < NEVER).sum()
        self.order = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.positions = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.delays = cython.cast(cython.p_longlong, zeroed(self.memory, 8 * self.size))
        self.times_delayed = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))
        self.has_max_lags = (plant.tables.links_in["max_lag"] < NEVER).any()

    def load(self) -> cython.void:
        memcpy(self.order, self.best_order, 4 * self.size)
        memcpy(self.modes, self.best_modes, 4 * self.size)
        self.generate(0)

    def generate(self, unchanged: cython.int) -> cython.void:
        """Times the list, but for its first `unchanged` tasks."""
        position: cython.int
        task: cython.int
        self.timelines.clear()
        self.frontier = 0
        for position in range(self.size):
            task = self.order[position]
            self.positions[task] = position
            self.delays[task], self.times_delayed[task] = 0, 0
            if position < unchanged:
                self.timelines.book(self.modes[task], self.starts[task], self.ends[task])
                self.frontier = max(self.frontier, self.ends[task])
        position = unchanged
        while position < self.size:
            task = self.order[position]
            if self.modes[task] < 0:
                self.choose_mode(task)
            self.place(task)
            last_mode: cython.int = self.plant.tasks[task].end_mode - 1
            if self.ends[task] > self.plant.tasks[task].deadline and self.plant.modes[last_mode].skipped:
                self.modes[task] = last_mode
                self.place(task)
            resume: cython.int = self.delay_predecessor(task)
            if resume == position:
                self.timelines.book(self.modes[task], self.starts[task], self.ends[task])
                self.frontier = max(self.frontier, self.ends[task])
                position += 1
                continue
            while position > resume:
                position -= 1
                undone: cython.int = self.order[position]
                self.timelines.cancel(self.modes[undone], self.starts[undone], self.ends[undone])
                self.timelines.steps += 40
        self.link_excess = 0
        for position in range(self.plant.link_count):
            self.link_excess += max(0, self.lag_error(position), -self.lag_error(position))
        if self.counted[SETUP]:
            self.total_setup = self.timelines.total_setup()
        self.work += self.timelines.steps + 40 * self.size + 15 * self.plant.link_count
        self.timelines.steps = 0

    def choose_mode(self, task: cython.int) -> cython.void:
        """Takes the mode that ends first, of those that meet the deadline most cheaply."""
        chosen: cython.int = self.plant.tasks[task].first_mode
        least_cost: cython.double = INFINITY
        first_end: cython.longlong = 2 * NEVER
        mode: cython.int
        for mode in range(self.plant.tasks[task].first_mode, self.plant.tasks[task].end_mode):
            self.modes[task] = mode
            self.place(task)
            cost: cython.double = self.plant.modes[mode].cost if self.counted[COST] else 0
            end: cython.longlong = NEVER if self.plant.modes[mode].skipped else self.ends[task]
            if not self.plant.modes[mode].skipped and end > self.plant.tasks[task].deadline:
                cost = INFINITY
            if cost < least_cost or (cost == least_cost and end < first_end):
                chosen, least_cost, first_end = mode, cost, end
        self.modes[task] = chosen

    def binds(self, other: cython.int, task: cython.int) -> cython.bint:
        return self.positions[other] < self.positions[task] and not self.plant.modes[self.modes[other]].skipped

    def place(self, task: cython.int) -> cython.void:
        mode: cython.int = self.modes[task]
        if self.plant.modes[mode].skipped:
            self.starts[task] = self.ends[task] = 0
            return
        duration: cython.longlong = self.plant.modes[mode].duration
        start: cython.longlong = max(self.plant.modes[mode].release, self.delays[task])
        time: cython.longlong
        row: cython.longlong
        links = self.plant.links_in
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            if self.binds(links[row].source, task):
                time = self.ends[links[row].source] if links[row].from_end else self.starts[links[row].source]
                start = max(start, time + links[row].min_lag - duration * links[row].to_end)
        links = self.plant.links_out
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            if links[row].max_lag != NEVER and self.binds(links[row].target, task):
                time = self.ends[links[row].target] if links[row].to_end else self.starts[links[row].target]
                start = max(start, time - links[row].max_lag - duration * links[row].from_end)
        self.starts[task] = self.timelines.first_fit(mode, start)
        self.ends[task] = self.plant.end_from(mode, self.starts[task])

    def lag_error(self, row: cython.longlong) -> cython.longlong:
        """How far an incoming link's lag is above its range (positive) or below it (negative)."""
        links = self.plant.links_in
        source: cython.int = links[row].source
        target: cython.int = links[row].target
        if self.plant.modes[self.modes[source]].skipped or self.plant.modes[self.modes[target]].skipped:
            return 0
        lag: cython.longlong = self.ends[target] if links[row].to_end else self.starts[target]
        lag -= self.ends[source] if links[row].from_end else self.starts[source]
        return lag - links[row].min_lag if lag < links[row].min_lag else max(0, lag - links[row].max_lag)

    def delay_predecessor(self, task: cython.int) -> cython.int:
        """Delays a task that this one comes too long after, if there is one. Returns the position to go on from."""
        row: cython.longlong
        if not self.has_max_lags or self.timelines.steps > MOST_STEPS_A_TASK * self.size or self.frontier > NEVER // 4:
            return self.positions[task]
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            source: cython.int = self.plant.links_in[row].source
            movable: cython.bint = self.pinned <= self.positions[source] < self.positions[task]
            if movable and self.times_delayed[source] < MOST_DELAYS and self.lag_error(row) > 0:
                delay: cython.longlong = self.lag_error(row)
                if self.starts[source] + delay > self.plant.tasks[source].last_chance:
                    continue
                self.times_delayed[source] += 1
                # Gaps that suit a whole chain are rare in a full plan, so hurry towards its free end.
                if self.times_delayed[source] > PATIENT_DELAYS:
                    delay = max(delay, (self.frontier - self.starts[source]) // 4)
                self.delays[source] = self.starts[source] + delay
                return self.positions[source]
        return self.positions[task]
