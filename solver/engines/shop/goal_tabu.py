# cython: language_level=3
"""Tabu search for tardiness and the other regular objectives of a shop with releases, lags, setups and breaks.

It shifts operations within the blocks of the critical paths to late jobs, and reinserts them on other machines. Moves
are ranked by `MoveEstimates`; the most promising few are timed exactly, and the best of those is made.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.shop.graph import Move, Operation, ShopGraph, setup_between
from cython.cimports.solver.engines.shop.move_estimates import MoveEstimates
from cython.cimports.solver.engines.shop.plant import COST, SETUP, Plant
from cython.cimports.solver.engines.shop.scoring import Scoring
from cython.cimports.solver.engines.shop.tabu_list import TabuList
from cython.cimports.solver.engines.shop.timed_shop import TimedShop
from cython.cimports.solver.native.random import below

from solver.engines.shop.goals import Goals

SAMPLE = cython.declare(cython.int, 15)  # operations whose moves an iteration weighs
LONGEST_SHIFT = cython.declare(cython.int, 3)
SHORTLIST = cython.declare(cython.int, 3)
TENURE = cython.declare(cython.int, 6)
TENURE_SPREAD = cython.declare(cython.int, 8)

Prospect = cython.struct(move=Move, rise=cython.double, tabu=cython.bint)


@cython.final
@cython.cclass
class GoalTabu(Scoring):
    shop: TimedShop
    graph: ShopGraph
    operations: cython.pointer[Operation]
    estimates: MoveEstimates
    tabus: TabuList
    ranks: cython.p_double
    setup_price: cython.double
    cost_price: cython.double
    current: cython.p_double
    chosen_score: cython.p_double
    record_rise: cython.double  # a tabu move must promise less than this
    shortlist: cython.pointer[Prospect]
    listed: cython.int

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        goals = Goals(plant.tables)
        self.shop = TimedShop(self)
        self.graph = self.shop.graph
        self.operations = self.graph.operations
        self.estimates, self.tabus = MoveEstimates(self.graph, goals), TabuList(self.graph)
        self.setup_price, self.cost_price = goals.weights["setup"], goals.weights["cost"]
        self.ranks = self.arena.doubles(len(goals.ranks))
        self.current = self.arena.doubles(len(goals.ranks))
        self.chosen_score = self.arena.doubles(len(goals.ranks))
        for level, rank in enumerate(goals.ranks):
            self.ranks[level] = rank
        self.shortlist = cython.cast(cython.pointer[Prospect], self.arena.allocate(SHORTLIST, cython.sizeof(Prospect)))

    @cython.cfunc
    @cython.nogil
    def search(self) -> cython.void:
        self.shop.load()
        self.tabus.clear()
        self.measure(0)
        self.keep()
        while not self.tired():
            memcpy(self.current, self.score, 8 * (self.plant.level_count + 1))
            self.record_rise = self.rise_to(self.best_score)
            self.estimates.refresh()
            self.fill_shortlist()
            self.work += 100 + self.estimates.steps_taken
            self.estimates.steps_taken = 0
            self.make_best_move()
            if self.beats(self.best_score):
                self.keep()

    @cython.cfunc
    @cython.nogil
    def beats(self, other: cython.p_double) -> cython.bint:
        level: cython.int = self.deciding_level(other)
        return self.score[level] < other[level]

    @cython.cfunc
    @cython.nogil
    def rise_to(self, score: cython.p_double) -> cython.double:
        rise: cython.double = 0
        level: cython.int
        for level in range(self.plant.level_count + 1):
            rise += self.ranks[level] * (score[level] - self.current[level])
        return rise

    @cython.cfunc
    @cython.nogil
    def fill_shortlist(self) -> cython.void:
        critical = self.estimates.critical
        count: cython.int = self.estimates.critical_count
        index: cython.int
        self.listed = 0
        for index in range(min(count, SAMPLE)):
            other: cython.int = index + below(cython.address(self.seed), count - index)
            critical[index], critical[other] = critical[other], critical[index]
            self.scan(critical[index], False)
        # Setups and costs can be saved off the critical paths too.
        for _ in range(SAMPLE // 4 if self.counted[SETUP] or self.counted[COST] or self.listed == 0 else 0):
            self.scan(below(cython.address(self.seed), self.size), True)

    @cython.cfunc
    @cython.nogil
    def scan(self, task: cython.int, anywhere: cython.bint) -> cython.void:
        """Weighs the task's shifts within its block, or `anywhere` near, and its other modes."""
        operations = self.operations
        mode: cython.int = operations[task].mode
        distance: cython.int
        other: cython.int = task
        for _ in range(LONGEST_SHIFT):
            if not (anywhere or self.waits_for_machine(other)):
                break
            other = operations[other].previous
            if other == self.size or not self.graph.may_precede(task, other):
                break
            self.weigh_shift(Move(task, mode, operations[other].previous, other), other, operations[task].previous)
        other = task
        for distance in range(LONGEST_SHIFT):
            other = operations[other].next
            if other == self.size or not (anywhere or self.waits_for_machine(other)):
                break
            if not self.graph.may_follow(task, other):
                break
            if distance or anywhere:  # a swap is the other task's shift too
                self.weigh_shift(Move(task, mode, other, operations[other].next), operations[task].next, other)
        for mode in range(self.plant.tasks[task].first_mode, self.plant.tasks[task].end_mode):
            if mode != operations[task].mode:
                self.scan_machine(task, mode)

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def waits_for_machine(self, task: cython.int) -> cython.bint:
        operations = self.operations
        waits: cython.bint = operations[operations[task].previous].end + operations[task].setup > operations[task].ready
        return waits and self.estimates.is_critical[task]

    @cython.cfunc
    @cython.nogil
    def weigh_shift(self, move: Move, first: cython.int, last: cython.int) -> cython.void:
        """The move's task passes the operations from `first` to `last`."""
        operations = self.operations
        task: cython.int = move.task
        forward: cython.bint = move.earlier == last
        before: cython.int = operations[task].previous if forward else move.earlier
        end: cython.longlong = operations[before].end
        self.estimates.ends_at(before, end)
        if not forward:
            end, before = self.run_after(before, end, task), task
        while before != last:
            end, before, first = self.run_after(before, end, first), first, operations[first].next
        if forward:
            end, before = self.run_after(before, end, task), task
        self.resume(move.later if forward else operations[task].next, before, end)
        self.consider(move, self.estimates.rise())

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def run_after(self, before: cython.int, free: cython.longlong, task: cython.int) -> cython.longlong:
        """The task's end, were it to follow an operation that ends at `free`."""
        operations = self.operations
        free += setup_between(operations, self.plant.setups, before, task)
        end: cython.longlong = self.shop.end_after(task, operations[task].mode, max(free, operations[task].ready))
        self.estimates.touch(task)
        self.estimates.ends_at(task, end)
        return end

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def resume(self, task: cython.int, before: cython.int, free: cython.longlong) -> cython.void:
        """The rest of a machine's sequence, from `task` on, now follows an operation that ends at `free`."""
        if task != self.size:
            end: cython.longlong = self.run_after(before, free, task)
            later: cython.int = self.operations[task].next
            self.estimates.free_at(later, end + self.operations[later].setup)

    @cython.cfunc
    @cython.nogil
    def scan_machine(self, task: cython.int, mode: cython.int) -> cython.void:
        """Weighs the places on the mode's machine from when the task is ready until it ends now."""
        operations, setups = self.operations, self.plant.setups
        machine: cython.int = self.graph.machine_of(mode)
        row: cython.longlong
        column: cython.longlong
        row, column = self.setup_place(mode)
        left: cython.int = operations[task].previous
        move: Move = Move(task, mode, self.size, self.graph.first_on[machine])
        while True:
            if move.later == task:
                move.later = operations[task].next
            self.work += 3
            if move.later == self.size or operations[move.later].end > operations[task].ready:
                if not self.graph.may_follow(task, move.earlier):
                    return
                if self.graph.may_precede(task, move.later):
                    free: cython.longlong = operations[move.earlier].end
                    free += setups[operations[move.earlier].setup_row + column]
                    end: cython.longlong = self.shop.end_after(task, mode, max(free, operations[task].ready))
                    self.estimates.touch(task)
                    self.estimates.ends_at(task, end)
                    self.estimates.free_at(move.later, end + setups[row + operations[move.later].setup_column])
                    self.estimates.ends_at(left, operations[left].end)
                    self.resume(operations[task].next, left, operations[left].end)
                    self.consider(move, self.estimates.rise())
            if move.later == self.size or operations[move.later].head >= operations[task].end:
                return
            move.earlier, move.later = move.later, operations[move.later].next

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def setup_place(self, mode: cython.int) -> tuple[cython.longlong, cython.longlong]:
        use: cython.longlong = self.plant.modes[mode].first_use
        if use == self.plant.modes[mode].end_use:
            return 0, 0
        return self.plant.uses[use].setup_row, self.plant.uses[use].setup_column

    @cython.cfunc
    @cython.nogil
    def added_setup(self, move: Move) -> cython.longlong:
        operations, setups = self.operations, self.plant.setups
        left: cython.int = operations[move.task].next
        row: cython.longlong
        column: cython.longlong
        row, column = self.setup_place(move.mode)
        return (
            setups[operations[move.earlier].setup_row + column]
            + setups[row + operations[move.later].setup_column]
            - setup_between(operations, setups, move.earlier, move.later)
            + setup_between(operations, setups, operations[move.task].previous, left)
            - operations[move.task].setup
            - operations[left].setup
        )

    @cython.cfunc
    @cython.nogil
    def consider(self, move: Move, rise: cython.double) -> cython.void:
        if self.counted[SETUP]:
            rise += self.setup_price * self.added_setup(move)
        if self.counted[COST]:
            rise += self.cost_price * (self.plant.modes[move.mode].cost - self.plant.modes[self.modes[move.task]].cost)
        if self.listed == SHORTLIST and rise >= self.shortlist[SHORTLIST - 1].rise:
            return
        tabu: cython.bint = self.tabus.forbids(move)
        if tabu and rise >= self.record_rise:
            return
        self.listed = min(self.listed + 1, SHORTLIST)
        place: cython.int = self.listed - 1
        while place > 0 and self.shortlist[place - 1].rise > rise:
            self.shortlist[place] = self.shortlist[place - 1]
            place -= 1
        self.shortlist[place] = Prospect(move, rise, tabu)

    @cython.cfunc
    @cython.nogil
    def make_best_move(self) -> cython.void:
        """Times the listed moves until none promises more than one has given. Leaves `score` true."""
        chosen: cython.int = -1
        tenure: cython.int = TENURE + below(cython.address(self.seed), TENURE_SPREAD)
        index: cython.int
        self.chosen_score[0] = INFINITY
        for index in range(self.listed):
            self.shop.make(self.shortlist[index].move)
            self.measure(0)
            if self.beats(self.chosen_score) and (not self.shortlist[index].tabu or self.beats(self.best_score)):
                chosen = index
                memcpy(self.chosen_score, self.score, 8 * (self.plant.level_count + 1))
            done: cython.bint = index + 1 == self.listed or (
                chosen >= 0 and self.rise_to(self.chosen_score) <= self.shortlist[index + 1].rise
            )
            if not (done and chosen == index):
                self.shop.undo()
            if done:
                break
        if chosen < 0:
            self.tabus.iteration += 1
        else:
            if chosen != index:
                self.shop.make(self.shortlist[chosen].move)
            self.tabus.forbid(self.shop.way_back, tenure)
        memcpy(self.score, self.current if chosen < 0 else self.chosen_score, 8 * (self.plant.level_count + 1))
