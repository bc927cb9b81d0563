"""Checks that an auction's allocation is optimal, from a search tree with item prices at its nodes.

Under any prices that are not negative, no allocation is worth more than the supply at those prices, plus the surplus
(value less the price of the bundle) of each accepted bid, plus each open bid's surplus where it is positive.
Integers only, and time linear in the auction for each node. docs/auction-certificates.md gives the format.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from solver.checker.allocation import ClaimedBundles, whole_number
from solver.checker.rejection import Rejected, next_step
from solver.problems.auction.lowering.rows import Row
from solver.problems.problem import Problem

_LARGEST_NUMBER = 2**64


def check(problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> str:
    """The claim that the steps prove."""
    claimed = ClaimedBundles(problem, header, steps)
    values, all_rows, kept = claimed.values, list(claimed.rows), list(range(len(claimed.rows)))
    while "search" not in (step := next_step(steps)):
        all_rows.append(_clique(step, claimed.exclusive) if "clique" in step else _halved(step, all_rows, len(values)))
    kept += _distinct(step["search"], range(len(kept), len(all_rows)))
    scale = whole_number(header["scale"], range(1, _LARGEST_NUMBER))
    scaled = [value * scale for value in values]
    _Search(scaled, {row: all_rows[row] for row in kept}, claimed.floor * scale).follow(steps)
    return claimed.concluded(steps)


def _clique(step: dict[str, Any], exclusive: list[set[int]]) -> Row:
    bids = _distinct(step["clique"], range(len(exclusive)))
    for place, bid in enumerate(bids):
        for other in bids[:place]:
            if exclusive[bid].isdisjoint(exclusive[other]):
                raise Rejected(f"bids {other} and {bid} of the clique do not exclude each other")
    return Row(bids, [1] * len(bids), 1)


def _halved(step: dict[str, Any], all_rows: list[Row], bid_count: int) -> Row:
    """Adds some rows, and `bid <= 1` for some bids; then halves every number, rounding down."""
    amounts = Counter(_distinct(step["round_up"], range(bid_count)))
    supply = len(amounts)
    for number in _distinct(step["halve"], range(len(all_rows))):
        supply += all_rows[number].supply
        for bid, amount in zip(all_rows[number].columns, all_rows[number].amounts, strict=True):
            amounts[bid] += amount
    bids = [bid for bid, amount in amounts.items() if amount // 2]
    return Row(bids, [amounts[bid] // 2 for bid in bids], supply // 2)


class _Search:
    """Walks the tree in preorder. A row's slack is what its supply leaves if each open bid takes its lighter choice."""

    def __init__(self, values: list[int], kept: dict[int, Row], floor: int) -> None:
        self.values, self.rows, self.floor = values, kept, floor
        self.entries: list[list[tuple[int, int]]] = [[] for _ in values]
        for number, row in kept.items():
            for bid, amount in zip(row.columns, row.amounts, strict=True):
                self.entries[bid].append((number, amount))
        self.slack = {
            number: row.supply - sum(min(amount, 0) for amount in row.amounts) for number, row in kept.items()
        }
        self.choices: dict[int, bool] = {}  # in the order made
        self.in_doubt = set(kept)  # the rows whose slack has fallen since they were last looked at

    def follow(self, steps: Iterator[dict[str, Any]]) -> None:
        untaken: list[tuple[int, int, bool]] = []
        is_open = self.propagate()
        while is_open or untaken:
            if not is_open:
                depth, bid, accepted = untaken.pop()
                self.undo(depth)
                self.choose(bid, accepted)
            elif "branch" in (step := next_step(steps)):
                bid, accepted = whole_number(step["branch"], range(len(self.values))), step["first"] is True
                if bid in self.choices:
                    raise Rejected(f"bid {bid} is already decided")
                untaken.append((len(self.choices), bid, not accepted))
                self.choose(bid, accepted)
            elif "prices" not in step:
                raise Rejected("a branch is still open: a better allocation has not been ruled out")
            elif not self.price(step):
                is_open = False
                continue
            is_open = self.propagate()

    def price(self, step: dict[str, Any]) -> bool:
        """Whether the bound reaches the floor. If so, decides each bid whose other choice would take it below."""
        prices = dict.fromkeys(self.rows, 0)
        for number, price in zip(step["rows"], step["prices"], strict=True):
            if type(number) is not int or number not in prices:
                raise Rejected("a price is set on a row that the search does not have")
            prices[number] = whole_number(price, range(_LARGEST_NUMBER))
        room = sum(price * self.rows[number].supply for number, price in prices.items()) - self.floor
        open_surplus = {}
        for bid, value in enumerate(self.values):
            if self.choices.get(bid, True):
                surplus = value - sum([prices[number] * amount for number, amount in self.entries[bid]])
                if bid not in self.choices:
                    open_surplus[bid] = surplus
                room += surplus if bid in self.choices else max(surplus, 0)
        if room < 0:
            return False
        for bid, surplus in open_surplus.items():
            if abs(surplus) > room:
                self.choose(bid, surplus > 0)
        return True

    def propagate(self) -> bool:
        """Decides each bid whose other choice would break a row. False where a row is broken."""
        while self.in_doubt:
            number = self.in_doubt.pop()
            slack, row = self.slack[number], self.rows[number]
            if slack < 0:
                return False
            for bid, amount in zip(row.columns, row.amounts, strict=True):
                if bid not in self.choices and abs(amount) > slack:
                    self.choose(bid, amount < 0)
        return True

    def choose(self, bid: int, accepted: bool) -> None:
        self.choices[bid] = accepted
        for number, amount in self.entries[bid]:
            if (amount > 0) == accepted:
                self.slack[number] -= abs(amount)
                self.in_doubt.add(number)

    def undo(self, depth: int) -> None:
        self.in_doubt.clear()
        while len(self.choices) > depth:
            bid, accepted = self.choices.popitem()
            for number, amount in self.entries[bid]:
                if (amount > 0) == accepted:
                    self.slack[number] += abs(amount)


def _distinct(values: Any, allowed: range) -> list[int]:
    numbers = [whole_number(value, allowed) for value in values]
    if len(set(numbers)) < len(numbers):
        raise Rejected("a number is listed twice")
    return numbers
