"""The price at which a losing bid would have been part of a best allocation, all other bids being as they are.

The bid is made to win, its amount becomes a column, and the best that the award can then be must match the best there
was. For a unit bid the price is a ratio, amount over units, which Dinkelbach's iteration finds.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from quicktions import Fraction

from solver.engines.clearing.encoding import encode, matrix_of
from solver.engines.clearing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import MAX_TOTAL, Integers, Program
from solver.engines.packing.question import Question
from solver.model.errors import ExpressionError, Invalid
from solver.model.numbers import Number, simplest
from solver.problems.auction.lines import HUNDREDTHS
from solver.problems.auction.lowering.repricing import Repricing
from solver.problems.auction.lowering.rows import Row
from solver.problems.auction.problem import Auction
from solver.problems.auction.rules.reserves import Reserves

_TOO_FINE = "the amounts are too large, or have too many digits, for the engines' exact arithmetic to find this price"


def price_to_win(auction: Auction, what_if: WhatIf, bid: int) -> Number:
    """The least such price; when buying, the greatest. That of a unit bid is for each unit. Raises NoPrice, Stopped."""
    try:
        forced = _Forced(auction, what_if, bid)
    except (ExpressionError, Invalid):
        raise NoPrice(_TOO_FINE) from None
    best: Fraction | None = None
    while (found := forced.best_ask(best or Fraction(0))) is not None and (best is None or found > best):
        best = found
        if bid not in auction.market.ranges:
            break
    if best is None:
        raise NoPrice("no price would make it win: the rules leave it out of every best allocation")
    return simplest(-best if auction.market.selling else best)


class _Forced:
    """An *ask* is a price when buying, and a price with its sign turned when selling: the bidder wants it high."""

    def __init__(self, auction: Auction, what_if: WhatIf, bid: int) -> None:
        self._what_if, self._bid, self._sign = what_if, bid, -1 if auction.market.selling else 1
        base, reserve = auction.formulation, auction.rules_of(Reserves)[0].of(bid)
        self._cap = None if reserve is None else Fraction(self._sign * reserve)
        budget = auction.market.bidder_entries.get(auction.market.payers[bid], {}).get("budget", 0)
        self._grain = Fraction(1, math.lcm(HUNDREDTHS, *(n.denominator for n in (base.step, reserve or 0, budget))))
        self._reach = math.ceil(_reach(auction, what_if.question.program, bid, reserve or 0) / self._grain)
        self._rows = rows = auction.formulate(Repricing(auction.market, bid, self._grain, self._reach))
        rows.finish()
        self._question = encode(auction, rows)
        self._needed = rows.value_of(base.money(what_if.value))

    def best_ask(self, rival: Fraction) -> Fraction | None:
        """The ask of the award in which the bid's amount most exceeds that of its units at the rival ask."""
        program, column = self._question.program, self._rows.column
        rows_with_amount, loss = program.columns[column][0], -self._sign * int(program.values[column])
        if loss > 0 and (self._bid not in self._rows.market.ranges or not len(rows_with_amount)):
            # Often no row holds the amount back, and then the bundles' own engines can answer.
            allocation = self._solve(self._without_amount(rival * loss / self._grain))
            if allocation is None:
                return None
            allocation[column] = self._reach
            ask = (program.value(allocation) - self._needed) / loss * self._grain / int(allocation[self._bid])
            ask = ask if self._cap is None else min(ask, self._cap)
            level = self._reach + self._sign * ask / self._grain
            if not len(rows_with_amount):
                return ask
            allocation[column] = min(max(int(level), 0), 2 * self._reach)
            if allocation[column] == level and program.allows(allocation):
                return ask
        if (allocation := self._solve(self._with_amount(rival))) is None:
            return None
        if (steps := self._sign * (int(allocation[column]) - self._reach)) == self._reach:
            raise NoPrice("it could be in a best allocation at any price")
        return steps * self._grain / int(allocation[self._bid])

    def _without_amount(self, charge: Fraction) -> Question:
        program, column = self._question.program, self._rows.column
        kept = np.setdiff1d(np.arange(len(program.supply)), program.columns[column][0])
        upper, given = program.most_levels.copy(), self._question.given.copy()
        upper[column] = given[column] = 0
        values = [value * charge.denominator for value in program.values.tolist()]
        values[column], values[self._bid] = 0, values[self._bid] - charge.numerator
        step = math.gcd(*values) or 1
        whole = _checked([value // step for value in values], upper)
        relaxed = Program.from_rows(
            whole, program.rows.take(kept), program.supply[kept], upper if upper.max() > 1 else None
        )
        return replace(self._question, program=relaxed, given=given)

    def _with_amount(self, rival: Fraction) -> Question:
        program, column, sign = self._question.program, self._rows.column, self._sign
        valued = np.flatnonzero(program.values)
        rows = [Row(valued.tolist(), (-program.values[valued]).tolist(), math.floor(-self._needed))]
        if self._cap is not None:
            rows.append(Row([column, self._bid], [sign, -int(self._cap / self._grain)], sign * self._reach))
        values, charge = [0] * len(program.values), rival / self._grain
        values[column], values[self._bid] = sign * charge.denominator, -charge.numerator
        program = program.with_rows(matrix_of(rows), [row.supply for row in rows])
        return replace(self._question, program=replace(program, values=_checked(values, program.most_levels)))

    def _solve(self, question: Question) -> Integers | None:
        allocation = self._what_if.solve(question).allocation
        return None if allocation is None else allocation.astype(np.int64)


def _reach(auction: Auction, program: Program, bid: int, reserve: Number) -> Number:
    """An amount past any that could matter."""
    market, base = auction.market, auction.formulation
    swing = (program.greatest_value - program.least_value) * base.step
    own = (market.money(abs(market.prices[bid])) + reserve) * base.upper[bid]
    return 4 * (swing + own + sum(rule.greatest_threshold for rule in auction.rules) + 1)


def _checked(values: list[int], upper: Integers) -> Integers:
    if sum(abs(value) * (most or 1) for value, most in zip(values, upper.tolist(), strict=True)) >= MAX_TOTAL:
        raise NoPrice(_TOO_FINE)
    return np.array(values, np.int64)
