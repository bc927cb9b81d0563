# cython: language_level=3
"""Tabu search for the makespan of a shop with releases, lags, setups and alternative machines.

Moves are those of N7 (Zhang, Li, Guan and Rao) on one critical path, and the reinsertion of a critical operation on
another machine (Mastrolilli and Gambardella). They are ranked by the estimate of Balas and Vazacopoulos.
An iteration is O(tasks) and keeps the plan feasible.
"""

import cython
from cython.cimports.solver.engines.shop.graph import Move, Operation, ShopGraph, setup_between
from cython.cimports.solver.engines.shop.improver import Improver
from cython.cimports.solver.engines.shop.plant import NEVER, Plant
from cython.cimports.solver.engines.shop.tabu_list import TabuList
from cython.cimports.solver.native.random import below

LONGEST_SHIFT = cython.declare(cython.int, 60)
ARC_TENURE = cython.declare(cython.int, 4)
ARC_SPREAD = cython.declare(cython.int, 6)
MODE_TENURE = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class TabuSearch(Improver):
    graph: ShopGraph
    operations: cython.pointer[Operation]
    sinks: cython.p_int
    sink_count: cython.int
    path: cython.p_int
    segment: cython.p_int
    tabus: TabuList
    record: cython.longlong
    chosen: Move
    chosen_estimate: cython.longlong
    chosen_growth: cython.longlong
    ties: cython.int
    fallback: Move
    tabu_moves: cython.int

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.graph = ShopGraph(plant)
        self.operations = self.graph.operations
        self.sinks = self.arena.ints(self.size)
        self.path = self.arena.ints(self.size)
        self.segment = self.arena.ints(self.size)
        self.tabus = TabuList(self.graph)
        for task in range(self.size):
            if self.operations[task].successor == self.size:
                self.sinks[self.sink_count] = task
                self.sink_count += 1

    @cython.cfunc
    @cython.nogil
    def search(self) -> cython.void:
        self.graph.load(self.best_order, self.best_modes)
        self.record = NEVER
        self.tabus.clear()
        while True:
            self.graph.update_heads()
            self.graph.update_tails()
            self.work += 5 * self.size
            last: cython.int = self.last_operation()
            if self.operations[last].end < self.record:
                self.keep(self.operations[last].end)
            if self.tired() or not self.choose(self.trace_critical_path(last)):
                return
            self.make_chosen_move()

    @cython.cfunc
    @cython.nogil
    def keep(self, makespan: cython.longlong) -> cython.void:
        self.record = makespan
        self.best_score[0] = max(0, makespan - self.plant.tasks[0].deadline)
        self.best_score[1] = makespan * self.plant.weights[0]
        task: cython.int
        for task in range(self.size):
            self.best_order[task] = self.graph.order[task]
            self.best_modes[task] = self.operations[task].mode
            self.best_starts[task], self.best_ends[task] = self.operations[task].head, self.operations[task].end

    @cython.cfunc
    @cython.nogil
    def last_operation(self) -> cython.int:
        last: cython.int = self.sinks[0]
        ties: cython.int = 1
        index: cython.int
        for index in range(1, self.sink_count):
            task: cython.int = self.sinks[index]
            if self.operations[task].end > self.operations[last].end:
                last, ties = task, 1
            elif self.operations[task].end == self.operations[last].end:
                ties += 1
                if below(cython.address(self.seed), ties) == 0:
                    last = task
        return last

    @cython.cfunc
    @cython.nogil
    def trace_critical_path(self, task: cython.int) -> cython.int:
        """Fills the end of `path` with a random critical path that ends at the task; returns where it begins."""
        operations = self.operations
        begin: cython.int = self.size
        while task != self.size:
            begin -= 1
            self.path[begin] = task
            previous: cython.int = operations[task].previous
            by_machine: cython.bint = (
                previous != self.size and operations[previous].end + operations[task].setup == operations[task].head
            )
            if by_machine and (operations[task].ready < operations[task].head or below(cython.address(self.seed), 2)):
                task = previous
            else:
                task = self.graph.binding_predecessor(task)
        return begin

    @cython.cfunc
    @cython.nogil
    def choose(self, begin: cython.int) -> cython.bint:
        """Picks the best move that is allowed, else any that is tabu. False if there is no move at all."""
        self.chosen_estimate, self.ties, self.tabu_moves = NEVER, 0, 0
        first: cython.int = begin
        index: cython.int
        mode: cython.int
        for index in range(begin, self.size):
            task: cython.int = self.path[index]
            if index + 1 == self.size or self.operations[task].next != self.path[index + 1]:
                self.scan_block(first, index)
                first = index + 1
            for mode in range(self.plant.tasks[task].first_mode, self.plant.tasks[task].end_mode):
                if mode != self.operations[task].mode:
                    self.scan_machine(task, mode)
        if self.ties == 0:
            self.chosen = self.fallback
        return self.ties + self.tabu_moves > 0

    @cython.cfunc
    @cython.nogil
    def scan_block(self, first: cython.int, last: cython.int) -> cython.void:
        """Shifts that leave both ends of a block in place cannot shorten the path, unless they save setups."""
        index: cython.int
        other: cython.int
        if first == last:
            return
        has_setups: cython.bint = False
        for index in range(first + 1, last + 1):
            has_setups |= self.operations[self.path[index]].setup > 0
        # Nor can a change at the very start or end of the plan.
        front: cython.bint = has_setups or self.operations[self.path[first]].head > 0
        back: cython.bint = has_setups or last + 1 < self.size
        for index in range(first, last + 1):
            if front and index > first:
                self.weigh_shift(index, first)
                if index > first + 1:
                    self.weigh_shift(first, index)
            if back and index < last and (index > first or not front):
                self.weigh_shift(index, last)
                if index < last - 1:
                    self.weigh_shift(last, index)
            inside: cython.bint = has_setups and first < index < last
            if inside and self.operations[self.path[index]].setup + self.operations[self.path[index + 1]].setup > 0:
                for other in range(max(first + 1, index - LONGEST_SHIFT), min(last, index + LONGEST_SHIFT)):
                    if other != index:
                        self.weigh_shift(index, other)

    @cython.cfunc
    @cython.nogil
    def weigh_shift(self, origin: cython.int, goal: cython.int) -> cython.void:
        """Considers taking `path[origin]` just past `path[goal]`."""
        operations, segment = self.operations, self.segment
        task: cython.int = self.path[origin]
        passed: cython.int = max(goal - origin, origin - goal)
        index: cython.int
        move: Move = Move(task, operations[task].mode, self.size, self.size)
        if passed > LONGEST_SHIFT:
            return
        if goal > origin:
            move.earlier, move.later = self.path[goal], operations[self.path[goal]].next
            if not self.graph.may_follow(task, move.earlier):
                return
            for index in range(passed):
                segment[index] = self.path[origin + 1 + index]
            segment[passed] = task
            estimate = self.estimate_segment(operations[task].previous, passed + 1, move.later)
        else:
            move.earlier, move.later = operations[self.path[goal]].previous, self.path[goal]
            if not self.graph.may_precede(task, move.later):
                return
            segment[0] = task
            for index in range(passed):
                segment[index + 1] = self.path[goal + index]
            estimate = self.estimate_segment(move.earlier, passed + 1, operations[task].next)
        if estimate <= self.chosen_estimate:
            self.consider(move, estimate, 0)

    @cython.cfunc
    @cython.nogil
    def estimate_segment(self, before: cython.int, length: cython.int, after: cython.int) -> cython.longlong:
        """The longest path through `segment`, were it run in that order between two operations."""
        operations, setups = self.operations, self.plant.setups
        end: cython.longlong = operations[before].end
        longest: cython.longlong = 0
        index: cython.int
        for index in range(length):
            task: cython.int = self.segment[index]
            end = max(operations[task].ready, end + setup_between(operations, setups, before, task))
            end += operations[task].duration
            longest = max(longest, end + operations[task].rest)
            before = task
        self.work += 25 + 4 * length
        return max(longest, end + setup_between(operations, setups, before, after) + operations[after].tail)

    @cython.cfunc
    @cython.nogil
    def scan_machine(self, task: cython.int, mode: cython.int) -> cython.void:
        """Considers every place for the task on the machine of another mode."""
        operations, setups = self.operations, self.plant.setups
        machine: cython.int = self.graph.machine_of(mode)
        duration: cython.longlong = self.plant.modes[mode].duration
        ready: cython.longlong = operations[task].ready
        rest: cython.longlong = operations[task].rest
        row: cython.longlong = 0
        column: cython.longlong = 0
        if machine != self.graph.no_machine:
            row = self.plant.uses[self.plant.modes[mode].first_use].setup_row
            column = self.plant.uses[self.plant.modes[mode].first_use].setup_column
        move: Move = Move(task, mode, self.size, self.graph.first_on[machine])
        while True:
            if move.later == task:
                move.later = operations[task].next
            self.work += 5
            head: cython.longlong = max(
                ready, operations[move.earlier].end + setups[operations[move.earlier].setup_row + column]
            )
            if operations[move.earlier].end + duration + rest > self.chosen_estimate:
                return
            tail: cython.longlong = max(
                rest, setups[row + operations[move.later].setup_column] + operations[move.later].tail
            )
            if head + duration + tail <= self.chosen_estimate:
                if not self.graph.may_follow(task, move.earlier):
                    return
                if self.graph.may_precede(task, move.later):
                    self.consider(move, head + duration + tail, duration - operations[task].duration)
            if move.later == self.size:
                return
            move.earlier, move.later = move.later, operations[move.later].next

    @cython.cfunc
    @cython.nogil
    def consider(self, move: Move, estimate: cython.longlong, growth: cython.longlong) -> cython.void:
        if estimate >= self.record and self.tabus.forbids(move):
            self.tabu_moves += 1
            if below(cython.address(self.seed), self.tabu_moves) == 0:
                self.fallback = move
            return
        # Of two moves with one estimate, the better is the one that adds less work.
        if estimate < self.chosen_estimate or growth < self.chosen_growth:
            self.chosen_estimate, self.chosen_growth, self.ties = estimate, growth, 0
        elif growth > self.chosen_growth:
            return
        self.ties += 1
        if below(cython.address(self.seed), self.ties) == 0:
            self.chosen = move

    @cython.cfunc
    @cython.nogil
    def make_chosen_move(self) -> cython.void:
        operations = self.operations
        task: cython.int = self.chosen.task
        way_back: Move = Move(task, operations[task].mode, operations[task].previous, operations[task].next)
        self.graph.make(self.chosen)
        if way_back.mode == self.chosen.mode:
            self.tabus.forbid(way_back, ARC_TENURE + below(cython.address(self.seed), ARC_SPREAD))
        else:
            self.tabus.forbid(way_back, MODE_TENURE + below(cython.address(self.seed), MODE_TENURE))
