"""The relaxation at the root of the search, tightened by rounds of cuts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

import numpy as np

from solver.engines.packing.lp.cuts import CliqueCuts, Cut, zero_half_cuts
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.program import Allocation, Program, Reals, Sparse, undecided
from solver.stop import Stop

_PIVOTS_A_SLICE = 50
_SEPARATION_WORK = 20_000
_MOST_ROUNDS = 30
_LEAST_GAP_CLOSED = 0.02
_MOST_INVERSE_ENTRIES = 25_000_000


def fits(program: Program) -> bool:
    """Whether the basis inverse fits in memory."""
    return len(program.supply) * min(len(program.supply), len(program.values)) <= _MOST_INVERSE_ENTRIES


@dataclass
class Root:
    """`program` has the same allocations as the original, and one more row for each of `cuts`."""

    program: Program
    stop: Stop

    def __post_init__(self) -> None:
        self.bound = self.program.greatest_value
        self.shares: Reals = np.zeros(len(self.program.values))
        self.prices: Reals = np.zeros(len(self.program.supply))
        self.cuts: list[Cut] = []
        self.derivations: list[dict[str, Any]] = []  # of every cut ever added, as steps of a certificate
        self.row_numbers = list(range(len(self.prices)))  # of `program`, counting dropped cuts too
        self._original = self.program
        self._basis: Allocation | None = None
        self._cliques: CliqueCuts | None = None
        self._tree: Tree | None = None

    def tree(self, logging: bool = False) -> Tree:
        """A new search that starts from the root's basis."""
        if self._tree is not None and not logging:
            tree, self._tree = self._tree, None
            return tree
        tree = Tree(self.program, self.stop, logging)
        if self._basis is not None:
            tree.simplex.start_from(self._basis, self.shares)
        return tree

    def prepare(self, floor: int) -> None:
        """Solves and tightens in one go. Raises Stopped."""
        for _ in chain(self.solve(), self.tighten(floor)):
            self.stop.check()

    def solve(self) -> Iterator[int]:
        """Solves the relaxation, yielding the work of each slice."""
        tree, work = self.tree(), 0
        if not tree.decisions.assume(undecided(self.program)):
            self.bound = self.program.least_value - 1
            return
        most_pivots = 1000 + 50 * len(self.prices)
        while not tree.simplex.relax(_PIVOTS_A_SLICE) and tree.simplex.pivots < most_pivots:
            yield tree.work - work
            work = tree.work
        self.shares, self.prices = tree.simplex.shares(), tree.simplex.prices()
        self.bound = min(self.bound, tree.price_bound.at(self.prices))
        self._basis, self._tree = tree.simplex.basic_variables(), tree
        yield tree.work - work

    def tighten(self, floor: int) -> Iterator[int]:
        """Adds cuts while a round closes enough of the gap down to `floor`, and then keeps those that bind."""
        for _ in range(_MOST_ROUNDS):
            before = self.bound
            cuts = self._separate() if before >= floor else []
            if not cuts:
                break
            self._replace_cuts(cuts)
            yield _SEPARATION_WORK * (len(self.prices) + len(cuts))
            yield from self.solve()
            if before - self.bound < _LEAST_GAP_CLOSED * (before - floor + 1):
                break
        if self.cuts:
            self._replace_cuts([])

    def _separate(self) -> list[Cut]:
        if self._cliques is None:
            self._cliques = CliqueCuts(self.program, self.program.surplus(self.prices))
        found = chain(self._cliques.separate(self.shares), zero_half_cuts(self.program, self.shares))
        distinct = {cut.columns.tobytes(): cut for cut in found}
        # Dense cuts slow every later pivot, so a round may add only so many entries.
        room, chosen = len(self._original.columns.indices) // 2 + 200, []
        for cut in sorted(distinct.values(), key=lambda cut: -cut.efficacy):
            room -= len(cut.columns)
            if room >= 0:
                chosen.append(cut)
        return chosen

    def _replace_cuts(self, fresh: list[Cut]) -> None:
        assert self._basis is not None
        first = len(self._basis) - len(self.cuts)
        is_slack = self._basis[first:]
        self._number_rows(is_slack, fresh)
        self.cuts = [*compress(self.cuts, is_slack == 0), *fresh]
        flags = [self._basis[:first], is_slack[is_slack == 0], np.ones(len(fresh), np.int8)]
        self._basis, self._tree = np.concatenate(flags), None
        rows = Sparse.of([(cut.columns.tolist(), cut.amounts.tolist()) for cut in self.cuts])
        self.program = self._original.with_rows(rows, [cut.supply for cut in self.cuts])

    def _number_rows(self, is_slack: Allocation, fresh: list[Cut]) -> None:
        numbers, own = self.row_numbers, len(self._original.supply)
        first = own + len(self.derivations)
        for cut in fresh:
            cited = {"halve": [numbers[row] for row in cut.reason["halve"]]} if "halve" in cut.reason else {}
            self.derivations.append(cut.reason | cited)
        self.row_numbers = [*numbers[:own], *compress(numbers[own:], is_slack == 0), *range(first, first + len(fresh))]
