# cython: language_level=3, binding=False, infer_types=True
"""Path consistency by supports: PC-4 (Han and Lee 1988) and PC-5 (Singh 1995), both in O(n³d³) time.

A support of a pair of values is a value of a third variable that goes with both. PC-4 counts them all, as AC-4 does;
PC-5 keeps one and looks for the next when it goes, as AC-6 does. Each keeps O(n³d²) numbers.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted
from cython.cimports.solver.native.bits import erase, has, next_member
from cython.cimports.solver.textbook.consistency.relations import PathFilter, row_at, row_of
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE

from solver.textbook.limits import require_memory


@cython.cclass
class PathSupports(PathFilter):
    records: cython.p_int  # one for each pair of values and third variable
    heard: cython.p_ulonglong  # the matrices, less only the forbidden pairs that have been followed up
    pending: cython.p_int  # forbidden pairs still to follow up, as i, a, j, b
    pending_count: cython.longlong

    def __init__(self, network: ConstraintNetwork) -> None:
        count = cython.cast(object, network.variable_count)
        pairs = count * (count + 1) // 2 * network.domains.widest * network.domains.widest
        require_memory(4 * pairs * (count + 4), f"support records for {pairs:,} pairs of values")
        super().__init__(network)
        self.records, self.pending = self.arena.ints(pairs * count), self.arena.ints(4 * pairs)
        self.heard = self.arena.words(self.matrix_words)

    @cython.cfunc
    @cython.nogil
    def begin(self, record: cython.p_int, left: cython.longlong, right: cython.longlong) -> cython.bint:
        """Sets up the record of a pair whose rows to a third variable begin there. False if it has no support."""
        return True

    @cython.cfunc
    @cython.nogil
    def lose(self, record: cython.p_int, left: cython.longlong, right: cython.longlong, c: cython.int) -> cython.bint:
        """Value c no longer supports the pair. False if no other does."""
        return True

    @cython.cfunc
    @cython.nogil
    def record_of(self, i: cython.long, a: cython.long, j: cython.long, b: cython.long) -> cython.p_int:
        if i > j:
            return self.record_of(j, b, i, a)
        return self.records + (((j * (j + 1) // 2 + i) * self.width + a) * self.width + b) * self.variable_count

    @cython.cfunc
    @cython.nogil
    def forbid(self, i: cython.int, a: cython.int, j: cython.int, b: cython.int) -> cython.void:
        PathFilter.forbid(self, i, a, j, b)
        if i != j:
            entry = self.pending + 4 * self.pending_count
            entry[0], entry[1], entry[2], entry[3] = i, a, j, b
            self.pending_count += 1

    @cython.cfunc
    @cython.nogil
    def tighten(self) -> cython.void:
        for word in range(self.matrix_words):
            self.heard[word] = self.matrices[word]
        for i in range(self.variable_count):
            for j in range(i, self.variable_count):
                for a in range(self.variables[i].declared):
                    self.begin_row(i, a, j)
        while self.pending_count and not (self.emptied or interrupted(self.monitor, self.variable_count * self.width)):
            self.pending_count -= 1
            entry = self.pending + 4 * self.pending_count
            i, a, k, c = entry[0], entry[1], entry[2], entry[3]
            erase(self.heard + row_at(self, i, a, k), c)
            erase(self.heard + row_at(self, k, c, i), a)
            self.monitor.revisions += 1
            self.follow_up(i, a, k, c)
            self.follow_up(k, c, i, a)

    @cython.cfunc
    @cython.nogil
    def begin_row(self, i: cython.int, a: cython.int, j: cython.int) -> cython.void:
        b = next_member(row_of(self, i, a, j), self.word_count, 0)
        while b != NONE and not (self.emptied or interrupted(self.monitor, self.variable_count * self.width)):
            records = self.record_of(i, a, j, b)
            for k in range(self.variable_count):
                if k != i and k != j and not self.begin(records + k, row_at(self, i, a, k), row_at(self, j, b, k)):
                    self.forbid(i, a, j, b)
                    break
            b = next_member(row_of(self, i, a, j), self.word_count, b + 1)

    @cython.cfunc
    @cython.nogil
    def follow_up(self, i: cython.int, a: cython.int, k: cython.int, c: cython.int) -> cython.void:
        """(a, c) is forbidden, so c no longer supports any pair (a, b)."""
        for j in range(self.variable_count):
            b = next_member(row_of(self, i, a, j), self.word_count, 0) if j != k else NONE
            while b != NONE:
                if j == i or has(self.heard + row_at(self, j, b, k), c):
                    record = self.record_of(i, a, j, b) + k
                    if not self.lose(record, row_at(self, i, a, k), row_at(self, j, b, k), c):
                        self.forbid(i, a, j, b)
                b = next_member(row_of(self, i, a, j), self.word_count, b + 1)


@cython.cclass
class PC4(PathSupports):
    @cython.cfunc
    @cython.nogil
    def begin(self, record: cython.p_int, left: cython.longlong, right: cython.longlong) -> cython.bint:
        c = next_member(self.heard + left, self.word_count, 0)
        while c != NONE:
            self.monitor.checks += 1
            record[0] += has(self.heard + right, c)
            c = next_member(self.heard + left, self.word_count, c + 1)
        return record[0] > 0

    @cython.cfunc
    @cython.nogil
    def lose(self, record: cython.p_int, left: cython.longlong, right: cython.longlong, c: cython.int) -> cython.bint:
        record[0] -= 1
        return record[0] > 0


@cython.cclass
class PC5(PathSupports):
    @cython.cfunc
    @cython.nogil
    def begin(self, record: cython.p_int, left: cython.longlong, right: cython.longlong) -> cython.bint:
        record[0] = NONE
        return self.lose(record, left, right, NONE)

    @cython.cfunc
    @cython.nogil
    def lose(self, record: cython.p_int, left: cython.longlong, right: cython.longlong, c: cython.int) -> cython.bint:
        if record[0] != c:
            return True
        while True:
            record[0] = next_member(self.matrices + left, self.word_count, record[0] + 1)
            if record[0] == NONE:
                return False
            self.monitor.checks += 1
            if has(self.matrices + right, record[0]):
                return True
