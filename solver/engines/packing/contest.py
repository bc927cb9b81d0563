"""Chooses the engines for one connected program by its structure, and shares each thread's work among them."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver.engines.packing.colouring import DENSE, conflict_density
from solver.engines.packing.decisions import Decisions
from solver.engines.packing.exact import SLICE, ExactSearch, SharedColouring, SharedTree
from solver.engines.packing.incumbent import Incumbent
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.local.search import LocalSearch
from solver.engines.packing.lp.price_bound import PriceBound
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.presolve import Part
from solver.engines.packing.program import OPEN, undecided
from solver.stop import Stop

# Colouring also wins from this conflict density on, if prices leave a gap this wide.
FAIRLY_DENSE, _WIDE_GAP = 0.4, 0.2
_HEAD_START = 20_000_000
_SEARCH_BEFORE_CUTS = 10_000_000
# The exact search's share of the work while its prospects are good, unknown or poor.
_GOOD, _UNKNOWN, _POOR = 0.85, 0.5, 0.06
_HOPELESS = 5


def suits_colouring(density: float, bound: int, value: int) -> bool:
    return density >= DENSE or (density >= FAIRLY_DENSE and bound > (1 + _WIDE_GAP) * value)


@dataclass
class _Worker:
    heuristics: Iterator[int] | None = None
    credit: float = 0
    """How much more work the exact search is owed."""


class Contest:
    def __init__(self, incumbent: Incumbent, seed: int, stop: Stop) -> None:
        self.incumbent, self._program, self._seed, self._stop = incumbent, incumbent.program, seed, stop
        self._guide = Guide(incumbent, stop)
        self._guiding, self._guide_lock = self._guide.prepare(), threading.Lock()
        self._planning, self._plan_lock = self._plan(), threading.Lock()
        self._exact: ExactSearch | None = None
        self._exact_work = 0
        self._workers: dict[int, _Worker] = {}

    def step(self, worker: int) -> int:
        """A few milliseconds for this worker. Returns the work done: 0 if it must wait for another."""
        own = self._workers.setdefault(worker, _Worker())
        share = 1.0 if self.incumbent.proved or self._exact_work < _HEAD_START else self._exact_share()
        if (own.credit >= 0 or share == 1) and (work := self._exact_step(worker)):
            self._exact_work += work
            own.credit -= work * (1 - share)
            return work
        work = 0 if self.incumbent.proved else self._heuristic_step(own, worker)
        own.credit = min(own.credit + work * share, SLICE) if work else 0
        return work

    def _exact_share(self) -> float:
        incumbent = self.incumbent
        if isinstance(self._exact, SharedColouring):
            return _GOOD if self._exact.is_promising else _POOR
        if not fits(self._program):
            return _POOR
        if incumbent.allocation is None:
            return _UNKNOWN
        if not self._guide.ready:
            return _UNKNOWN
        # The gap in typical winning bids tells the depth of the tree, and the rows tell the cost of a node.
        difficulty = (
            (incumbent.bound - incumbent.value) / self._guide.typical_value * (1 + len(self._program.supply) / 500)
        )
        return _GOOD if difficulty < _HOPELESS / 2 else _UNKNOWN if difficulty < _HOPELESS else _POOR

    def _heuristic_step(self, own: _Worker, worker: int) -> int:
        if not self._guide.ready:
            return _advance(self._guiding, self._guide_lock)
        if own.heuristics is None:
            own.heuristics = LocalSearch(self.incumbent, self._guide, self._seed, worker, self._stop).steps()
        return next(own.heuristics)

    def _exact_step(self, worker: int) -> int:
        work = _advance(self._planning, self._plan_lock)
        return work or (self._exact.step(worker) if self._exact else 0)

    def _plan(self) -> Iterator[int]:
        """Sets up one exact search after another. Yields the work of doing so, and 0 while the workers search."""
        incumbent, program = self.incumbent, self._program
        density = conflict_density(program)
        if FAIRLY_DENSE <= density < DENSE:
            while not self._guide.settings_tried and not incumbent.proved:
                yield 0
        if suits_colouring(density, incumbent.bound, incumbent.value):
            yield from self._search(SharedColouring(incumbent, not incumbent.ties_settled))
        while not incumbent.finished and not fits(program):
            yield self._guide.refine() if self._guide.ready else 0  # with no room for the simplex, only a bound
        if not incumbent.finished:
            yield from self._search_by_prices()

    def _search_by_prices(self) -> Iterator[int]:
        incumbent, program = self.incumbent, self._program
        whole = Root(program, self._stop)
        root_work = 0
        for work in whole.solve():
            root_work += work
            yield work
        incumbent.lower_bound(whole.bound, SharedTree.name)
        everything = Part(program, np.arange(len(program.values)))
        opening = SharedTree(incumbent, not incumbent.ties_settled, whole, undecided(program), everything)
        budget = _SEARCH_BEFORE_CUTS + 2 * root_work
        while budget > 0 and not opening.exhausted:
            work = opening.step(0)
            budget -= work
            yield work
        while not incumbent.finished:
            yield from self._search_with_cuts(whole)

    def _search_with_cuts(self, whole: Root) -> Iterator[int]:
        """Searches the columns that the root's prices leave open."""
        incumbent, program = self.incumbent, self._program
        with_ties = not incumbent.ties_settled
        floor = incumbent.value + (not with_ties or incumbent.allocation is None)
        decisions = Decisions(program)
        bound = PriceBound(program, decisions)
        if not (decisions.assume(undecided(program)) and bound.at(whole.prices) >= floor and bound.narrow(floor)):
            incumbent.lower_bound(incumbent.value, SharedTree.name)
            incumbent.ties_settled = True
            return
        settled = decisions.allocation
        columns, offset = np.flatnonzero(settled == OPEN), program.value(settled)
        part = Part(program.restricted(columns, program.left_over(settled)), columns)
        root = Root(part.program, self._stop)
        yield from root.solve()
        for work in root.tighten(floor - offset):
            incumbent.lower_bound(root.bound + offset, SharedTree.name)
            yield work
        yield from self._search(SharedTree(incumbent, with_ties, root, settled, part))

    def _search(self, search: ExactSearch) -> Iterator[int]:
        self._exact = search
        while not search.exhausted and (search.with_ties or not self.incumbent.proved):
            yield 0
        self._exact = None


def _advance(steps: Iterator[int], lock: threading.Lock) -> int:
    """The next step of work that only one thread can do at a time."""
    if not lock.acquire(blocking=False):
        return 0
    try:
        return next(steps, 0)
    finally:
        lock.release()
