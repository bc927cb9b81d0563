"""How much less the best allocation is worth without each winner: the solves that VCG payments need.

The solves share their work in three ways. Short searches run on one tree, with one relaxation, its cuts and its
pseudo-costs. Each allocation that is found limits the loss of every winner that it leaves out. And once a winner's loss
is known to be no less than another's limit, an allocation within that limit must keep the first. So the largest losses
go first, and the later solves take those winners as given.
"""

from __future__ import annotations

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solver.engines.packing.colouring import conflict_density
from solver.engines.packing.contest import suits_colouring
from solver.engines.packing.exact import SLICE
from solver.engines.packing.goal import Event, Want
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.money.what_if import WhatIf
from solver.engines.packing.program import Allocation, Sparse
from solver.engines.packing.structure import components

_SHORT_SEARCH = 20 * SLICE


@dataclass(eq=False)
class _Winner:
    bids: list[int]
    start: Allocation  # the best allocation known without it; until there is one, the best of all
    loss: float = math.inf  # an integer that the true loss does not pass, or infinite
    settled: bool = False  # `loss` is the true loss


def losses_without(what_if: WhatIf, bids_of_winners: list[list[int]]) -> list[int | None]:
    """None for a winner without whom there is no allocation. Raises Stopped where time runs out."""
    ledger, threads = _Ledger(what_if, bids_of_winners), what_if.means.threads
    ledger.search_briefly()
    left = len(ledger.waiting)
    with ThreadPoolExecutor(threads, "payments") as pool:
        list(pool.map(ledger.settle_next, [max(1, threads // max(left, 1))] * left))
    return [None if winner.loss == math.inf else int(winner.loss) for winner in ledger.winners]


class _Ledger:
    def __init__(self, what_if: WhatIf, bids_of_winners: list[list[int]]) -> None:
        self._what_if, self._question, program = what_if, what_if.question, what_if.question.program
        self._components = components(program)[0] * (not self._question.conditions)
        self._density = conflict_density(program)
        self._bound = what_if.value  # the relaxation's, once that is solved
        self._bids = Sparse.of([(bids, [1] * len(bids)) for bids in bids_of_winners])
        self._lock = threading.Lock()
        self.winners = [_Winner(bids, what_if.best) for bids in bids_of_winners]
        self.waiting = list(self.winners)
        if program.packs and not self._question.conditions:
            for winner in self.winners:
                winner.loss = int(program.values[winner.bids] @ what_if.best[winner.bids])

    def search_briefly(self) -> None:
        """Settles the easy losses, and finds good allocations for the others."""
        what_if, program = self._what_if, self._question.program
        if self._question.conditions or self._is_dense or what_if.means.algorithm == "cpsat" or not fits(program):
            return
        root = Root(program, what_if.means.stop)
        for _ in root.solve():
            what_if.means.stop.check()
        self._bound = root.bound
        if not self._is_dense:
            root.prepare(what_if.value)
            tree = root.tree()
            while self.waiting:
                self._search(tree, self._take_next())
            self.waiting = [winner for winner in self.winners if not winner.settled]

    def settle_next(self, threads: int) -> None:
        winner, question, best = self._take_next(), self._question, self._what_if.best
        with self._lock:
            loss, start = winner.loss, winner.start.copy()
        start[winner.bids] = 0
        allocation, kept = best.copy(), self._kept(loss)
        columns = np.flatnonzero(self._changeable(winner))
        allocation[columns] = 0
        program = question.program
        # Such rows would take a dense auction away from the colouring search.
        if choices := [bids for bids in kept if len(bids) > 1 and not self._is_dense]:
            program = program.with_rows(Sparse.of([(bids, [-1] * len(bids)) for bids in choices]), [-1] * len(choices))
        program = program.restricted(columns, program.left_over(allocation))
        floor = None if loss == math.inf else program.value(best[columns]) - int(loss)
        given = self._given(winner, kept)[columns]
        variant = replace(question, program=program, given=given, floor=floor, start=start[columns])
        if loss and (found := self._what_if.solve(variant, threads).allocation) is not None:
            allocation[columns] = found
            self._record(allocation)
        winner.settled = True

    @property
    def _is_dense(self) -> bool:
        return suits_colouring(self._density, self._bound, self._what_if.value)

    def _search(self, tree: Tree, winner: _Winner) -> None:
        what_if, last_work = self._what_if, tree.work + _SHORT_SEARCH
        given = np.where(self._changeable(winner), self._given(winner, self._kept(winner.loss)), what_if.best)
        tree.begin(given, what_if.value)
        tree.aim(Want.BETTER, int(max(what_if.value - winner.loss + 1, self._question.program.least_value)))
        while not winner.settled and tree.work < last_work:
            what_if.means.stop.check()
            event = tree.advance(SLICE)
            if event == Event.FOUND:
                self._record(tree.allocation)
            winner.settled = event == Event.EXHAUSTED

    def _take_next(self) -> _Winner:
        with self._lock:
            winner = max(self.waiting, key=lambda winner: winner.loss)
            self.waiting.remove(winner)
        return winner

    def _changeable(self, winner: _Winner) -> NDArray[np.bool_]:
        """The columns of its components. Elsewhere the best allocation stays the best."""
        return np.isin(self._components, self._components[winner.bids])

    def _kept(self, loss: float) -> list[list[int]]:
        """The bids of each winner that is in every allocation which loses less than this."""
        return [other.bids for other in self.winners if other.settled and other.loss >= loss]

    def _given(self, winner: _Winner, kept: list[list[int]]) -> Allocation:
        given = self._question.given.copy()
        given[winner.bids] = 0
        given[[bids[0] for bids in kept if len(bids) == 1]] = 1
        return given

    def _record(self, allocation: Allocation) -> None:
        loss = self._what_if.value - self._question.program.value(allocation)
        with self._lock:
            self._what_if.rivals.append(allocation)
            for position in np.flatnonzero(self._bids.sums(allocation[self._bids.indices]) == 0).tolist():
                if loss < (winner := self.winners[position]).loss:
                    winner.start, winner.loss = allocation, loss
