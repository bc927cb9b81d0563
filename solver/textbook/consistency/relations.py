# cython: language_level=3, binding=False, infer_types=True
"""What the path algorithms share: a bit matrix for every pair of variables, and the revision of one path.

As in Montanari (1974), the matrix from a variable to itself is diagonal and stands for its domain, so path
consistency brings arc consistency with it. The matrices take O(n²d²) bits.
"""

from collections.abc import Container
from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.native.bits import (
    clear,
    count_common,
    erase,
    has,
    insert,
    next_member,
    unite,
    words_for,
)
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.consistency.queue import Queue, new_queue, pop, push
from cython.cimports.solver.textbook.consistency.relations import row_at, row_of
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE

from solver.textbook.limits import require_listable, require_memory


class PathFilter(Filter):
    """i, j and k are variables; a, b and c are indices of their values."""

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.width, self.word_count = network.domains.widest, words_for(network.domains.widest)
        words = pow(cython.cast(object, self.variable_count), 2) * self.width * self.word_count
        require_memory(16 * words, f"a matrix for every pair of {self.variable_count:,} variables")
        self.matrix_words, self.emptied = words, False
        self.matrices, self.original = self.arena.words(words), self.arena.words(words)
        self.reachable = self.arena.words(self.word_count)

    def tighten(self) -> cython.void:
        """The algorithm itself. It may give up once a domain is `emptied`."""

    def enforce(self) -> cython.bint:
        self.read_constraints()
        if not self.monitor.halted:
            for word in range(self.matrix_words):
                self.original[word] = self.matrices[word]
            self.tighten()
        return not self.emptied

    def read_constraints(self) -> cython.void:
        for i in range(self.variable_count):
            own = self.variables + i
            a = least(own)
            while a != NONE and not interrupted(self.monitor, self.variable_count):
                for j in range(self.variable_count):
                    if j != i:
                        unite(row_of(self, i, a, j), self.variables[j].bits, self.variables[j].word_count)
                insert(row_of(self, i, a, i), a)
                for position in range(own.degree):
                    arc = self.arcs + own.arcs[position]
                    for b in range(self.variables[arc.other].declared if arc.other != NONE else 0):
                        if not self.network.relates(arc, a, b):
                            erase(row_of(self, i, a, arc.other), b)
                a = after(own, a)

    def forbid(self, i: cython.int, a: cython.int, j: cython.int, b: cython.int) -> cython.void:
        erase(row_of(self, i, a, j), b)
        erase(row_of(self, j, b, i), a)
        if i == j:
            self.emptied |= not self.domains.remove(i, a)
        else:
            trace(self.monitor, "member", i, a, 0)
            trace(self.monitor, "member", j, b, 0)
            trace(self.monitor, "forbid", NONE, 0, 0)

    def revise_path(self, i: cython.int, k: cython.int, j: cython.int) -> cython.bint:
        """R(i, j) &= R(i, k) · R(k, k) · R(k, j). Says whether that changed anything."""
        changed = False
        self.monitor.revisions += 1
        trace(self.monitor, "revise_path", i, k, j)
        for a in range(self.variables[i].declared):
            if interrupted(self.monitor, self.width * self.word_count):
                break
            clear(self.reachable, self.word_count)
            c = next_member(row_of(self, i, a, k), self.word_count, 0)
            while c != NONE:
                if has(self.variables[k].bits, c):
                    unite(self.reachable, row_of(self, k, c, j), self.word_count)
                    self.monitor.checks += 1 if i == j else self.variables[j].size
                c = next_member(row_of(self, i, a, k), self.word_count, c + 1)
            b = next_member(row_of(self, i, a, j), self.word_count, 0)
            while b != NONE:
                if not has(self.reachable, b):
                    self.forbid(i, a, j, b)
                    changed = True
                b = next_member(row_of(self, i, a, j), self.word_count, b + 1)
        return changed

    def count_pairs(self, matrices: cython.p_ulonglong, i: cython.int, j: cython.int) -> cython.longlong:
        """How many pairs of remaining values a matrix allows."""
        own, other = self.variables + i, self.variables + j
        count: cython.longlong = 0
        a = least(own)
        while a != NONE:
            count += count_common(matrices + row_at(self, i, a, j), other.bits, other.word_count)
            a = after(own, a)
        return count

    def relations(self, shown: Container[int]) -> Any:
        """Yields each two of those variables that have lost a pair of remaining values, with the pairs left."""
        listed: cython.longlong = 0
        for i in range(self.variable_count):
            self.monitor.stop.check()
            for j in range(i + 1, self.variable_count):
                count = self.count_pairs(self.matrices, i, j)
                if count < self.count_pairs(self.original, i, j) and i in shown and j in shown:
                    listed += count
                    require_listable(listed)
                    yield (i, j), self.pairs(i, j)

    def pairs(self, i: cython.int, j: cython.int) -> list[tuple[int, int]]:
        own, other, pairs = self.variables + i, self.variables + j, []
        a = least(own)
        while a != NONE:
            self.monitor.stop.check()
            for b in range(other.declared):
                if has(other.bits, b) and has(row_of(self, i, a, j), b):
                    pairs.append((own.values[a], other.values[b]))
            a = after(own, a)
        return pairs


@cython.cclass
class PC1(PathFilter):
    """Path consistency by revising paths: PC-1 and PC-2 (Mackworth 1977), and its directional form.

    Afterwards every allowed pair of values extends to every third variable. PC-1 takes O(n⁵d⁵) and PC-2 O(n³d⁵). DPC
    (Dechter and Pearl 1987) asks that only of later third variables, and takes one pass of O(n³d³).
    """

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

    def __init__(self, network: ConstraintNetwork) -> None:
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

    def __init__(self, network: ConstraintNetwork, order: list[int]) -> None:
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
