"""Turns an auction's rows into a question. Column k is bid k."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from solver.engines.packing.program import OPEN, Allocation, Integers, Program, Sparse
from solver.engines.packing.question import Question
from solver.problems.auction.award import Levels
from solver.problems.auction.lowering.rows import Row, RowFormulation
from solver.problems.auction.problem import Auction


def encode(auction: Auction, formulation: RowFormulation | None = None) -> Question:
    formulation = formulation or auction.formulation
    upper, values = np.array(formulation.upper, np.int64), np.array(formulation.values, np.int64)
    given = np.full(len(upper), OPEN, np.int8)
    given[formulation.barred] = given[upper == 0] = 0
    program = program_of(values, formulation.rows, None if formulation.is_binary else upper)
    return Question(program, given, formulation.conditions, rules=auction.rule_names)


def program_of(values: Integers, rows: Sequence[Row], upper: Integers | None = None) -> Program:
    return Program.from_rows(values, matrix_of(rows), np.array([row.supply for row in rows], np.int64), upper)


def matrix_of(rows: Sequence[Row]) -> Sparse:
    return Sparse.of([(row.columns, row.amounts) for row in rows])


def allocation_of(auction: Auction, levels: Levels) -> Allocation:
    """A level that its column cannot take is cut down to one that it can."""
    formulation = auction.formulation
    within = {bid: min(level, most) for bid, level in levels.items() if (most := formulation.upper[bid])}
    return np.array(formulation.completed(within), np.int8 if formulation.is_binary else np.int64)


def levels_of(auction: Auction, allocation: Allocation) -> Levels:
    winners = np.flatnonzero(allocation[: len(auction.market.ids)])
    return dict(zip(winners.tolist(), allocation[winners].tolist(), strict=True))
