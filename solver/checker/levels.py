"""Checks that a tender's award is optimal, from a search tree over the levels of its columns, with prices at the nodes.

Under any prices that are not negative, nothing within a node's bounds is worth more than the supply at those prices
plus each column's surplus at its better bound. Integers only. docs/auction-certificates.md gives the format.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from solver.checker.allocation import Claimed, whole_number
from solver.checker.rejection import Rejected, next_step
from solver.problems.auction.lowering.rows import RowFormulation
from solver.problems.problem import Problem

_MOST_PASSES = 200  # two rows can push wide bounds on for ever in small steps
_LONGEST_PRICE = 400


@dataclass
class _Node:
    lower: list[int]
    upper: list[int]
    is_empty: bool = False


def check(problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> str:
    """Side constraints that make no rows are left out of the bounds, which only weakens them."""
    claimed = Claimed(problem, header, steps)
    search = _Search(claimed.formulation, claimed.floor, 1 << whole_number(header["bits"], range(1000)))
    search.follow(steps)
    return claimed.concluded(steps)


class _Search:
    def __init__(self, formulation: RowFormulation, floor: int, scale: int) -> None:
        self._rows, self._values, self._floor, self._scale = formulation.rows, formulation.values, floor, scale
        self._rows_of: list[list[int]] = [[] for _ in self._values]
        for number, row in enumerate(self._rows):
            for column in row.columns:
                self._rows_of[column].append(number)
        self._root = _Node([0] * len(self._values), list(formulation.upper))
        for bid in formulation.barred:
            self._root.upper[bid] = 0
        self._propagate(self._root, range(len(self._rows)))

    def follow(self, steps: Iterator[dict[str, Any]]) -> None:
        waiting = [self._root]
        while waiting:
            node, step = waiting[-1], next_step(steps)
            if "split" in step:
                column, level = whole_number(step["split"], range(len(self._values))), step["at_most"]
                low = _Node(list(node.lower), list(node.upper), node.is_empty)
                self._propagate(node, self._narrow(node, column, whole_number(level, range(2**62)) + 1, None))
                self._propagate(low, self._narrow(low, column, 0, level))
                waiting.append(low)
            elif "closed" in step:
                self._price(node, [], True)
                if not waiting.pop().is_empty:
                    raise Rejected("this node may still hold a better award")
            else:
                rows = [whole_number(row, range(len(self._rows))) for row in step["rows"]]
                self._price(node, zip(rows, map(_price_of, step["prices"]), strict=True), step.get("values", True))

    def _price(self, node: _Node, prices: Iterable[tuple[int, int]], with_values: bool) -> None:
        """Without the values, a bound below 0 shows that the rows cannot hold."""
        if node.is_empty:
            return
        scale = self._scale if with_values else 0
        surpluses, gap = [value * scale for value in self._values], -self._floor * scale
        for number, price in prices:
            columns, amounts, supply = self._rows[number]
            gap += price * supply
            for column, amount in zip(columns, amounts, strict=True):
                surpluses[column] -= price * amount
        ends = list(zip(surpluses, node.lower, node.upper, strict=True))
        gap += sum(surplus * (most if surplus > 0 else least) for surplus, least, most in ends)
        if gap < 0:
            node.is_empty = True
            return
        woken: list[int] = []
        for column, (surplus, least, most) in enumerate(ends):
            if abs(surplus) * (most - least) > gap:
                room = gap // abs(surplus)
                woken += self._narrow(node, column, *((most - room, None) if surplus > 0 else (0, least + room)))
        self._propagate(node, woken)

    def _propagate(self, node: _Node, rows: Iterable[int]) -> None:
        queue = deque(dict.fromkeys(rows))
        queued, budget, lower, upper = set(queue), _MOST_PASSES * (len(self._rows) + 1000), node.lower, node.upper
        while queue and not node.is_empty and (budget := budget - 1) > 0:
            queued.remove(number := queue.popleft())
            columns, amounts, supply = self._rows[number]
            terms = list(zip(columns, amounts, strict=True))
            slack = supply - sum([amount * (lower if amount > 0 else upper)[column] for column, amount in terms])
            node.is_empty = slack < 0
            for column, amount in () if node.is_empty else terms:
                if abs(amount) * (upper[column] - lower[column]) > slack:
                    room = slack // abs(amount)
                    ends = (0, lower[column] + room) if amount > 0 else (upper[column] - room, None)
                    woken = [row for row in self._narrow(node, column, *ends) if row not in queued]
                    queue.extend(woken)
                    queued.update(woken)

    def _narrow(self, node: _Node, column: int, least: int, most: int | None) -> list[int]:
        """Returns the column's rows."""
        node.lower[column] = max(node.lower[column], least)
        if most is not None:
            node.upper[column] = min(node.upper[column], most)
        node.is_empty |= node.lower[column] > node.upper[column]
        return self._rows_of[column]


def _price_of(text: Any) -> int:
    if not (isinstance(text, str) and text.isascii() and text.isdigit() and len(text) <= _LONGEST_PRICE):
        raise Rejected("a price must be the digits of a whole number, in a string")
    return int(text)
