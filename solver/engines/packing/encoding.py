"""Turns an auction into a question. Column k is bid k; any further column says whether some bidder wins."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from solver.engines.packing.program import MAX_TOTAL, OPEN, Allocation, Integers, Program, Sparse
from solver.engines.packing.question import Question
from solver.model import build, plain
from solver.model.language.rules import Rule
from solver.model.nodes import Expr, Node, terms_of
from solver.problems.auction.market import Market
from solver.problems.auction.sums import Row, rows


def encode(market: Market, side_rules: Sequence[Rule] = ()) -> Question:
    """Values are prices in the market's unit, with their signs turned when buying."""
    all_rows, conditions = list(rows(market)), []
    for rule in side_rules:
        for condition in _conjuncts(plain.condition(rule.expr)):
            if (linear := _as_rows(condition)) is None:
                conditions.append(condition)
            else:
                all_rows += linear
    width = len(market.ids)
    if market.counts_winners:
        winner_rows, width = _winner_rows(market)
        all_rows += winner_rows
    values, given = np.zeros(width, np.int64), np.full(width, OPEN, np.int8)
    values[: len(market.ids)] = market.prices
    given[market.ineligible] = 0
    return Question(program_of(values if market.selling else -values, all_rows), given, conditions)


def program_of(values: Integers, all_rows: Sequence[Row]) -> Program:
    matrix = Sparse.of([(row.columns, row.amounts) for row in all_rows])
    return Program.from_rows(values, matrix, np.array([row.supply for row in all_rows], np.int64))


def allocation_of(market: Market, winners: Sequence[int]) -> Allocation:
    """These bids, with the indicators of their payers."""
    allocation = np.zeros(len(market.ids), np.int8)
    allocation[list(winners)] = 1
    if not market.counts_winners:
        return allocation
    payers = [bids for payer, bids in market.bids_by_payer.items() if len(alternatives(market, payer)) > 1]
    return np.concatenate([allocation, np.array([allocation[bids].any() for bids in payers], np.int8)])


def alternatives(market: Market, payer: str) -> list[list[int]]:
    """A payer's bids, in sets of which at most one wins."""
    sets: dict[str | int, list[int]] = {}
    for bid in market.bids_by_payer[payer]:
        label = market.labels[bid]
        sets.setdefault(bid if label is None else label, []).append(bid)
    return list(sets.values())


def raising_rows(sets: list[list[int]], indicator: int) -> list[Row]:
    """Rows that accept the indicator where any of these bids wins."""
    return [Row([*bids, indicator], [*[1] * len(bids), -1], 0) for bids in sets]


def _winner_rows(market: Market) -> tuple[list[Row], int]:
    """The limits on the number of winners, and the number of columns with the indicators that they need."""
    found, counted, width = [], [], len(market.ids)
    for payer, bids in market.bids_by_payer.items():
        sets = alternatives(market, payer)
        if len(sets) == 1:
            counted += bids
        else:
            found += [*raising_rows(sets, width), Row([*bids, width], [*[-1] * len(bids), 1], 0)]
            counted.append(width)
            width += 1
    if market.min_winners:
        found.append(Row(counted, [-1] * len(counted), -market.min_winners))
    if market.max_winners is not None:
        found.append(Row(counted, [1] * len(counted), market.max_winners))
    return found, width


def _conjuncts(condition: Expr) -> Iterator[Expr]:
    if isinstance(condition, Node) and condition.op == "and":
        yield from condition.args
    elif (denied := _denied(condition)) is not None and denied.op == "or":
        yield from map(build.negate, denied.args)
    else:
        yield condition


def _as_rows(condition: Expr) -> list[Row] | None:
    """The rows that say the same, where the condition is a clause or compares a sum of bids."""
    if not isinstance(condition, Node):
        return [] if condition else [Row([], [], -1)]
    denied = _denied(condition)
    shortfall = build.sub(1, condition)
    excesses = [shortfall]  # each must be at most 0
    if condition.op in ("le", "eq"):
        excess = build.sub(condition.args[0], condition.data)
        excesses = [excess] if condition.op == "le" else [excess, build.mul(excess, -1)]
    elif condition.op == "or":
        excesses = [build.sub(1, build.add(*condition.args))]
    elif denied is not None and denied.op == "le":
        excesses = [build.sub(denied.data + 1, denied.args[0])]
    elif denied is not None and denied.op == "and":
        excesses = [build.sub(build.add(*denied.args), len(denied.args) - 1)]
    found = [_at_most_zero(excess) for excess in excesses]
    return None if None in found else [row for row in found if row is not None]


def _at_most_zero(expr: Expr) -> Row | None:
    weights, terms, constant = terms_of(expr)
    positive = [term if (denied := _denied(term)) is None else build.sub(1, denied) for term in terms]
    weights, terms, constant = terms_of(build.linear(zip(weights, positive, strict=True), constant))
    if any(term.op != "var" for term in terms) or sum(map(abs, weights)) + abs(constant) >= MAX_TOTAL:
        return None
    return Row([term.data for term in terms], list(weights), -int(constant))


def _denied(expr: Expr) -> Node | None:
    if isinstance(expr, Node) and expr.op == "not" and isinstance(expr.args[0], Node):
        return expr.args[0]
    return None
