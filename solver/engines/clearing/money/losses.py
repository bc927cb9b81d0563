"""How much less the best allocation is worth without each winner: the solves that VCG payments need.

The solves share their work in three ways. Short searches run on one tree, with one relaxation, its cuts and its
pseudo-costs. Each allocation that is found limits the loss of every winner that it leaves out. And once a winner's loss
is known to be no less than another's limit, an allocation within that limit must keep the first. So the largest losses
go first, and the later solves take those winners as given.
"""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from solver.engines.clearing.answering import packs
from solver.engines.clearing.money.what_if import WhatIf
from solver.engines.packing.colouring import conflict_density
from solver.engines.packing.engines import suits_colouring
from solver.engines.packing.exact import SLICE
from solver.engines.packing.goal import Event, Want
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.program import Allocation, Sparse
from solver.search.engine import Engine, Turn
from solver.search.incumbent import Progress
from solver.search.loop import run_alone
from solver.stop import Stopped

_SHORT_SEARCH = 20 * SLICE


@dataclass(eq=False)
class _Winner:
    bids: list[int]
    start: Allocation  # the best allocation known without it; until there is one, the best of all
    loss: float = math.inf  # an integer that the true loss does not pass, or infinite
    settled: bool = False  # `loss` is the true loss


def losses_without(what_if: WhatIf, bids_of_winners: list[list[int]]) -> list[int | None]:
    """Of one connected part. None for a winner without whom there is no allocation. Raises Stopped."""
    ledger = _Ledger(what_if, bids_of_winners)
    ledger.search_briefly()
    if ledger.waiting:
        run_alone(ledger, threads=what_if.means.portfolio.threads)
    if not all(winner.settled for winner in ledger.winners):
        raise Stopped
    return [None if winner.loss == math.inf else int(winner.loss) for winner in ledger.winners]


class _Ledger(Engine[Progress]):
    """Each of its steps settles one loss."""

    name, parallel, setup = "payments", True, 1.0

    def __init__(self, what_if: WhatIf, bids_of_winners: list[list[int]]) -> None:
        super().__init__(Progress(what_if.means.stop))
        self._what_if, self._question, program = what_if, what_if.question, what_if.question.program
        self._packs = packs(self._question) and not self._question.conditions
        self._density = conflict_density(program) if self._packs else 0
        self._bound = what_if.value  # the relaxation's, once that is solved
        self._bids = Sparse.of([(bids, [1] * len(bids)) for bids in bids_of_winners])
        self._lock = threading.Lock()
        self._threads_each = 0
        self.winners = [_Winner(bids, what_if.best) for bids in bids_of_winners]
        self.waiting = list(self.winners)
        if self._packs and program.packs:
            for winner in self.winners:
                winner.loss = int(program.values[winner.bids] @ what_if.best[winner.bids])

    @property
    def ready(self) -> bool:
        return bool(self.waiting)

    def search_briefly(self) -> None:
        """Settles the easy losses, and finds good allocations for the others."""
        what_if, program = self._what_if, self._question.program
        if not self._packs or self._is_dense or what_if.means.portfolio.algorithm == "cpsat" or not fits(program):
            return
        root = Root(program, what_if.means.stop)
        for _ in root.solve():
            what_if.means.stop.check()
        self._bound = root.bound
        if not self._is_dense:
            root.prepare(what_if.value)
            tree = root.tree()
            while winner := self._take_next():
                self._search(tree, winner)
            self.waiting = [winner for winner in self.winners if not winner.settled]

    def step(self, turn: Turn) -> float:
        if not self._threads_each:  # the loop gives further threads only after a first step
            self._threads_each = max(1, self._what_if.means.portfolio.threads // len(self.waiting))
        elif winner := self._take_next():
            self._settle(winner)
        return turn.work

    def _settle(self, winner: _Winner) -> None:
        program = self._question.program
        with self._lock:
            loss, start = winner.loss, winner.start.copy()
        start[winner.bids] = 0
        kept = self._kept(loss)
        # Such rows would take a dense auction away from the colouring search.
        if choices := [bids for bids in kept if len(bids) > 1 and not self._is_dense]:
            program = program.with_rows(Sparse.of([(bids, [-1] * len(bids)) for bids in choices]), [-1] * len(choices))
        floor = None if loss == math.inf else self._what_if.value - int(loss)
        variant = replace(self._question, program=program, given=self._given(winner, kept), floor=floor, start=start)
        if loss and (found := self._what_if.solve(variant, self._threads_each).allocation) is not None:
            self._record(found)
        winner.settled = True

    @property
    def _is_dense(self) -> bool:
        return suits_colouring(self._density, self._bound, self._what_if.value)

    def _search(self, tree: Tree, winner: _Winner) -> None:
        what_if, last_work = self._what_if, tree.work + _SHORT_SEARCH
        tree.begin(self._given(winner, self._kept(winner.loss)), what_if.value)
        tree.aim(Want.BETTER, int(max(what_if.value - winner.loss + 1, self._question.program.least_value)))
        while not winner.settled and tree.work < last_work:
            what_if.means.stop.check()
            event = tree.advance(SLICE)
            if event == Event.FOUND:
                self._record(tree.allocation)
            winner.settled = event == Event.EXHAUSTED

    def _take_next(self) -> _Winner | None:
        with self._lock:
            if winner := max(self.waiting, key=lambda winner: winner.loss, default=None):
                self.waiting.remove(winner)
        return winner

    def _kept(self, loss: float) -> list[list[int]]:
        """The bids of each winner that is in every allocation which loses less than this."""
        return [other.bids for other in self.winners if other.settled and other.loss >= loss]

    def _given(self, winner: _Winner, kept: list[list[int]]) -> Allocation:
        given = self._question.given.copy()
        given[winner.bids] = 0
        given[[bids[0] for bids in kept if len(bids) == 1 and self._packs]] = 1
        return given

    def _record(self, allocation: Allocation) -> None:
        loss = self._what_if.value - self._question.program.value(allocation)
        with self._lock:
            self._what_if.rivals.append(allocation)
            for position in np.flatnonzero(self._bids.sums(allocation[self._bids.indices]) == 0).tolist():
                if loss < (winner := self.winners[position]).loss:
                    winner.start, winner.loss = allocation, loss
