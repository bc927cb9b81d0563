"""The two engines for one connected program: an exact search that its structure chooses, and the heuristics."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from solver.engines.packing.colouring import DENSE, conflict_density
from solver.engines.packing.decisions import Decisions
from solver.engines.packing.exact import ExactSearch, SharedColouring, SharedTree
from solver.engines.packing.local.guide import Guide
from solver.engines.packing.local.search import LocalSearch
from solver.engines.packing.lp.price_bound import PriceBound
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.presolve import Part
from solver.engines.packing.program import OPEN, undecided
from solver.engines.packing.search import Packing
from solver.search.engine import Engine, Turn
from solver.search.work import PACKING_OPERATION

# Colouring also wins from this conflict density on, if prices leave a gap this wide.
FAIRLY_DENSE, _WIDE_GAP = 0.4, 0.2
_HEAD_START = 20_000_000
_SEARCH_BEFORE_CUTS = 10_000_000
# The exact search's share of the work while its prospects are good, unknown or poor.
_GOOD, _UNKNOWN, _POOR = 0.85, 0.5, 0.06
_HOPELESS = 5


def suits_colouring(density: float, bound: int, value: int) -> bool:
    return density >= DENSE or (density >= FAIRLY_DENSE and bound > (1 + _WIDE_GAP) * value)


class PackingEngine(Engine[Packing]):
    """It counts its work in operations, and sets its share by the gap and not by its gains."""

    rules = frozenset(
        {
            *("quantities", "xor", "bidder limits", "reserves", "exclusions", "winner counts", "side constraints"),
            *("fallback", "business rules", "discounts", "adjustments"),  # where they add only 0-1 columns
        }
    )
    operations = 0

    @property
    def gains(self) -> tuple[int, int]:
        return 0, 0

    def step(self, turn: Turn) -> float:
        done = 0
        while done * PACKING_OPERATION < turn.work and self.ready and not turn.stop.stopped:
            if not (piece := self._piece(turn.slot)):
                break
            done += piece
        self.operations += done
        self.search.on_change()
        return done * PACKING_OPERATION

    @abstractmethod
    def _piece(self, slot: int) -> int:
        """Works for a few milliseconds at most. Returns the operations done: 0 if it must wait."""


class Exact(PackingEngine):
    name = "exact"

    def __init__(self, search: Packing) -> None:
        super().__init__(search)
        self.guide, self._program = Guide(search), search.program
        self._planning, self._plan_lock = self._plan(), threading.Lock()
        self._running: ExactSearch | None = None
        self._awaits_settings = self._awaits_guide = False

    @property
    def parallel(self) -> bool:  # type: ignore[override]
        return self._running is not None

    @property
    def ready(self) -> bool:
        guide, awaits_settings = self.guide, self._awaits_settings and not self.search.settled
        return not ((awaits_settings and not guide.settings_tried) or (self._awaits_guide and not guide.ready))

    @property
    def share(self) -> float:  # type: ignore[override]
        search, guide = self.search, self.guide
        if isinstance(running := self._running, SharedColouring):
            return _GOOD if running.is_promising else _POOR
        if not fits(self._program):
            return _POOR
        if search.best is None or not guide.ready:
            return _UNKNOWN
        # The gap in typical winning bids tells the depth of the tree, and the rows tell the cost of a node.
        difficulty = (search.most - search.value) / guide.typical_value * (1 + len(self._program.supply) / 500)
        return _GOOD if difficulty < _HOPELESS / 2 else _UNKNOWN if difficulty < _HOPELESS else _POOR

    def _piece(self, slot: int) -> int:
        return _advance(self._planning, self._plan_lock) or (running.step() if (running := self._running) else 0)

    def _plan(self) -> Iterator[int]:
        """Sets up one exact search after another. Yields the work of doing so, and 0 while the threads search."""
        search, program = self.search, self._program
        density = conflict_density(program)
        self._awaits_settings = FAIRLY_DENSE <= density < DENSE
        while not self.ready:
            yield 0
        if suits_colouring(density, search.most, search.value):
            yield from self._run(SharedColouring(search, not search.ties_settled))
        while not search.finished and not fits(program):  # with no room for the simplex, only a bound
            self._awaits_guide = True
            yield self.guide.refine() if self.guide.ready else 0
        if not search.finished:
            yield from self._search_by_prices()

    def _search_by_prices(self) -> Iterator[int]:
        search, program = self.search, self._program
        whole, root_work = Root(program, search.stop), 0
        for work in whole.solve():
            root_work += work
            yield work
        search.limit(whole.bound, SharedTree.name)
        everything = Part(program, np.arange(len(program.values)))
        opening = SharedTree(search, not search.ties_settled, whole, undecided(program), everything)
        budget = _SEARCH_BEFORE_CUTS + 2 * root_work
        while budget > 0 and not opening.exhausted:
            work = opening.step()
            budget -= work
            yield work
        while not search.finished:
            yield from self._search_with_cuts(whole)

    def _search_with_cuts(self, whole: Root) -> Iterator[int]:
        """Searches the columns that the root's prices leave open."""
        search, program = self.search, self._program
        with_ties = not search.ties_settled
        floor = search.value + (not with_ties or search.best is None)
        decisions = Decisions(program)
        bound = PriceBound(program, decisions)
        if not (decisions.assume(undecided(program)) and bound.at(whole.prices) >= floor and bound.narrow(floor)):
            search.conclude(SharedTree.name, with_ties=True)
            return
        settled = decisions.allocation
        columns, offset = np.flatnonzero(settled == OPEN), program.value(settled)
        part = Part(program.restricted(columns, program.left_over(settled)), columns)
        root = Root(part.program, search.stop)
        yield from root.solve()
        for work in root.tighten(floor - offset):
            search.limit(root.bound + offset, SharedTree.name)
            yield work
        yield from self._run(SharedTree(search, with_ties, root, settled, part))

    def _run(self, running: ExactSearch) -> Iterator[int]:
        self._running = running
        while not running.exhausted and (running.with_ties or not self.search.settled):
            yield 0
        self._running = None


class Heuristics(PackingEngine):
    name = "heuristics"

    def __init__(self, exact: Exact, threads: int) -> None:
        super().__init__(exact.search)
        self._exact, self._threads, self._guide = exact, threads, exact.guide
        self._guiding, self._guide_lock = self._guide.prepare(), threading.Lock()
        self._searches: dict[int, Iterator[int]] = {}

    @property
    def parallel(self) -> bool:  # type: ignore[override]
        return self._guide.ready

    @property
    def ready(self) -> bool:
        """The exact search has a head start, on the threads that it can use."""
        exact = self._exact
        has_room = exact.operations >= _HEAD_START or not exact.ready or (self._threads > 1 and not exact.parallel)
        return has_room and not self.search.settled

    @property
    def share(self) -> float:  # type: ignore[override]
        return 1 - self._exact.share

    def _piece(self, slot: int) -> int:
        if not self._guide.ready:
            return _advance(self._guiding, self._guide_lock)
        if slot not in self._searches:
            self._searches[slot] = LocalSearch(self.search, self._guide, slot).steps()
        return next(self._searches[slot])


def _advance(steps: Iterator[int], lock: threading.Lock) -> int:
    """The next step of work that only one thread can do at a time."""
    if not lock.acquire(blocking=False):
        return 0
    try:
        return next(steps, 0)
    finally:
        lock.release()
