"""Determines a run's winners, and lists the allocations near the best where the task asks."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from random import Random

from solver.engines import general
from solver.engines.clearing.answering import answer, packs
from solver.engines.clearing.encoding import allocation_of, encode, levels_of
from solver.engines.clearing.near_awards import NearAwards
from solver.engines.packing.listing import NearBest
from solver.engines.packing.program import MAX_TOTAL, Allocation
from solver.engines.packing.question import Answer, Means, Question
from solver.model.model import Model
from solver.problems.auction.award import Levels
from solver.problems.auction.problem import Auction
from solver.problems.problem import Neighbourhood
from solver.search.portfolio import Portfolio
from solver.search.publisher import Publisher
from solver.search.run import Run
from solver.search.search import Listing
from solver.stop import Stop

_BATCH_ENTRIES = 100_000
_REPORT_SECONDS = 0.02
_REPORT_REST = 10  # putting many components together gets at most a tenth of a thread


def award(run: Run, auction: Auction) -> None:
    if run.options.start_from is not None:
        start = auction.solution_with(auction.levels_of(run.options.start_from, partial=True))
        if auction.evaluate(start).feasible:
            run.offer(start, "start_from")
    question = encode(auction)
    found = determine_winners(run, auction, question, run.portfolio, run.stop)
    if run.request.task == "solve" or not found.proved or found.allocation is None:
        return
    if run.options.algorithm in ("auto", "native") and not run.options.project:
        within = min((run.options.within or 0) // auction.formulation.step, MAX_TOTAL)
        if run.options.cutoff is not None:
            within = min(within, math.floor(found.value - auction.formulation.value_of(run.options.cutoff)))
        near_best = (
            NearBest(question, found.allocation, within, run.stop)
            if packs(question) and auction.formulation.is_determined
            else NearAwards(auction, question, found.value - within, run.stop)
        )
        if near_best.fits:
            _list(run, near_best, found.allocation)
            return
    general.run(run)


def determine_winners(run: Run, auction: Auction, question: Question, portfolio: Portfolio, stop: Stop) -> Answer:
    """Reports to the run as it goes, and at the end says whether ties are settled."""
    question = replace(question, earliest=auction.tie_rule == "earliest", ranked=len(auction.market.ids))
    if not packs(question):
        added = range(len(auction.market.ids), len(question.given))
        question = replace(question, neighbourhoods=[partial(_with, added, own) for own in auction.neighbourhoods()])
    if (start := run.solution or run.options.start_from) is not None:
        question = replace(question, start=allocation_of(auction, auction.levels_of(start, partial=True)))
    if run.options.cutoff is not None:
        floor = math.ceil(auction.formulation.value_of(run.options.cutoff))
        question = replace(question, floor=min(max(floor, -MAX_TOTAL), MAX_TOTAL))
    reporter = _Reporter(run, auction)
    try:
        reporter.take(found := answer(question, Means(stop, portfolio, run.options.seed, reporter.hear)))
    finally:
        reporter.publisher.close()
    if found.proved:
        run.exhaust(found.engine)
    run.stats.update(found.stats)
    if question.earliest and run.solution is not None:
        run.extras["ties_settled"] = found.ties_settled
    return found


def _with(added: range, own: Neighbourhood, values: Sequence[int], share: float, random: Random) -> list[int]:
    """The added columns follow from the bids, so they are always free."""
    return [*own(values, share, random), *added]


class _Reporter:
    def __init__(self, run: Run, auction: Auction) -> None:
        self._run, self._auction = run, auction
        self.publisher = Publisher[Levels](run, self._offer)
        self._allocation: Allocation | None = None
        self._lock, self._free_at = threading.Lock(), 0.0

    def hear(self, ask: Callable[[], Answer], is_news: bool) -> None:
        began = time.monotonic()
        if (is_news or began >= self._free_at) and self._lock.acquire(blocking=is_news):
            try:
                self.take(ask())
                self._free_at = began + max(_REPORT_SECONDS, _REPORT_REST * (time.monotonic() - began))
            finally:
                self._lock.release()

    def take(self, found: Answer) -> None:
        if found.allocation is not None and (self._allocation is None or (found.allocation != self._allocation).any()):
            self._allocation = found.allocation
            self.publisher.offer(levels_of(self._auction, found.allocation), found.engine)
        if found.allocation is not None or not found.proved:
            self._run.raise_bound(self._auction.formulation.money(found.bound), found.engine)

    def _offer(self, levels: Levels, engine: str) -> None:
        self._run.offer(self._auction.solution_with(levels), engine, replace_equal=True)


def _list(run: Run, near_best: NearBest | NearAwards, best: Allocation) -> None:
    # The listing only keeps the tally, so the auction need not be lowered for it.
    listing = run.start_listing(Model())
    listing.engine = run.engine
    try:
        if listing.emit is None:
            _count(listing, near_best)
        else:
            _enumerate(listing, near_best, max(1, _BATCH_ENTRIES // (len(best) + 100)))
    finally:
        run.finish_listing()


def _count(listing: Listing, near_best: NearBest | NearAwards) -> None:
    for count in near_best.counts():
        if listing.limit is not None and count > listing.limit:
            listing.count = listing.limit
            return
        listing.count = max(listing.count, count)
    listing.complete = True


def _enumerate(listing: Listing, near_best: NearBest | NearAwards, batch_size: int) -> None:
    assert listing.emit is not None and listing.limit is not None
    allocations, batch = near_best.allocations(listing.limit), list[Sequence[int]]()
    try:
        for allocation in islice(allocations, listing.limit):
            batch.append(allocation.tobytes() if allocation.itemsize == 1 else allocation.tolist())
            listing.count += 1
            if len(batch) == batch_size:
                listing.emit(batch)
                batch = []
        listing.complete = next(allocations, None) is None
    finally:
        listing.emit(batch)
