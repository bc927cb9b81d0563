"""The price at which a losing bid would have been part of a best allocation, all other bids being as they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace

from quicktions import Fraction

from solver.engines.packing.encoding import encode
from solver.engines.packing.money.what_if import NoPrice, WhatIf
from solver.engines.packing.program import MAX_TOTAL, Sparse
from solver.engines.packing.question import Question
from solver.model.language.rules import Rule
from solver.model.numbers import Number
from solver.problems.auction.sums import Row


def price_to_win(what_if: WhatIf, side_rules: Sequence[Rule], bid: int) -> Number:
    """The least such price; when buying, the greatest. Raises NoPrice, or Stopped."""
    market = what_if.market
    forced = _Forced(what_if, side_rules, bid)
    price = forced.least_offer() if market.selling else forced.greatest_ask()
    if price is None:
        reason = "the rules and its bidder's budget" if forced.budget is not None else "the rules"
        raise NoPrice(f"no price would make it win: {reason} leave it out of every best allocation")
    return market.money(price)


class _Forced:
    """The auction in which the bid wins and counts for nothing. Its price is in the market's unit throughout."""

    def __init__(self, what_if: WhatIf, side_rules: Sequence[Rule], bid: int) -> None:
        self._what_if, market = what_if, copy(what_if.market)
        reserve, bidder = market.reserve(bid), market.bidders[bid]
        self._reserve = None if reserve is None else reserve / market.unit
        self.budget: Fraction | None = None
        if bidder in market.limits and (budget := market.limits[bidder].budget) is not None:
            self.budget = budget / market.unit
            market.limits = market.limits | {bidder: replace(market.limits[bidder], budget=None)}
        self._own = [other for other in market.bids_by_payer[market.payers[bid]] if other != bid]
        self._question: Question = replace(encode(market, side_rules), start=what_if.best)
        self._question.given[bid], self._question.program.values[bid] = 1, 0

    def least_offer(self) -> Fraction | None:
        values, best, reserve = (
            self._question.program.values.tolist(),
            self._what_if.value,
            self._reserve or Fraction(0),
        )
        rows = []
        if self.budget is not None:
            # The offer makes up the rest of the best value, so the other bidders must bring all that the budget cannot.
            others = sorted(set(range(len(values))) - set(self._own))
            rows.append(Row(others, [-values[other] for other in others], math.floor(self.budget - best)))
            rows.append(self._spending_row(math.floor(self.budget - reserve)))
        rest = self._best_rest(rows)
        return None if rest is None else max(Fraction(best - rest[0]), reserve)

    def greatest_ask(self) -> Fraction | None:
        greatest: Fraction | None = None
        rows: list[Row] = []
        while (rest := self._best_rest(rows)) is not None:
            value, spent = rest
            saving = Fraction(value - self._what_if.value)
            ask = saving if self._reserve is None else min(saving, self._reserve)
            if self.budget is None or ask <= self.budget - spent:
                return ask if greatest is None else max(ask, greatest)
            # The budget binds. A dearer allocation may allow more, if the bidder's other bids take less of it.
            greatest, rows = self.budget - spent, [self._spending_row(spent - 1)]
        return greatest

    def _spending_row(self, most: int) -> Row:
        return Row(self._own, [self._what_if.market.prices[bid] for bid in self._own], most)

    def _best_rest(self, rows: list[Row]) -> tuple[int, int] | None:
        """The value of the best allocation under these further rows, and what the bidder's other bids total in it."""
        supply = [min(max(row.supply, -MAX_TOTAL), MAX_TOTAL) for row in rows]
        program = self._question.program.with_rows(Sparse.of([(row.columns, row.amounts) for row in rows]), supply)
        answer = self._what_if.solve(replace(self._question, program=program))
        if answer.allocation is None:
            return None
        return answer.value, sum(self._what_if.market.prices[bid] for bid in self._own if answer.allocation[bid])
