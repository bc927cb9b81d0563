# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Grows each row that allows one of its literals at most into a maximal clique of the conflict graph, greedily, and
drops the rows that the clique covers (Achterberg et al., 2020). It stops when its work is spent."""

from typing import Any

import cython
import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import TRUE, UNLIMITED, Flat, Kind

MOST_WORK = 20_000_000
WORK_A_TERM = 300


def merge_cliques(flat: Flat) -> Flat:
    is_unit = (flat.lower[flat.columns] == 0) & (flat.upper[flat.columns] == 1) & (abs(flat.weights) == 1)
    sizes, negative = np.diff(flat.starts), flat.by_row(flat.weights < 0)
    is_plain = (flat.by_row(is_unit) == sizes) & (sizes > 1) & (flat.guards == TRUE) & (flat.kinds != Kind.OUTSIDE)
    by_upper = is_plain & (flat.row_upper == 1 - negative)
    is_clique = by_upper | (is_plain & (flat.row_lower == sizes - negative - 1))
    may_go = np.where(by_upper, flat.row_lower == -UNLIMITED, flat.row_upper == UNLIMITED) & ~flat.defines_a_test
    rows = np.flatnonzero(is_clique)
    if len(rows) < 2 or not may_go[rows].any():
        return flat
    cliques = flat.with_rows(is_clique)
    literals = 2 * cliques.columns + ((cliques.weights < 0) == np.repeat(by_upper[rows], sizes[rows]))
    graph = Graph(cliques.starts, literals.astype(np.int32), 2 * flat.variable_count)
    builder, kept = Builder(flat), np.ones(flat.row_count, bool)
    order = np.argsort(-sizes[rows], kind="stable")
    for clique, members in graph.grown(order[may_go[rows][order]].tolist()):
        builder.rule = flat.rules[rows[clique]]
        terms = [(literal >> 1, -1 if literal & 1 else 1) for literal in members]
        builder.add_row(terms, -UNLIMITED, 1 - sum([literal & 1 for literal in members]))
    kept[rows] = ~(np.asarray(graph.is_covered, bool) & may_go[rows])
    return flat.with_rows(kept).joined(builder.take())


@cython.final
@cython.cclass
class Graph:
    """Two literals conflict where some clique has both."""

    starts: cython.int[::1]
    members: cython.int[::1]
    first_home: cython.int[::1]  # by literal
    homes: cython.int[::1]  # the cliques that it is in
    is_covered = cython.declare(cython.uchar[::1], visibility="readonly")
    marks: cython.longlong[::1]  # by literal
    mark: cython.longlong
    hits: cython.int[::1]  # by clique
    work_left: cython.longlong

    def __init__(self, starts: Any, members: Any, literal_count: int) -> None:
        self.starts, self.members = starts, members
        self.homes = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))[
            members.argsort(kind="stable")
        ]
        self.first_home = np.concatenate([[0], np.cumsum(np.bincount(members, minlength=literal_count))]).astype(
            np.int32
        )
        self.is_covered, self.hits = np.zeros(len(starts) - 1, np.uint8), np.zeros(len(starts) - 1, np.int32)
        self.marks = np.zeros(literal_count, np.int64)
        self.work_left = min(MOST_WORK, WORK_A_TERM * len(members))

    def grown(self, order: list[int]) -> list[tuple[int, list[int]]]:
        """The cliques that grew. Those that they cover are marked, themselves included."""
        grown = []
        clique: cython.int
        for clique in order:
            if self.work_left < 0 or self.is_covered[clique]:
                continue
            members = [self.members[at] for at in range(self.starts[clique], self.starts[clique + 1])]
            size = len(members)
            self._grow(members)
            self._cover(members)
            self.is_covered[clique] = len(members) > size
            if len(members) > size:
                grown.append((clique, members))
        return grown

    @cython.cfunc
    def _grow(self, members: list[int]) -> Any:
        candidates = self._mark_neighbours(members[0], True)
        at = 1
        while candidates and self.work_left >= 0:
            if at == len(members):
                members.append(candidates[0])
            self._mark_neighbours(members[at], False)
            candidates = [literal for literal in candidates if self._is_marked(literal)]
            at += 1

    @cython.cfunc
    def _is_marked(self, literal: cython.int) -> cython.bint:
        self.work_left -= 1
        return self.marks[literal] == self.mark

    @cython.cfunc
    def _mark_neighbours(self, literal: cython.int, lists_them: cython.bint) -> list[int]:
        self.mark += 1
        neighbours = []
        for home in range(self.first_home[literal], self.first_home[literal + 1]):
            for at in range(self.starts[self.homes[home]], self.starts[self.homes[home] + 1]):
                if self.members[at] != literal and not self._is_marked(self.members[at]):
                    self.marks[self.members[at]] = self.mark
                    if lists_them:
                        neighbours.append(self.members[at])
        return neighbours

    @cython.cfunc
    def _cover(self, members: list[int]) -> Any:
        literal: cython.int
        for literal in members:
            for home in range(self.first_home[literal], self.first_home[literal + 1]):
                clique = self.homes[home]
                self.hits[clique] += 1
                self.is_covered[clique] |= self.hits[clique] == self.starts[clique + 1] - self.starts[clique]
        for literal in members:
            for home in range(self.first_home[literal], self.first_home[literal + 1]):
                self.hits[self.homes[home]] = 0
                self.work_left -= 2
