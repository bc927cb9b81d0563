"""The price at which a losing bid would have been part of a best allocation, all other bids being as they are.

The bid is made to win, and its amount becomes a column. Each solve finds an award that bears a better price than the
last and is still as good as the best there was, until there is none (Dinkelbach, for the units of a unit bid).
An *ask* is a price when buying, and a price with its sign turned when selling: the bidder wants it high.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from quicktions import Fraction

from solver.engines.clearing.encoding import encode, levels_of
from solver.engines.clearing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import MAX_TOTAL, Program
from solver.model.errors import ExpressionError, Invalid
from solver.model.numbers import Number, simplest
from solver.problems.auction.award import Levels
from solver.problems.auction.lines import HUNDREDTHS
from solver.problems.auction.lowering.repricing import Repricing
from solver.problems.auction.problem import Auction
from solver.problems.auction.rules.reserves import Reserves

_TOO_FINE = "the amounts are too large, or have too many digits, for the engines' exact arithmetic to find this price"


def price_to_win(auction: Auction, what_if: WhatIf, bid: int) -> Number:
    """The least such price; when buying, the greatest. That of a unit bid is for each unit. Raises NoPrice, Stopped."""
    best: Fraction | None = None
    try:
        forced = _Forced(auction, what_if, bid, None)
        if (found := forced.unhindered()) is not None:
            best = found[0]
        else:
            while (better := forced.better_ask()) is not None:
                best, forced = better, _Forced(auction, what_if, bid, better)
    except (ExpressionError, Invalid):
        raise NoPrice(_TOO_FINE) from None
    if best is None:
        raise NoPrice("no price would make it win: the rules leave it out of every best allocation")
    return simplest(-best if auction.market.selling else best)


class _Forced:
    """The auction in which the bid wins, at an ask above the rival one."""

    def __init__(self, auction: Auction, what_if: WhatIf, bid: int, rival: Fraction | None) -> None:
        self._auction, self._what_if, self._bid = auction, what_if, bid
        market, base, reserve = auction.market, auction.formulation, auction.rules_of(Reserves)[0].of(bid)
        self._cap = None if reserve is None else Fraction(-reserve if market.selling else reserve)
        budget = market.bidder_entries.get(market.payers[bid], {}).get("budget", 0)
        grain = Fraction(1, math.lcm(HUNDREDTHS, *(n.denominator for n in (market.unit, reserve or 0, budget))))
        reach = _reach(auction, what_if.question.program, bid, reserve or 0)
        least = -reach if rival is None else min(rival, rival * base.upper[bid])
        self._rows = rows = auction.formulate(Repricing(market, bid, grain, least, reach))
        self._is_hindered = rows.mentions_ask
        rows.limit_ask(rival, self._cap)
        rows.finish()
        self._question = encode(auction, rows)
        self._needed = rows.value_of(base.money(what_if.value))

    def unhindered(self) -> tuple[Fraction | None] | None:
        """The best ask, if any, where the rules on spend do not decide it. The bundles' own engines then apply."""
        rows, is_unit_bid = self._rows, self._bid in self._auction.market.ranges
        loss = -int(self._question.program.values[rows.column]) / rows.grain  # in value, for each unit of money asked
        if loss <= 0 or (self._is_hindered and (is_unit_bid or not rows.is_determined)):
            return None
        best: Fraction | None = None
        while (found := self._best_at(best or Fraction(0), loss)) is not None:
            levels, ask = found
            if self._is_hindered and not self._bears(levels, ask / rows.grain):
                return None
            if best is not None and ask <= best:
                break
            best = ask
            if not is_unit_bid:
                break
        return (best,)

    def better_ask(self) -> Fraction | None:
        rows, floor = self._rows, min(max(math.ceil(self._needed), -MAX_TOTAL), MAX_TOTAL)
        if (allocation := self._what_if.solve(replace(self._question, floor=floor)).allocation) is None:
            return None
        levels, least, most = levels_of(self._auction, allocation), rows.least + int(allocation[rows.column]), rows.most
        if self._bears(levels, most):
            raise NoPrice("it could be in a best allocation at any price")
        while most - least > 1:
            middle = (least + most) // 2
            least, most = (middle, most) if self._bears(levels, middle) else (least, middle)
        return least * rows.grain / levels[self._bid]

    def _bears(self, levels: Levels, grains: Number) -> bool:
        """Whether the award is allowed, and as good as the best, with so much asked for the bid in all."""
        rows, program = self._rows, self._question.program
        if grains.denominator != 1 or not rows.least <= grains <= rows.most:
            return False
        allocation = np.array(rows.completed(levels | {rows.column: int(grains) - rows.least}), np.int64)
        return program.allows(allocation) and program.value(allocation) >= self._needed

    def _best_at(self, ask: Fraction, loss: Fraction) -> tuple[Levels, Fraction] | None:
        """The best award at this ask, without the rows that hold the amount, and the ask at which it would just tie."""
        rows, program, column = self._rows, self._question.program, self._rows.column
        kept = np.setdiff1d(np.arange(len(program.supply)), program.columns[column][0])
        upper, given, charge = program.most_levels.copy(), self._question.given.copy(), ask * loss
        upper[column] = given[column] = 0
        values = [value * charge.denominator for value in program.values.tolist()]
        values[column], values[self._bid] = 0, values[self._bid] - charge.numerator
        step = math.gcd(*values) or 1
        if (
            sum(abs(value) * (most or 1) for value, most in zip(values, upper.tolist(), strict=True))
            >= MAX_TOTAL * step
        ):
            raise NoPrice(_TOO_FINE)
        whole = np.array([value // step for value in values], np.int64)
        relaxed = Program.from_rows(
            whole, program.rows.take(kept), program.supply[kept], upper if upper.max() > 1 else None
        )
        if (
            allocation := self._what_if.solve(replace(self._question, program=relaxed, given=given)).allocation
        ) is None:
            return None
        amount = rows.least * rows.grain + (program.value(allocation) - self._needed) / loss
        tie = amount / int(allocation[self._bid])
        return levels_of(self._auction, allocation), tie if self._cap is None else min(tie, self._cap)


def _reach(auction: Auction, program: Program, bid: int, reserve: Number) -> Number:
    """An amount past any that could matter."""
    market, base = auction.market, auction.formulation
    swing = (program.greatest_value - program.least_value) * base.step
    own = (market.money(abs(market.prices[bid])) + reserve) * base.upper[bid]
    return 4 * (swing + own + sum(rule.greatest_threshold for rule in auction.rules) + 1)
