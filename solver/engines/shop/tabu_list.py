# cython: language_level=3
"""For a while it is tabu to reverse an arc again (Dell'Amico and Trubian), or to return to a mode."""

import cython
from cython.cimports.solver.engines.shop.graph import Move, ShopGraph

ARC_SLOTS = cython.declare(cython.int, 1 << 15)


class TabuList:
    def __init__(self, graph: ShopGraph) -> None:
        self.graph = graph
        self.iteration = 0
        self.arc_until = graph.arena.longs(ARC_SLOTS)
        self.mode_until = graph.arena.longs(graph.plant.mode_count)

    def clear(self) -> cython.void:
        self.iteration += 1 << 20  # outlives every tenure

    def goes_forward(self, move: Move) -> cython.bint:
        operations = self.graph.operations
        return move.earlier != self.graph.none and operations[move.earlier].position > operations[move.task].position

    def forbids(self, move: Move) -> cython.bint:
        operations = self.graph.operations
        other: cython.int = move.task
        if move.mode != operations[move.task].mode:
            return self.mode_until[move.mode] > self.iteration
        if self.goes_forward(move):
            while other != move.earlier:
                other = operations[other].next
                if self.arc_until[arc_slot(other, move.task)] > self.iteration:
                    return True
        else:
            while other != move.later:
                other = operations[other].previous
                if self.arc_until[arc_slot(move.task, other)] > self.iteration:
                    return True
        return False

    def forbid(self, move: Move, tenure: cython.int) -> cython.void:
        """Forbids the move that would take back the one just made."""
        operations = self.graph.operations
        other: cython.int = move.task
        self.iteration += 1
        if move.mode != operations[move.task].mode:
            self.mode_until[move.mode] = self.iteration + tenure
        elif self.goes_forward(move):
            while other != move.earlier:
                other = operations[other].next
                self.arc_until[arc_slot(other, move.task)] = self.iteration + tenure
        else:
            while other != move.later:
                other = operations[other].previous
                self.arc_until[arc_slot(move.task, other)] = self.iteration + tenure


@cython.cfunc
@cython.inline
@cython.nogil
def arc_slot(earlier: cython.uint, later: cython.uint) -> cython.int:
    """Arcs share slots: a rare collision only makes one more move tabu."""
    return (earlier * 12_553 + later) & (ARC_SLOTS - 1)
