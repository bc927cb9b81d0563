# cython: language_level=3
"""A shop's graph under its calendars: a move is timed exactly, visiting only the operations that it displaces."""

import cython
from cython.cimports.solver.engines.shop.graph import MANY, Move, ShopGraph
from cython.cimports.solver.engines.shop.plant import SETUP
from cython.cimports.solver.engines.shop.scoring import Scoring
from cython.cimports.solver.engines.shop.timed_shop import Shift, Timing


class TimedShop:
    """Keeps its owner's plan up to date, and counts its work there."""

    def __init__(self, owner: Scoring) -> None:
        self.owner, self.plant = owner, owner.plant
        self.graph = ShopGraph(owner.plant)
        self.operations = self.graph.operations
        owner.order = self.graph.order
        self.shifts = cython.cast(cython.pointer[Shift], owner.arena.allocate(owner.size, cython.sizeof(Shift)))
        self.old_timings = cython.cast(cython.pointer[Timing], owner.arena.allocate(owner.size, cython.sizeof(Timing)))
        self.stale = cython.cast(cython.p_char, owner.arena.allocate(owner.size + 1, 1))

    def load(self) -> cython.void:
        task: cython.int
        self.graph.load(self.owner.best_order, self.owner.best_modes)
        for task in range(self.owner.size):
            self.owner.modes[task] = self.owner.best_modes[task]
            self.stale[task] = True
        self.retime()

    def make(self, move: Move) -> cython.void:
        task: cython.int = move.task
        self.way_back = Move(task, self.owner.modes[task], self.operations[task].previous, self.operations[task].next)
        self.stale[task] = self.stale[move.later] = self.stale[self.way_back.later] = True
        self.owner.modes[task] = move.mode
        self.graph.make(move)
        self.retime()

    def retime(self) -> cython.void:
        operations, stale, order = self.operations, self.stale, self.graph.order
        size: cython.int = self.owner.size
        retimed: cython.int = 0
        position: cython.int
        row: cython.longlong
        for position in range(self.graph.stale_from, size):
            task: cython.int = order[position]
            if not stale[task]:
                continue
            stale[task] = False
            old: Timing = Timing(task, operations[task].ready, operations[task].head, operations[task].end)
            self.old_timings[retimed] = old
            retimed += 1
            self.time_operation(task)
            if operations[task].end != old.end or operations[task].head != old.head or task == self.way_back.task:
                stale[operations[task].next] = True
                if operations[task].successor != MANY:
                    stale[operations[task].successor] = True
                else:
                    for row in range(self.plant.tasks[task].first_out, self.plant.tasks[task].end_out):
                        stale[self.plant.links_out[row].target] = True
        self.retimed = retimed
        self.owner.totals[SETUP] = self.graph.total_setup
        self.owner.work += 300 + 2 * (size - self.graph.stale_from) + 30 * retimed

    def time_operation(self, task: cython.int) -> cython.void:
        operations = self.operations
        mode: cython.int = operations[task].mode
        ready: cython.longlong
        if operations[task].predecessor == MANY:
            ready = self.graph.ready_time(task)
        else:
            ready = operations[operations[task].predecessor].end + operations[task].lag_in
        head: cython.longlong = max(ready, operations[operations[task].previous].end + operations[task].setup)
        end: cython.longlong = head + operations[task].duration
        if head < self.shifts[task].opens or end > self.shifts[task].closes or mode != self.shifts[task].mode:
            head = self.plant.first_start(mode, head)
            end = self.plant.end_from(mode, head)
            row: cython.longlong = self.plant.next_break(mode, head)
            self.shifts[task] = Shift(
                mode,
                self.plant.breaks[row - 1].end if row > self.plant.modes[mode].first_break else 0,
                self.plant.breaks[row].start,
            )
        self.set_timing(Timing(task, ready, head, end))

    def set_timing(self, timing: Timing) -> cython.void:
        """In the graph a skipped task stays when it is ready, so that it can come back there."""
        operation = self.operations + timing.task
        operation.ready, operation.head, operation.end = timing.ready, timing.head, timing.end
        present: cython.bint = not self.plant.modes[operation.mode].skipped
        self.owner.starts[timing.task], self.owner.ends[timing.task] = timing.head * present, timing.end * present

    def end_after(self, task: cython.int, mode: cython.int, time: cython.longlong) -> cython.longlong:
        """When the task would end, were it free to start at `time`."""
        end: cython.longlong = time + self.plant.modes[mode].duration
        if time >= self.shifts[task].opens and end <= self.shifts[task].closes and mode == self.shifts[task].mode:
            return end
        return self.plant.end_from(mode, self.plant.first_start(mode, time))

    def undo(self) -> cython.void:
        index: cython.int
        self.owner.modes[self.way_back.task] = self.way_back.mode
        self.graph.make(self.way_back)
        for index in range(self.retimed):
            self.set_timing(self.old_timings[index])
