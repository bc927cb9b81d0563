# cython: language_level=3, binding=False, infer_types=True
"""Path consistency by revising paths: PC-1 and PC-2 (Mackworth 1977), and its directional form.

Afterwards every allowed pair of values extends to every third variable. PC-1 takes O(n⁵d⁵) and PC-2 O(n³d⁵).
DPC (Dechter and Pearl 1987) asks that only of later third variables, and takes one pass of O(n³d³).
"""

import cython
from cython.cimports.solver.textbook.consistency.queue import Queue, new_queue, pop, push
from cython.cimports.solver.textbook.consistency.relations import PathFilter
from cython.cimports.solver.textbook.network.monitor import interrupted
from cython.cimports.solver.textbook.network.network import Network
from cython.cimports.solver.textbook.network.records import NONE

from solver.textbook.limits import require_memory


@cython.cclass
class PC1(PathFilter):
    @cython.cfunc
    @cython.nogil
    def tighten(self) -> cython.void:
        changed = True
        while changed:
            changed = False
            for k in range(self.variable_count):
                for i in range(self.variable_count):
                    for j in range(self.variable_count):
                        changed |= self.revise_path(i, k, j)
                    if self.emptied or self.monitor.halted:
                        return


@cython.cclass
class PC2(PathFilter):
    """Revises again only the paths that run over a relation that has changed."""

    queue: cython.pointer[Queue]

    def __init__(self, network: Network) -> None:
        paths = pow(cython.cast(object, network.variable_count), 3)
        require_memory(5 * paths, f"a queue of {paths:,} paths")
        super().__init__(network)
        self.queue = new_queue(self.arena, paths)

    @cython.cfunc
    @cython.nogil
    def add(self, i: cython.int, k: cython.int, j: cython.int) -> cython.void:
        if k != i and k != j:
            push(self.queue, (min(i, j) * self.variable_count + k) * self.variable_count + max(i, j))

    @cython.cfunc
    @cython.nogil
    def tighten(self) -> cython.void:
        count = self.variable_count
        for i in range(count):
            if interrupted(self.monitor, count * count):
                return
            for j in range(i, count):
                for k in range(count):
                    self.add(i, k, j)
        while self.queue.size and not (self.emptied or self.monitor.halted):
            path = pop(self.queue)
            i, k, j = path // count // count, path // count % count, path % count
            if not self.revise_path(i, k, j):
                continue
            self.monitor.effort += count * count if i == j else count
            for m in range(count):
                if i != j:
                    self.add(i, j, m)
                    self.add(m, i, j)
                else:
                    for p in range(m + 1):
                        self.add(p, i, m)


@cython.cclass
class DPC(PathFilter):
    """From the last variable to the first, makes its earlier neighbours consistent with it, singly and in pairs."""

    order: cython.p_int
    linked: cython.p_int

    def __init__(self, network: Network, order: list[int]) -> None:
        super().__init__(network)
        self.order, self.linked = self.arena.ints_from(order), self.arena.ints(len(order) * len(order))
        for number in range(network.arc_count):
            if self.arcs[number].other != NONE:
                self.linked[self.arcs[number].variable * self.variable_count + self.arcs[number].other] = True

    @cython.cfunc
    @cython.nogil
    def tighten(self) -> cython.void:
        count = self.variable_count
        for place in range(count - 1, 0, -1):
            k = self.order[place]
            for first in range(place):
                i = self.order[first]
                for second in range(first, place if self.linked[k * count + i] else 0):
                    j = self.order[second]
                    if self.linked[k * count + j] and self.revise_path(i, k, j):
                        self.linked[i * count + j] = self.linked[j * count + i] = True
                if self.emptied or self.monitor.halted:
                    return
