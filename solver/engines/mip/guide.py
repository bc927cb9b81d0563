"""What the engines of this folder share on one search: its program, and the relaxation as far as it is solved."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import chain, count
from random import Random

import numpy as np

from solver.engines.mip.box import Box
from solver.engines.mip.neighbourhoods import Neighbourhoods
from solver.engines.mip.proving import best_of, earliest_of, parts_of
from solver.engines.mip.rounding import FIRST_ROUNDS, Estimate, rounded
from solver.engines.mip.subproblem import Subproblem
from solver.engines.mip.tree import Tree
from solver.engines.packing.program import Integers
from solver.flat.programme import point_of, programme_of
from solver.problems.problem import Neighbourhood
from solver.search import work
from solver.search.search import Search
from solver.stop import Stop

_LATER_ROUNDS = (20, 30, 30, 50, 100)
_ENTRIES_A_RUN = 200_000
_MOST_FOR_THE_TREE = 30_000  # rows and columns


class Guide:
    """Each of its generators works on the search, and yields the work of each piece."""

    def __init__(self, search: Search, whole: Subproblem) -> None:
        self._search, self._whole, self.program = search, whole, whole.program
        flat = programme_of(search.model, search.objective)
        assert flat is not None
        self._flat = flat

    @property
    def floor(self) -> int:
        """The least value that would beat the incumbent."""
        cost = self._search.cost
        return self.program.least_value if cost == np.inf else 1 - int(cost) - self._whole.offset

    @property
    def incumbent(self) -> Integers:
        best = self._search.best
        assert best is not None
        return self._whole.projected(point_of(self._flat, best))

    def settle_ties(self, ranked: int, stop: Stop, most_work: float) -> list[int] | None:
        """The earliest optimum of a settled search, by its first variables. None if that takes more work."""
        pieces = earliest_of(self.program, self.incumbent, ranked, stop)
        try:
            while most_work > 0:
                most_work -= next(pieces)
        except StopIteration as end:
            values: list[int] = self._whole.lifted(end.value)[: self._flat.declared].tolist()
            return values
        return None

    def dive(self, stop: Stop, name: str) -> Iterator[float]:
        """Rounds the relaxation again and again, and between attempts solves it more closely for its bound."""
        program, random = self.program, np.random.default_rng(self._search.seed)
        estimate, box, failures = Estimate(program, stop), Box(program), 0
        rounds = min(max(_ENTRIES_A_RUN // (len(program.columns.indices) + 1), 1), 4)
        for attempt in count():
            later = _LATER_ROUNDS[2 * attempt - 2 : 2 * attempt] or _LATER_ROUNDS[-1:] * (self._search.best is None)
            yield from estimate.refine(later if attempt else FIRST_ROUNDS)
            if box.bound_at(estimate.prices, False) < 0:
                self._search.exhaust(name)
            self._limit(box.bound_at(estimate.prices), name)
            self._search.relaxation = (self._whole.base + estimate.shares * program.most_levels)[
                : self._flat.declared
            ].tolist()
            found = yield from rounded(estimate, rounds + min(attempt, 3), random, self.floor, failures % 2 == 1)
            failures += self._search.best is None and found is None
            self._offer(found, name)

    def improve(self, stop: Stop, slot: int, name: str) -> Iterator[float]:
        areas = [partial(self._area, area) for area in self._search.neighbourhoods]
        neighbourhoods = Neighbourhoods(self.program, areas, stop, self._search.seed * 1024 + slot)
        while True:
            self._offer((yield from neighbourhoods.improve(self.incumbent)), name)

    def prove(self, stop: Stop, name: str) -> Iterator[float]:
        """The smaller parts are solved first. The largest is searched against the incumbent, unless it is too large."""
        if (divided := parts_of(self.program)) is None:
            self._search.exhaust(name)
            return
        settled, parts = divided
        if parts and len(parts[-1].columns) + len(parts[-1].program.supply) > _MOST_FOR_THE_TREE:
            return
        for part in parts[:-1]:
            if (levels := (yield from best_of(part.program, stop))) is None:
                self._search.exhaust(name)
                return
            settled[part.columns] += levels
        if parts:
            yield from self._search_last(
                Subproblem(parts[-1].program, parts[-1].columns, settled, self.program.value(settled)), stop, name
            )
        else:
            self._offer(settled, name)
        self._search.exhaust(name)

    def _search_last(self, last: Subproblem, stop: Stop, name: str) -> Iterator[float]:
        tree, offered, nodes = Tree(last.program, stop, self.floor - last.offset), None, 0
        for piece in chain(tree.search(), [work.LP_SOLVE]):
            if tree.found is not None and tree.found is not offered:
                self._offer(last.lifted(offered := tree.found), name)
            self._limit(tree.bound + last.offset, name)
            self._search.tally(nodes=tree.nodes - nodes)
            tree.floor, nodes = max(tree.floor, self.floor - last.offset), tree.nodes
            yield piece

    def _offer(self, allocation: Integers | None, name: str) -> None:
        if allocation is not None and (value := self.program.value(allocation)) >= self.floor:
            values = self._whole.lifted(allocation)[: self._flat.declared].tolist()
            if self._flat.declared == len(allocation):
                self._search.improve(values, -value - self._whole.offset, name)
            else:
                self._search.offer(values, name)

    def _limit(self, most: int, name: str) -> None:
        if most < self.program.least_value:
            self._search.exhaust(name)
        else:
            self._search.raise_bound(-most - self._whole.offset, name)

    def _area(self, area: Neighbourhood, allocation: Integers, share: float, random: Random) -> Integers:
        """The variables that flattening added follow from the others, so they are always free."""
        chosen = np.fromiter(area(self._whole.lifted(allocation).tolist(), share, random), np.int64)
        return np.concatenate([chosen, np.arange(self._flat.declared, len(allocation))])
