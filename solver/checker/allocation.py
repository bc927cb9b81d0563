"""What an auction's certificates share: the allocation that is claimed optimal, and the auction as rows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from solver.checker.rejection import Rejected, next_step
from solver.model.errors import Invalid
from solver.model.numbers import to_text
from solver.problems.auction.lowering.rows import Row
from solver.problems.auction.problem import Auction
from solver.problems.problem import Problem

_CERTIFIED = {"quantities", "xor", "bidder limits", "reserves", "exclusions", "fallback", "adjustments"}


def certified_rows(auction: Auction) -> list[Row] | None:
    """None unless the auction is of bundles, and its rules need no further column."""
    if auction.market.ranges or not auction.rule_names <= _CERTIFIED:
        return None
    formulation = auction.formulation
    barred = list(dict.fromkeys(formulation.barred))
    return [*formulation.rows, Row(barred, [1] * len(barred), 0)] if formulation.is_determined else None


class Claimed:
    """Reads the line with the solution. `floor` is the least value that would beat it."""

    def __init__(self, problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> None:
        if not isinstance(problem, Auction) or header.get("claim") != "optimal":
            raise Rejected(f"the method {header['method']} can prove only that an auction's allocation is optimal")
        market, solution = problem.market, next_step(steps)["solution"]
        try:
            evaluation = problem.evaluate(solution)
        except Invalid as error:
            raise Rejected(f"the solution is malformed: {error}") from None
        if not evaluation.feasible:
            raise Rejected(f"the solution breaks a rule: {evaluation.violations[0].text}")
        self._worth = f"{'revenue' if market.selling else 'cost'} {to_text(evaluation.objectives[0])}"
        self.auction, self.formulation = problem, problem.formulation
        self.floor = math.floor(self.formulation.value_of(evaluation.objectives[0])) + 1

    def concluded(self, steps: Iterator[dict[str, Any]]) -> str:
        """Reads the last line, and returns the claim as a sentence."""
        if "end" not in next_step(steps):
            raise Rejected("every branch is closed, so the last line was expected")
        return f"the allocation with {self._worth} is optimal"


class ClaimedBundles(Claimed):
    """Of an auction whose only columns are its bundles."""

    def __init__(self, problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> None:
        super().__init__(problem, header, steps)
        if (rows := certified_rows(self.auction)) is None:
            raise Rejected(f"the method {header['method']} does not cover this auction's rules")
        self.values, self.ineligible, self.rows = self.formulation.values, self.formulation.barred, rows
        self.exclusive: list[set[int]] = [set() for _ in self.values]  # by bid: its rows that only one bid can have
        for number, row in enumerate(self.rows):
            if row.supply == 1 and min(row.amounts, default=0) >= 1:
                for bid in row.columns:
                    self.exclusive[bid].add(number)


def whole_number(value: Any, allowed: range) -> int:
    if type(value) is not int or value not in allowed:
        raise Rejected(f"expected a whole number from {allowed.start} to {allowed.stop - 1}")
    return value
