# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""Places lifted tasks among those that stay, one by one, each where it is cheapest (serial generation, after Kelley).

A booked task whose link to a new one breaks is lifted and placed again. So links hold, maximal lags and cycles too,
unless that goes on for too long or reaches a pin. Deadlines, stocks and budgets may be overrun, which the score shows.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.shop.board import Board
from cython.cimports.solver.engines.shop.construction import (
    ANY_MODE,
    AS_BEFORE,
    DEFERRED,
    QUEUED,
    SHORT_OF_STOCK,
    Request,
)
from cython.cimports.solver.engines.shop.fitting import Fitter, Taste
from cython.cimports.solver.engines.shop.plant import BATCH_TIME, CHANGES, NEVER, NONE, SETUP, SETUP_COST, Link, Plant
from cython.cimports.solver.engines.shop.scoring import Scoring
from cython.cimports.solver.native.memory import sort_by

EJECTIONS_A_TASK = cython.declare(cython.int, 60)  # in a whole construction
PATIENT_EJECTIONS = cython.declare(cython.int, 10)
MOST_FORCED = cython.declare(cython.int, 20)


class Constructor(Scoring):
    """It makes no moves: `improve` times a plan's list of tasks."""

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.board = board = Board(plant)
        self.fitter = Fitter(board, seed + 1)
        self.modes, self.starts, self.ends, self.repicked = board.modes, board.starts, board.ends, board.repicked
        self.requests = cython.cast(cython.pointer[Request], self.arena.allocate(self.size, cython.sizeof(Request)))
        self.order, self.lifted = self.arena.ints(self.size), self.arena.ints(self.size)
        self.urgent, self.short = self.arena.ints(self.size), self.arena.ints(self.size)
        self.keys, self.queue = self.arena.longs(self.size), self.arena.longs(2 * self.size)
        self.time_unit, self.fitter.prices.forbidding = plant.tables.time_unit, plant.tables.forbidding
        dues = plant.tables.tasks["due"]
        self.last_due = dues[dues < NEVER].max(initial=0)

    def search(self) -> cython.void:
        self.load()
        self.keep()

    def load(self) -> cython.void:
        """Takes up the plan to start from: as it is if it is timed, and else by its list and the modes that it has."""
        position: cython.int
        task: cython.int
        row: cython.longlong
        self.board.clear()
        self.begin()
        self.fitter.taste = Taste(0.01 * self.time_unit, 0.5, 0.2, 0, 0)
        self.is_loose, self.frontier, self.defers = True, 0, self.counted[CHANGES]
        for position in range(self.size):
            task = self.queue[position] = self.best_order[position]
            self.keys[task] = self.best_starts[task] if self.is_timed else position
        if self.is_timed:
            sort_by(self.queue, self.keys, self.size)
        for position in range(self.size):
            task = self.queue[position]
            entry = self.plant.tasks + task
            mode: cython.int = self.best_modes[task]
            if self.is_timed:
                self.board.book(
                    task, mode, self.best_starts[task], self.best_ends[task], self.best_picks + entry.first_pick
                )
                self.frontier = max(self.frontier, self.best_ends[task])
                continue
            for row in range(entry.first_pick, entry.end_pick):
                self.board.picks[row] = self.best_picks[row]
            has_picks: cython.bint = entry.first_pick < entry.end_pick and self.best_picks[entry.first_pick] != NONE
            self.modes[task], self.starts[task] = mode, 0
            self.request(task, AS_BEFORE if has_picks else mode)
        self.queue_count = 0 if self.is_timed else self.size
        self.ejections_left = EJECTIONS_A_TASK * cython.cast(cython.longlong, self.size)
        self.rebuild()
        self.assess()
        for task in range(self.size):
            self.queue[task] = task
        sort_by(self.queue, self.starts, self.size)
        for position in range(self.size):
            self.order[position] = self.queue[position]

    def keep(self) -> cython.void:
        index: cython.int
        Scoring.keep(self)
        for index in range(self.plant.pick_count):
            self.best_picks[index] = self.board.picks[index]

    def begin(self) -> cython.void:
        index: cython.int
        self.board.begin()
        for index in range(self.lifted_count):
            self.requests[self.lifted[index]].is_lifted = False
        self.lifted_count = self.queue_count = self.urgent_count = self.short_count = 0
        self.shunner, self.is_stuck, self.is_loose = NONE, False, self.link_excess > 0

    def lift(self, task: cython.int, key: cython.longlong, choice: cython.int) -> cython.void:
        """Queues the task, unless it is lifted already. Call `lift_dislodged` after the last."""
        if self.board.booked[task]:
            self.board.lift(task)
            self.request(task, choice)
            self.keys[task], self.queue[self.queue_count] = key, task
            self.queue_count += 1

    def request(self, task: cython.int, choice: cython.int) -> cython.void:
        if not self.requests[task].is_lifted:
            self.requests[task] = Request(0, choice, QUEUED, 0, True, False, False)
            self.lifted[self.lifted_count] = task
            self.lifted_count += 1
        self.requests[task].state = QUEUED

    def lift_dislodged(self) -> cython.void:
        while self.board.dislodged_count:
            self.board.dislodged_count -= 1
            task: cython.int = self.board.dislodged[self.board.dislodged_count]
            self.board.is_dislodged[task] = False
            self.lift(task, 2 * self.starts[task] + 1, ANY_MODE)

    def rebuild(self) -> cython.void:
        """Places all that is lifted: pinned tasks first, then by key, each after those that lead to it."""
        position: cython.int
        forced: cython.int = 0
        for position in range(self.queue_count):
            if self.plant.tasks[self.queue[position]].latest_start < NEVER:
                self.keys[self.queue[position]] = self.plant.tasks[self.queue[position]].latest_start - NEVER
        sort_by(self.queue, self.keys, self.queue_count)
        self.work += 15 * self.queue_count
        position = 0
        while not self.is_stuck:
            if self.urgent_count:
                self.urgent_count -= 1
                self.requests[self.urgent[self.urgent_count]].is_urgent = False
                self.advance(self.urgent[self.urgent_count])
            elif position < self.queue_count:
                position += 1
                self.advance(self.queue[position - 1])
            elif self.short_count:
                self.retry_short()
                self.fitter.rooms.ignores_stocks, forced = True, forced + 1
                continue
            else:
                break
            self.fitter.rooms.ignores_stocks = forced > MOST_FORCED
        self.fitter.rooms.ignores_stocks = False

    def advance(self, task: cython.int) -> cython.void:
        """Places the task, after all that it waits for."""
        while not (self.board.booked[task] or self.is_stuck) and self.requests[task].state != SHORT_OF_STOCK:
            first: cython.int = task
            earlier: cython.int = self.awaited(task)
            while earlier != NONE and self.requests[earlier].state == QUEUED:
                first, earlier = earlier, self.awaited(earlier)
            if earlier == NONE:
                self.place(first)
            else:
                self.requests[first].state, self.short[self.short_count] = SHORT_OF_STOCK, first
                self.short_count += 1
            if first == task:
                return

    def awaited(self, task: cython.int) -> cython.int:
        """A task that leads to this one and is yet to be placed."""
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            link = self.plant.links_in + row
            self.work += 3
            if link.leads and not self.board.booked[link.source] and self.requests[link.source].state != DEFERRED:
                return link.source
        return NONE

    def hurry(self, task: cython.int) -> cython.void:
        if not self.requests[task].is_urgent:
            self.requests[task].is_urgent, self.urgent[self.urgent_count] = True, task
            self.urgent_count += 1

    def retry_short(self) -> cython.void:
        while self.short_count:
            self.short_count -= 1
            self.requests[self.short[self.short_count]].state = QUEUED
            self.hurry(self.short[self.short_count])

    def place(self, task: cython.int) -> cython.void:
        """A task that loses its planned start, or is late for good, lets the others go first."""
        best, entry, request = cython.address(self.fitter.best), self.plant.tasks + task, self.requests + task
        row: cython.longlong
        self.fit(task, 0)
        is_skipped: cython.bint = best.price < INFINITY and self.plant.modes[best.mode].skipped != 0
        if self.fitter.is_blocked and (best.price == INFINITY or (is_skipped and not request.was_deferred)):
            request.state, request.was_deferred, self.short[self.short_count] = SHORT_OF_STOCK, True, task
            self.short_count += 1
            return
        if best.price == INFINITY:
            self.is_stuck = True
            return
        is_lost: cython.bint = best.end > entry.due and entry.time_price == 0 and entry.first_out == entry.end_out
        if self.defers and not request.was_deferred and (is_lost or 0 <= entry.planned_start != best.start):
            request.state, request.was_deferred, self.queue[self.queue_count] = DEFERRED, True, task
            request.choice = ANY_MODE if request.choice == AS_BEFORE else request.choice
            self.queue_count += 1
            return
        if (
            is_lost
            and best.oven == NONE
            and best.start < self.last_due < entry.deadline
            and entry.latest_start == NEVER
            and self.defers
        ):
            self.fit(task, self.last_due)
            if best.price == INFINITY or best.end > entry.deadline:
                self.fit(task, 0)
        if best.oven != NONE:
            self.board.move_batch(best.oven, best.row, best.start, best.end)
        self.board.book(task, best.mode, best.start, best.end, self.fitter.best_picks)
        self.frontier = max(self.frontier, best.end)
        for row in range(self.plant.modes[best.mode].first_flow, self.plant.modes[best.mode].end_flow):
            if (
                self.plant.flows[row].produced
                or self.plant.mosts[self.plant.flows[row].lane - self.plant.resource_count] < NEVER
            ):
                self.retry_short()
        self.enforce_links(task)
        member: cython.int = self.board.next_member[task] if best.oven != NONE else NONE
        while member != NONE:
            self.enforce_links(member)
            member = self.board.next_member[member]

    def fit(self, task: cython.int, fresh_from: cython.longlong) -> cython.void:
        choice: cython.int = self.requests[task].choice
        ending: cython.longlong = 0
        ready: cython.longlong = max(self.requests[task].floor, self.ready_time(task, cython.address(ending)))
        first: cython.int = self.modes[task] if choice == AS_BEFORE else choice
        end: cython.int = first + 1
        index: cython.int
        mode: cython.int
        if choice == ANY_MODE:
            first, end = self.plant.tasks[task].first_mode, self.plant.tasks[task].end_mode
        self.fitter.start_on(task)
        self.fitter.fresh_from, self.fitter.prices.shunned = fresh_from, self.shunned if task == self.shunner else NONE
        # Its last mode goes first, since a good place cuts the search of the others short.
        offset: cython.int = self.modes[task] - first if first <= self.modes[task] < end else 0
        for index in range(first + offset, end + offset):
            mode = index - (end - first) * (index >= end)
            start: cython.longlong = max(
                ready, self.plant.modes[mode].release, ending - self.plant.modes[mode].duration
            )
            self.fitter.consider(mode, start, choice == AS_BEFORE)
        is_overdue: cython.bint = self.fitter.best.end > self.plant.tasks[task].deadline
        may_skip: cython.bint = self.plant.modes[self.plant.tasks[task].end_mode - 1].skipped
        if choice != ANY_MODE and (self.fitter.best.price == INFINITY or (is_overdue and may_skip)):
            self.requests[task].choice = ANY_MODE
            self.fit(task, fresh_from)

    def ready_time(self, task: cython.int, ending: cython.p_longlong) -> cython.longlong:
        """The first start that its links to booked tasks allow. It raises `ending` to the first end."""
        ready: cython.longlong = 0
        row: cython.longlong
        time: cython.longlong
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            link = self.plant.links_in + row
            if (
                link.source != task
                and self.board.booked[link.source]
                and not self.plant.modes[self.modes[link.source]].skipped
            ):
                first: cython.longlong = self.ends[link.source] if link.from_end else self.starts[link.source]
                time = self.plant.after_lag(link, first, link.min_lag)
                time = max(time, first) if link.min_lag >= 0 else time
                ready, ending[0] = (ready, max(ending[0], time)) if link.to_end else (max(ready, time), ending[0])
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            link = self.plant.links_out + row
            if (
                link.max_lag < NEVER
                and link.target != task
                and self.board.booked[link.target]
                and not self.plant.modes[self.modes[link.target]].skipped
            ):
                time = self.plant.after_lag(
                    link, self.ends[link.target] if link.to_end else self.starts[link.target], -link.max_lag
                )
                ready, ending[0] = (ready, max(ending[0], time)) if link.from_end else (max(ready, time), ending[0])
        self.work += 8 * (self.plant.tasks[task].end_in - self.plant.tasks[task].first_in) + 20
        return ready

    def lag_error(self, link: cython.pointer[Link]) -> cython.longlong:
        """How far a link's lag is above its range (positive) or below it (negative)."""
        if not (self.board.booked[link.source] and self.board.booked[link.target]):
            return 0
        if self.plant.modes[self.modes[link.source]].skipped or self.plant.modes[self.modes[link.target]].skipped:
            return 0
        first: cython.longlong = self.ends[link.source] if link.from_end else self.starts[link.source]
        last: cython.longlong = self.ends[link.target] if link.to_end else self.starts[link.target]
        if last < first and link.min_lag >= 0:
            return last - first - link.min_lag
        lag: cython.longlong = self.plant.worked(link, last) - self.plant.worked(link, first)
        return lag - link.min_lag if lag < link.min_lag else max(0, lag - link.max_lag)

    def enforce_links(self, task: cython.int) -> cython.void:
        """Lifts each task that is too early for this one."""
        row: cython.longlong
        for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
            link = self.plant.links_out + row
            self.work += 4
            if self.board.booked[link.target] and self.lag_error(link) < 0:
                self.eject(link.target, task)
        for row in range(self.plant.tasks[task].first_in, self.plant.tasks[task].end_in):
            link = self.plant.links_in + row
            if link.max_lag < NEVER and self.lag_error(link) > 0:
                self.eject(link.source, task)

    def eject(self, task: cython.int, by: cython.int) -> cython.void:
        if (
            task == by
            or self.ejections_left <= 0
            or self.plant.tasks[task].latest_start < NEVER
            or self.frontier > NEVER // 8
        ):
            self.is_loose = True
            return
        self.ejections_left -= 1
        self.board.lift(task)
        self.request(task, ANY_MODE)
        request = self.requests + task
        request.ejections += 1
        request.floor = max(request.floor, self.starts[task])
        # Gaps that suit a whole chain are rare in a full plan, so hurry towards its free end.
        if request.ejections > PATIENT_EJECTIONS:
            request.floor += (self.frontier - request.floor) // 4
        while self.board.dislodged_count:
            self.board.dislodged_count -= 1
            other: cython.int = self.board.dislodged[self.board.dislodged_count]
            self.board.is_dislodged[other] = False
            if self.board.booked[other]:
                self.board.lift(other)
                self.request(other, ANY_MODE)
                self.hurry(other)
        self.hurry(task)

    def assess(self) -> cython.void:
        """Fills `score` for what is on the board."""
        row: cython.int
        self.work += self.board.lanes.work + self.fitter.rooms.work
        self.board.lanes.work = self.fitter.rooms.work = self.link_excess = 0
        if self.is_stuck:
            self.score[0] = INFINITY
            return
        for row in range(self.plant.link_count if self.is_loose else 0):
            error: cython.longlong = self.lag_error(self.plant.links_in + row)
            self.link_excess += max(error, -error)
            self.work += 8
        self.totals[SETUP], self.totals[BATCH_TIME] = self.board.totals.setup, self.board.totals.batch_time
        self.totals[SETUP_COST] = self.board.totals.setup_cost * self.plant.cost_unit
        self.measure(self.link_excess + self.board.shortfall())
