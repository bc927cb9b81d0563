"""What follows an auction's winners: ties, payments, prices for losing bids, and the certificate."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from solver.engines.clearing.award import determine_winners
from solver.engines.clearing.certificate import certificate
from solver.engines.clearing.encoding import allocation_of, encode
from solver.engines.clearing.money.payments import payments
from solver.engines.clearing.money.price_to_win import price_to_win
from solver.engines.clearing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.question import Means
from solver.model.numbers import to_json
from solver.model.options import GENERAL_ALGORITHMS
from solver.model.text import dumps
from solver.problems.auction.award import Levels
from solver.problems.auction.problem import Auction
from solver.search.proof_limit import TooLarge, max_proof_bytes, why_stopped
from solver.search.run import Run
from solver.stop import Stopped

_UNPROVED = "the allocation is not proved optimal"
_STOPPED = "the job was stopped before every optimum that is needed was proved"


def settle(run: Run, auction: Auction) -> None:
    if run.solution is None:
        return
    algorithm = run.options.algorithm if run.options.algorithm in GENERAL_ALGORITHMS else "auto"
    portfolio = replace(run.portfolio, algorithm=algorithm)
    if auction.tie_rule == "earliest" and "ties_settled" not in run.extras:
        run.extras["ties_settled"] = False
        if run.settled:
            with suppress(Stopped):
                determine_winners(run, auction, encode(auction), portfolio, run.deadline)
    winners = auction.levels_of(run.solution)

    @cache
    def what_if() -> WhatIf:
        if not run.settled:
            raise NoPrice(_UNPROVED)
        run.report()
        return WhatIf(
            encode(auction), allocation_of(auction, winners), Means(run.deadline, portfolio, run.options.seed)
        )

    if auction.payment_rule != "pay_as_bid":
        _add_payments(run, auction, what_if)
    if run.options.price_to_win is not None:
        bids = {name: auction.market.positions[name] for name in run.options.price_to_win}
        run.extras["price_to_win"] = {name: _price_entry(auction, bid, winners, what_if) for name, bid in bids.items()}
    if run.options.proof and run.settled and run.request.task == "solve":
        _add_certificate(run, auction)


def _add_payments(run: Run, auction: Auction, what_if: Callable[[], WhatIf]) -> None:
    assert run.solution is not None
    try:
        amounts = payments(auction, what_if())
    except (NoPrice, Stopped) as reason:
        run.extras["payments_note"] = str(reason) or _STOPPED
    else:
        run.solution = run.solution | {"payments": {payer: to_json(amount) for payer, amount in amounts.items()}}


def _price_entry(auction: Auction, bid: int, winners: Levels, what_if: Callable[[], WhatIf]) -> dict[str, Any]:
    if bid in winners:
        return {"price": None, "note": "this bid won"}
    try:
        return {"price": to_json(price_to_win(auction, what_if(), bid)), "note": None}
    except (NoPrice, Stopped) as reason:
        return {"price": None, "note": str(reason) or _STOPPED}


def _add_certificate(run: Run, auction: Auction) -> None:
    assert run.solution is not None
    steps = certificate(auction, run.solution, run.engine, run.deadline)
    if steps is None:
        return
    run.report()
    lines, room = [], max_proof_bytes()
    try:
        for line in map(dumps, steps):
            lines.append(line)
            if (room := room - len(line) - 1) < 0:
                raise TooLarge
    except (Stopped, TooLarge) as reason:
        run.extras["proof_note"] = f"no proof was made: {str(reason) or why_stopped(run)}"
    else:
        run.write_proof(lines)
