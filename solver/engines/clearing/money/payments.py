"""VCG and core payments, as each winner's gain over paying as bid. That reads the same for selling and buying."""

from __future__ import annotations

import numpy as np
from quicktions import Fraction

from solver.engines.clearing.encoding import levels_of
from solver.engines.clearing.money.core import core_gains
from solver.engines.clearing.money.vcg import stakes_of
from solver.engines.clearing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import Integers
from solver.model.numbers import Number, simplest
from solver.problems.auction.award import Award
from solver.problems.auction.market import Market
from solver.problems.auction.problem import Auction
from solver.problems.auction.rules.reserves import Reserves

_MOST_NAMES = 5


def payments(auction: Auction, what_if: WhatIf) -> dict[str, Number]:
    """Raises NoPrice, or Stopped."""
    market, step = auction.market, auction.formulation.step
    award = Award(market, levels_of(auction, what_if.best))
    account, names, sign = auction.account(award), list(award.by_payer), -1 if market.selling else 1
    if not names:
        return {}
    owners = np.full(len(what_if.best), -1, np.int64)
    for winner, name in enumerate(names):
        owners[market.bids_by_payer[name]] = winner
    stakes = stakes_of(what_if, owners)
    gains, needed = dict.fromkeys(range(len(names)), Fraction(0)), set[int]()
    for winner, loss in zip(stakes.winners.tolist(), stakes.losses, strict=True):
        gains[winner] += loss or 0
        needed |= {winner} if loss is None else set()
    if needed:
        raise NoPrice(_indispensable([names[winner] for winner in sorted(needed)]))
    values, [reserves] = [account.net(award, name) for name in names], auction.rules_of(Reserves)
    for winner, bids in enumerate(award.by_payer.values()):
        if None not in (limits := [reserves.of(bid) for bid in bids]):
            limit = sum((each or 0) * award.levels[bid] for each, bid in zip(limits, bids, strict=True))
            gains[winner] = min(gains[winner], max(sign * (limit - values[winner]), 0) / step)
    if auction.payment_rule == "core":
        gains = core_gains(what_if, owners, _alternatives(market, len(owners)), stakes, gains)
    return {name: simplest(values[winner] + sign * gains[winner] * step) for winner, name in enumerate(names)}


def _indispensable(needed: list[str]) -> str:
    names = ", ".join(needed[:_MOST_NAMES]) + (" and others" if len(needed) > _MOST_NAMES else "")
    verb = "is indispensable: without that bidder" if len(needed) == 1 else "are indispensable: without any one"
    return f"{names} {verb} no allocation exists, so competition sets no price; a `fallback` on the items would"


def _alternatives(market: Market, width: int) -> Integers:
    found, firsts = np.arange(width), dict[tuple[str, str], int]()
    for bid, label in enumerate(market.labels):
        if label is not None:
            found[bid] = firsts.setdefault((market.payers[bid], label), bid)
    return found
