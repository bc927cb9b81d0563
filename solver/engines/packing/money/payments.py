"""VCG payments (Vickrey, Clarke, Groves), and core payments by constraint generation (Day, Raghavan and Cramton).

Both are worked out as each winner's gain over paying as bid, which reads the same for selling and buying.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from quicktions import Fraction

from solver.engines.packing.encoding import alternatives, raising_rows
from solver.engines.packing.money.losses import losses_without
from solver.engines.packing.money.projection import CorePoint
from solver.engines.packing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import MAX_TOTAL, OPEN, Allocation, Program, Sparse
from solver.model.numbers import Number
from solver.problems.auction.market import Market
from solver.problems.auction.sums import Row

_MOST_NAMES = 5
_COARSE_SCALE = 64


def payments(what_if: WhatIf, rule: str) -> dict[str, Number]:
    """Raises NoPrice, or Stopped."""
    market = what_if.market
    won: dict[str, list[int]] = {}
    for bid in np.flatnonzero(what_if.best[: len(market.ids)]).tolist():
        won.setdefault(market.payers[bid], []).append(bid)
    gains = _vcg_gains(what_if, won)
    if rule == "core":
        gains = _core_gains(what_if, list(won), gains)
    sign = -1 if market.selling else 1
    return {
        payer: market.money(sum(market.prices[bid] for bid in bids) + sign * gain)
        for (payer, bids), gain in zip(won.items(), gains, strict=True)
    }


def _vcg_gains(what_if: WhatIf, won: dict[str, list[int]]) -> list[Fraction]:
    market = what_if.market
    losses = losses_without(what_if, [market.bids_by_payer[payer] for payer in won])
    if needed := [payer for payer, loss in zip(won, losses, strict=True) if loss is None]:
        names = ", ".join(needed[:_MOST_NAMES]) + (" and others" if len(needed) > _MOST_NAMES else "")
        verb = "is indispensable: without that bidder" if len(needed) == 1 else "are indispensable: without any one"
        raise NoPrice(f"{names} {verb} no allocation exists, so competition sets no price")
    return [_within_reserves(market, bids, loss or 0) for bids, loss in zip(won.values(), losses, strict=True)]


def _within_reserves(market: Market, bids: list[int], gain: int) -> Fraction:
    room = Fraction(0)
    for bid in bids:
        if (reserve := market.reserve(bid)) is None:
            return Fraction(gain)
        room += abs(market.prices[bid] - Fraction(reserve) / market.unit)
    return min(Fraction(gain), room)


def _core_gains(what_if: WhatIf, winners: list[str], vcg_gains: list[Fraction]) -> list[Fraction]:
    """The winners that an allocation leaves out may together gain no more than it falls short of the best."""
    market, point = what_if.market, CorePoint(vcg_gains, what_if.means.stop)

    def limit_by(allocation: Allocation) -> None:
        inside = {market.payers[bid] for bid in np.flatnonzero(allocation[: len(market.ids)]).tolist()}
        outside = [index for index, payer in enumerate(winners) if payer not in inside]
        gains, shortfall = point.gains, what_if.value - what_if.question.program.value(allocation)
        if sum(gains[index] for index in outside) > shortfall:
            point.limit(outside, shortfall)

    for rival in sorted(what_if.rivals, key=what_if.question.program.value, reverse=True):
        limit_by(rival)
    while (blocking := _blocking(what_if, winners, point.gains)) is not None:
        limit_by(blocking)
    return point.gains


def _blocking(what_if: WhatIf, winners: list[str], gains: list[Fraction]) -> Allocation | None:
    """An allocation that offers the auctioneer more than these payments, once its winners keep their gains."""
    question, program = what_if.question, what_if.question.program
    scale = math.lcm(*(gain.denominator for gain in gains))
    if scale > _COARSE_SCALE:
        # Small numbers are far easier to search with, and what blocks smaller gains blocks these too.
        coarse = [Fraction(math.floor(gain * _COARSE_SCALE), _COARSE_SCALE) for gain in gains]
        if (allocation := _blocking(what_if, winners, coarse)) is not None:
            return allocation
    values = [value * scale for value in program.values.tolist()]
    rows: list[Row] = []
    for payer, gain in zip(winners, gains, strict=True):
        sets = alternatives(what_if.market, payer)
        if len(sets) == 1:
            for bid in sets[0]:
                values[bid] -= int(gain * scale)
        elif gain:
            rows += raising_rows(sets, len(values))
            values.append(-int(gain * scale))
    if sum(map(abs, values)) >= MAX_TOTAL:
        raise NoPrice("the core payments have denominators past the limit of the engines' exact arithmetic, 2^60")
    matrix = program.rows.followed_by(Sparse.of([(row.columns, row.amounts) for row in rows]))
    variant = Program.from_rows(np.array(values, np.int64), matrix, np.pad(program.supply, (0, len(rows))))
    given = np.pad(question.given, (0, len(values) - len(question.given)), constant_values=OPEN)
    floor = int((what_if.value - sum(gains)) * scale) + 1
    allocation = what_if.find(replace(question, program=variant, given=given, floor=floor, start=None))
    return None if allocation is None else allocation[: len(question.given)]
