"""Determines a run's winners, and lists the allocations near the best where the task asks."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from solver.engines import general
from solver.engines.packing import engines
from solver.engines.packing.encoding import allocation_of, encode
from solver.engines.packing.listing import NearBest
from solver.engines.packing.program import MAX_TOTAL, OPEN, Allocation
from solver.engines.packing.question import Answer, Means, Question
from solver.model.model import Model
from solver.problems.auction.problem import Auction
from solver.search.run import Run
from solver.search.search import Listing
from solver.stop import Stop

_BATCH_ENTRIES = 100_000


def award(run: Run) -> None:
    auction = run.problem
    assert isinstance(auction, Auction)
    if (start := run.options.start_from) is not None and auction.evaluate(start).feasible:
        run.offer(auction.solution_with(auction.winners_of(start)), "start_from")
    question = encode(auction.market, auction.side_rules)
    answer = determine_winners(run, auction, question, run.options.algorithm, run.stop)
    if run.request.task == "solve" or not answer.proved or answer.allocation is None:
        return
    if question.conditions or run.options.project or run.options.algorithm not in ("auto", "native"):
        general.run(run)
        return
    within = min((run.options.within or 0) // auction.market.unit, MAX_TOTAL)
    near_best = NearBest(question, answer.allocation, within, run.stop)
    if near_best.fits:
        _list(run, near_best, answer.allocation)
    else:
        general.run(run)


def determine_winners(run: Run, auction: Auction, question: Question, algorithm: str, stop: Stop) -> Answer:
    """Reports to the run as it goes, and at the end says whether ties are settled."""
    market, sign = auction.market, -auction.senses[0]
    reported: Allocation = np.full(1, OPEN, np.int8)

    def report(answer: Answer) -> None:
        nonlocal reported
        if answer.allocation is not None and not np.array_equal(answer.allocation, reported):
            reported = answer.allocation
            winners = np.flatnonzero(reported[: len(market.ids)]).tolist()
            run.offer(auction.solution_with(winners), answer.engine, replace_equal=True)
        if answer.proved:
            run.exhaust(answer.engine)
        else:
            run.raise_bound(market.money(sign * answer.bound), answer.engine)

    question = replace(question, earliest=auction.tie_rule == "earliest")
    if (start := run.solution or run.options.start_from) is not None:
        question = replace(question, start=allocation_of(market, auction.winners_of(start)))
    if run.options.cutoff is not None:
        floor = math.ceil(sign * run.options.cutoff / market.unit)
        question = replace(question, floor=min(max(floor, -MAX_TOTAL), MAX_TOTAL))
    means = Means(stop, algorithm, run.request.threads, run.options.seed, report, run.request.engines)
    answer = engines.answer(question, means)
    report(answer)
    run.stats.update(answer.stats)
    if question.earliest and run.solution is not None:
        run.extras["ties_settled"] = answer.ties_settled
    return answer


def _list(run: Run, near_best: NearBest, best: Allocation) -> None:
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


def _count(listing: Listing, near_best: NearBest) -> None:
    for count in near_best.counts():
        if listing.limit is not None and count > listing.limit:
            listing.count = listing.limit
            return
        listing.count = max(listing.count, count)
    listing.complete = True


def _enumerate(listing: Listing, near_best: NearBest, batch_size: int) -> None:
    assert listing.emit is not None and listing.limit is not None
    allocations, batch = near_best.allocations(listing.limit), []
    try:
        for allocation in islice(allocations, listing.limit):
            batch.append(allocation.tobytes())
            listing.count += 1
            if len(batch) == batch_size:
                listing.emit(batch)
                batch = []
        listing.complete = next(allocations, None) is None
    finally:
        listing.emit(batch)
