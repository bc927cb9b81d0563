"""Exact linear programming at nearly the cost of floating point: HiGHS finds a basis and the rational simplex confirms
it, or goes on from it (Applegate, Cook, Dash and Espinoza, 2007)."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

from solver.engines.highs.highs import Answer
from solver.engines.highs.matrix import Matrix
from solver.engines.highs.solving import solve_linear
from solver.engines.linear import simplex
from solver.engines.linear.rationals import ONE, ZERO, Vector, dot
from solver.engines.linear.simplex import Row, Vertex
from solver.stop import Stop

# Up to these numbers of columns, pivoting in rationals is quicker than calling HiGHS.
_FEW_COLUMNS, _FEW_COLUMNS_FROM_A_BASIS = 4, 8


def minimise(rows: Sequence[Row], cost: Vector, size: int, stop: Stop, start: Sequence[Row] = ()) -> Vertex:
    if size > (_FEW_COLUMNS_FROM_A_BASIS if start else _FEW_COLUMNS):
        answer = _in_floats(rows, cost, size, stop)
        if answer.status in ("infeasible", "no optimum") and (refutation := _refute(rows, size, stop)):
            return refutation
        if answer.status in ("unbounded", "no optimum") and has_improving_ray(rows, cost, size, stop):
            found = minimise(rows, {}, size, stop)
            return Vertex("unbounded", found.point, found.basis) if found.status == "optimal" else found
        start = [rows[at] for at in answer.tight_rows] or start
    return simplex.minimise(rows, cost, size, start, stop)


def has_improving_ray(rows: Sequence[Row], cost: Vector, size: int, stop: Stop) -> bool:
    """Pivoting towards a ray can take thousands of steps; among the directions alone, it is an optimum to confirm."""
    if not cost:
        return False
    cone = [*(Row(row.terms, ZERO, row.equal) for row in rows), Row({at: -entry for at, entry in cost.items()}, ONE)]
    start = [cone[at] for at in _in_floats(cone, cost, size, stop).tight_rows]
    return bool(dot(cost, simplex.minimise(cone, cost, size, start, stop).point))


def _refute(rows: Sequence[Row], size: int, stop: Stop) -> Vertex | None:
    """Finds the least amount by which every row must give way. Only the rows that hold it up are solved exactly."""
    origin: dict[Row, tuple[Row, int]] = {}
    for row in rows:
        for sign in (1, -1) if row.equal else (1,):
            terms = row.terms if sign > 0 else {column: -entry for column, entry in row.terms.items()}
            origin[Row(terms | {size: -ONE}, sign * row.limit)] = row, sign
    elastic, at_least_zero = list(origin), Row({size: -ONE}, ZERO)
    answer = _in_floats([*elastic, at_least_zero], {size: ONE}, size + 1, stop)
    support = [row for row, dual in zip(elastic, answer.duals, strict=False) if dual]
    vertex = simplex.minimise([*support, at_least_zero], {size: ONE}, size + 1, support, stop)
    if not vertex.point[size]:
        return None
    multipliers: dict[Row, fmpq] = {}
    for eased, weight in vertex.multipliers.items():
        row, sign = origin[eased]
        multipliers[row] = multipliers.get(row, ZERO) + sign * weight
    return Vertex("infeasible", [], [], multipliers)


def _in_floats(rows: Sequence[Row], cost: Vector, size: int, stop: Stop) -> Answer:
    try:
        matrix = Matrix.free(size).with_rows(
            [
                (row.terms, map(float, row.terms.values()), row.limit if row.equal else -math.inf, row.limit)
                for row in rows
            ]
        )
        matrix.cost[list(cost)] = list(map(float, cost.values()))
    except OverflowError:
        return Answer("open")
    return solve_linear(matrix, stop, confirm=False)
