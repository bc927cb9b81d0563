# cython: language_level=3
"""Set packing as maximum-weight clique: bitset branch and bound under a weighted colouring. Complete, exponential.

A colour is a set of bids that all conflict, so at most one wins; a bid's value may be split among several colours
(Held, Cook and Sewell; Tavares). Only the bids that the colours cannot cover within the floor are branched on.
"""

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.solver.native.intrinsics import trailing_zeros
from numpy.typing import NDArray

from solver.engines.packing.goal import Event, Want
from solver.engines.packing.program import Allocation, Integers, Program
from solver.search.proof_limit import TooLarge

EARLIER = cython.declare(cython.int, Want.EARLIER)
EVERY = cython.declare(cython.int, Want.EVERY)
PAUSED = cython.declare(cython.int, Event.PAUSED)
FOUND = cython.declare(cython.int, Event.FOUND)
EXHAUSTED = cython.declare(cython.int, Event.EXHAUSTED)
DENSE = 0.75
"""From this conflict density on, colouring beats prices."""
MOST_COLUMNS = 16_000
ALWAYS_SUITED = 48
SAMPLE = 64
LOG_ENTRIES = 1 << 23
"""A slice of work logs far fewer. One node that logs more would pass any limit on a proof's size."""


def conflict_density(program: Program) -> float:
    """The share of pairs of columns that conflict, from a sample; 1 for a tiny program and 0 for an unfit one."""
    count = len(program.values)
    if not program.is_set_packing or count > MOST_COLUMNS:
        return 0.0
    if count <= ALWAYS_SUITED:
        return 1.0
    sample = program.columns.take(np.arange(SAMPLE) * count // SAMPLE)
    holders = np.zeros(len(program.supply), np.uint64)
    np.bitwise_or.at(holders, sample.indices, np.uint64(1) << sample.lines.astype(np.uint64))
    conflicts = np.zeros(count, np.uint64)
    np.bitwise_or.at(conflicts, program.columns.lines, holders[program.columns.indices])
    return float(np.bitwise_count(conflicts).mean()) / SAMPLE


class ConflictGraph:
    """Bit u of `conflicts[v]` says that vertices u and v share a row. Vertex v is column `columns[v]`.

    Bids with few conflicts come first: colours start from them, and they are the last to be branched on.
    """

    def __init__(self, program: Program) -> None:
        count = len(program.values)
        degrees = np.bitwise_count(_conflicts(program, np.arange(count))).sum(axis=1)
        self.columns = np.argsort(degrees, kind="stable")
        self.values = program.values[self.columns]
        self.conflicts = _conflicts(program, self.columns)


def _conflicts(program: Program, order: Integers) -> NDArray[np.uint64]:
    ranked = program.columns.take(order)
    starts: cython.int[::1] = ranked.starts
    rows: cython.int[::1] = ranked.indices
    count: cython.int = len(order)
    words: cython.int = count // 64 + 1
    holders: cython.ulonglong[:, ::1] = np.zeros((len(program.supply), words), np.uint64)
    conflicts: cython.ulonglong[:, ::1] = np.zeros((count, words), np.uint64)
    vertex: cython.int
    entry: cython.int
    word: cython.int
    for vertex in range(count):
        for entry in range(starts[vertex], starts[vertex + 1]):
            holders[rows[entry], vertex // 64] |= _bit(vertex)
    for vertex in range(count):
        for entry in range(starts[vertex], starts[vertex + 1]):
            for word in range(words):
                conflicts[vertex, word] |= holders[rows[entry], word]
        conflicts[vertex, vertex // 64] &= ~_bit(vertex)
    return np.asarray(conflicts)


@cython.final
@cython.cclass
class ColouringSearch:
    """Searches one root at a time: the allocations whose last vertex is that root.

    The root's compatible predecessors are renumbered from 0, which makes the bitsets a few words long. Each depth has
    its `candidates`, those among them still to branch on, and the value accepted so far.

    Given a label for each vertex, it logs each node for a certificate: a record `weight, label, ...` for each colour,
    and one of the labels to branch on. Before a record stands twice its length, plus 1 if it is the node's last.
    """

    nodes = cython.declare(cython.longlong, visibility="readonly")
    work = cython.declare(cython.longlong, visibility="readonly")
    columns: cython.longlong[::1]
    all_conflicts: cython.ulonglong[:, ::1]
    all_values: cython.longlong[::1]
    want: cython.int
    floor: cython.longlong
    root: cython.int
    words: cython.int
    depth: cython.int
    reported: cython.bint
    vertices: cython.int[::1]
    numbers: cython.int[::1]
    chosen: cython.int[::1]
    values: cython.longlong[::1]
    uncovered_values: cython.longlong[::1]
    accepted_value: cython.longlong[::1]
    conflicts: cython.ulonglong[::1]
    candidates: cython.ulonglong[::1]
    to_branch: cython.ulonglong[::1]
    joinable: cython.ulonglong[::1]
    members: cython.int[::1]
    labels: cython.longlong[::1]
    log: cython.longlong[::1]
    logged: cython.longlong

    def __init__(self, graph: ConflictGraph, labels: Integers | None = None) -> None:
        self.columns = graph.columns
        self.all_conflicts, self.all_values = graph.conflicts, graph.values
        size, words = graph.conflicts.shape
        self.vertices, self.numbers, self.chosen, self.members = np.zeros((4, size + 2), np.int32)
        self.values, self.uncovered_values, self.accepted_value = np.zeros((3, size + 2), np.int64)
        self.conflicts, self.candidates, self.to_branch = np.zeros((3, (size + 2) * words), np.uint64)
        self.joinable = np.zeros(words, np.uint64)
        self.depth = -1
        self.labels = graph.columns if labels is None else labels
        self.log = np.empty(0 if labels is None else LOG_ENTRIES, np.int64)

    @property
    def allocation(self) -> Allocation:
        """What was last found."""
        allocation = np.zeros(len(self.columns), np.int8)
        vertices = [self.root, *[self.vertices[self.chosen[depth]] for depth in range(self.depth)]]
        allocation[np.asarray(self.columns)[vertices]] = 1
        return allocation

    def aim(self, want: Want, floor: int) -> None:
        self.want, self.floor = want, floor

    def begin(self, root: cython.int) -> None:
        with cython.nogil:
            self._renumber(root)
            self.root, self.depth, self.accepted_value[0] = root, 0, self.all_values[root]
            self.reported = False
            self._colour()

    def advance(self, work: cython.longlong) -> Event:
        event: cython.int = PAUSED
        work += self.work
        with cython.nogil:
            while event == PAUSED and self.work < work:
                event = self._step()
        return Event(event)

    def take_log(self) -> Integers:
        if self.logged > self.log.shape[0]:
            raise TooLarge
        records, self.logged = np.array(self.log[: self.logged]), 0
        return records

    @cython.cfunc
    @cython.nogil
    def _renumber(self, root: cython.int) -> cython.void:
        word: cython.int
        local: cython.int
        size: cython.int = 0
        bits: cython.ulonglong
        used: cython.int = root // 64 + 1
        for word in range(used):
            bits = ~self.all_conflicts[root, word]
            if word == root // 64:
                bits &= _bit(root) - 1
            self.joinable[word] = bits
            while bits:
                vertex: cython.int = 64 * word + trailing_zeros(bits)
                self.vertices[size], self.numbers[vertex], self.values[size] = vertex, size, self.all_values[vertex]
                size += 1
                bits &= bits - 1
        self.words = size // 64 + 1
        memset(cython.address(self.candidates[0]), 0, 8 * self.words)
        memset(cython.address(self.conflicts[0]), 255, 8 * self.words * size)
        for local in range(size):
            self.candidates[local // 64] |= _bit(local)
            for word in range(used):
                bits = self.joinable[word] & ~self.all_conflicts[self.vertices[local], word]
                while bits:
                    other: cython.int = self.numbers[64 * word + trailing_zeros(bits)]
                    self.conflicts[local * self.words + other // 64] &= ~_bit(other)
                    bits &= bits - 1
        self.work += size * (used + size // 2)

    @cython.cfunc
    @cython.nogil
    def _step(self) -> cython.int:
        word: cython.int
        if self.depth < 0:
            return EXHAUSTED
        if not self.reported:
            self.reported = True
            if self.accepted_value[self.depth] >= self.floor - (self.want == EARLIER):
                if self.want != EVERY:
                    self.floor = self.accepted_value[self.depth] + 1
                return FOUND
        words: cython.int = self.words
        candidates: cython.pointer[cython.ulonglong] = cython.address(self.candidates[self.depth * words])
        to_branch: cython.pointer[cython.ulonglong] = cython.address(self.to_branch[self.depth * words])
        word = 0
        while word < words and not to_branch[word]:
            word += 1
        if word == words:
            self.depth -= 1
            return PAUSED
        vertex: cython.int = 64 * word + trailing_zeros(to_branch[word])
        conflicts: cython.pointer[cython.ulonglong] = cython.address(self.conflicts[vertex * words])
        for word in range(words):
            candidates[words + word] = candidates[word] & ~to_branch[word] & ~conflicts[word]
        to_branch[vertex // 64] ^= _bit(vertex)
        self.chosen[self.depth] = vertex
        self.accepted_value[self.depth + 1] = self.accepted_value[self.depth] + self.values[vertex]
        self.depth += 1
        self.reported = False
        self._colour()
        return PAUSED

    @cython.cfunc
    @cython.nogil
    def _colour(self) -> cython.void:
        """Leaves in `to_branch` what colours worth less than the floor do not cover."""
        word: cython.int
        later: cython.int
        index: cython.int
        bits: cython.ulonglong
        words: cython.int = self.words
        uncovered: cython.pointer[cython.ulonglong] = cython.address(self.to_branch[self.depth * words])
        joinable: cython.pointer[cython.ulonglong] = cython.address(self.joinable[0])
        left: cython.p_longlong = cython.address(self.uncovered_values[0])
        members: cython.p_int = cython.address(self.members[0])
        room: cython.longlong = self.floor - (self.want == EARLIER) - 1 - self.accepted_value[self.depth]
        steps: cython.int = 4
        self.nodes += 1
        for word in range(words):
            bits = uncovered[word] = self.candidates[self.depth * words + word]
            while bits:
                vertex: cython.int = 64 * word + trailing_zeros(bits)
                left[vertex] = self.values[vertex]
                bits &= bits - 1
        first: cython.int = 0
        while room > 0:
            while first < words and not uncovered[first]:
                first += 1
            if first == words:
                break
            for word in range(first, words):
                joinable[word] = uncovered[word]
            worth: cython.longlong = room
            size: cython.int = 0
            for word in range(first, words):
                bits = joinable[word]
                while bits:
                    vertex = 64 * word + trailing_zeros(bits)
                    conflicts: cython.pointer[cython.ulonglong] = cython.address(self.conflicts[vertex * words])
                    worth = min(worth, left[vertex])
                    members[size] = vertex
                    size += 1
                    bits &= conflicts[word]
                    for later in range(word + 1, words):
                        joinable[later] &= conflicts[later]
            for index in range(size):
                vertex = members[index]
                left[vertex] -= worth
                uncovered[vertex // 64] ^= _bit(vertex) * (left[vertex] == 0)
            steps += size
            room -= worth
            if self.log.shape[0]:
                self._record(2 * (size + 1))
                self._record(worth)
                self._record_members(size)
        self.work += steps * (words + 4)
        if self.log.shape[0]:
            self._record_branches(uncovered)

    @cython.cfunc
    @cython.nogil
    def _record_branches(self, uncovered: cython.pointer[cython.ulonglong]) -> cython.void:
        word: cython.int
        size: cython.int = 0
        for word in range(self.words):
            bits: cython.ulonglong = uncovered[word]
            while bits:
                self.members[size] = 64 * word + trailing_zeros(bits)
                size += 1
                bits &= bits - 1
        self._record(2 * size + 1)
        self._record_members(size)

    @cython.cfunc
    @cython.nogil
    def _record_members(self, size: cython.int) -> cython.void:
        index: cython.int
        for index in range(size):
            self._record(self.labels[self.vertices[self.members[index]]])

    @cython.cfunc
    @cython.nogil
    def _record(self, number: cython.longlong) -> cython.void:
        if self.logged < self.log.shape[0]:
            self.log[self.logged] = number
        self.logged += 1


@cython.cfunc
@cython.inline
@cython.nogil
def _bit(vertex: cython.int) -> cython.ulonglong:
    return cython.cast(cython.ulonglong, 1) << (vertex & 63)
