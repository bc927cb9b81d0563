# cython: language_level=3
"""Annealing on the disjunctive graph of a shop, for any rule but a maximal lag or a cycle of links.

Most moves shift or reassign an operation on the critical path of a late job (after van Laarhoven, Aarts and Lenstra).
Each is timed exactly, so any objective will do.
"""

import cython
from cython.cimports.solver.engines.shop.annealing import Annealing
from cython.cimports.solver.engines.shop.graph import MANY, Move, Operation, ShopGraph
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import Plant
from cython.cimports.solver.engines.shop.timed_shop import TimedShop
from cython.cimports.solver.native.random import below

CRITICAL_PERCENT = cython.declare(cython.int, 70)
FURTHER_PERCENT = cython.declare(cython.int, 35)


@cython.final
@cython.cclass
class ShopAnnealing(Annealing):
    graph: ShopGraph
    operations: cython.pointer[Operation]
    shop: TimedShop
    path: cython.p_int

    def __init__(self, plant: Plant, seed: int) -> None:
        super().__init__(plant, seed)
        self.shop = TimedShop(self)
        self.graph = self.shop.graph
        self.operations = self.graph.operations
        self.path = cython.cast(cython.p_int, zeroed(self.memory, 4 * self.size))

    @cython.cfunc
    @cython.nogil
    def load(self) -> cython.void:
        self.shop.load()

    @cython.cfunc
    @cython.nogil
    def propose(self) -> cython.bint:
        task: cython.int = below(cython.address(self.seed), self.size)
        critical: cython.bint = below(cython.address(self.seed), 100) < CRITICAL_PERCENT
        if critical:
            task = self.critical_operation(self.costly_task(task))
        first_mode: cython.int = self.plant.tasks[task].first_mode
        mode: cython.int = first_mode + below(cython.address(self.seed), self.plant.tasks[task].end_mode - first_mode)
        machine: cython.int = self.graph.machine_of(mode)
        if machine != self.operations[task].machine:
            return self.reassign(task, mode, machine)
        distance: cython.int = 1 if mode == self.modes[task] else 0
        while distance and below(cython.address(self.seed), 100) < FURTHER_PERCENT:
            distance += 1
        return self.shift(task, mode, distance, below(cython.address(self.seed), 2))

    @cython.cfunc
    @cython.nogil
    def critical_operation(self, task: cython.int) -> cython.int:
        """Any operation on the chain that holds the task back, other than those that no move could affect."""
        operations = self.operations
        length: cython.int = 0
        last: cython.int = task
        in_block: cython.bint = False
        while task != self.size:
            previous: cython.int = operations[task].previous
            waits: cython.bint = operations[previous].end + operations[task].setup > operations[task].ready
            self.path[length] = task
            length += waits or in_block or self.plant.tasks[task].end_mode - self.plant.tasks[task].first_mode > 1
            in_block = waits
            if waits:
                task = previous
            elif operations[task].predecessor == MANY:
                task = self.graph.binding_predecessor(task)
            else:
                task = operations[task].predecessor
            self.work += 6
        return self.path[below(cython.address(self.seed), length)] if length else last

    @cython.cfunc
    @cython.nogil
    def shift(self, task: cython.int, mode: cython.int, distance: cython.int, forward: cython.bint) -> cython.bint:
        """Takes the task past up to `distance` others on its own machine."""
        earlier: cython.int = self.operations[task].previous
        later: cython.int = self.operations[task].next
        for _ in range(distance):
            if forward and later != self.size and self.graph.may_follow(task, later):
                earlier, later = later, self.operations[later].next
            elif not forward and earlier != self.size and self.graph.may_precede(task, earlier):
                earlier, later = self.operations[earlier].previous, earlier
            else:
                break
        if mode == self.modes[task] and earlier == self.operations[task].previous:
            return False
        self.shop.make(Move(task, mode, earlier, later))
        return True

    @cython.cfunc
    @cython.nogil
    def reassign(self, task: cython.int, mode: cython.int, machine: cython.int) -> cython.bint:
        """Puts the task on another machine, at about the time when it runs now or could."""
        operations = self.operations
        time: cython.longlong = operations[task].end
        time -= (time - operations[task].ready) * below(cython.address(self.seed), 9) // 8
        earlier: cython.int = self.size
        later: cython.int = self.graph.first_on[machine]
        while later != self.size and operations[later].head + operations[later].end < 2 * time:
            earlier, later = later, operations[later].next
            self.work += 2
        if not (self.graph.may_follow(task, earlier) and self.graph.may_precede(task, later)):
            return False
        self.shop.make(Move(task, mode, earlier, later))
        return True

    @cython.cfunc
    @cython.nogil
    def undo(self) -> cython.void:
        self.shop.undo()
