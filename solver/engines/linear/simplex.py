"""The simplex method in rationals (Dantzig, 1947), from any set of rows as its first basis.

Every answer is exact and comes with its certificate. Bland's rule (1977) takes over at a degenerate vertex, so it ends.
A pivot factors the basis afresh: it is meant to confirm a floating-point basis, or to mend it in a few steps.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import fmpq

from solver.engines.linear.factors import Factors
from solver.engines.linear.rationals import ONE, ZERO, Vector, add_multiple, dot
from solver.stop import Stop


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """terms . x <= limit, or == limit. Bounds are rows too."""

    terms: Vector
    limit: fmpq
    equal: bool = False


@dataclass(frozen=True)
class Vertex:
    status: str  # optimal, infeasible or unbounded
    point: list[fmpq]  # feasible, unless the status is infeasible
    basis: list[Row]
    # Rows times these add up to minus the cost, or where infeasible to 0 <= a negative number.
    multipliers: dict[Row, fmpq] = field(default_factory=dict)


def minimise(rows: Sequence[Row], cost: Vector, size: int, start: Sequence[Row], stop: Stop) -> Vertex:
    """A row of `start` that is not among `rows` only says where to begin, and may be left in either direction."""
    rank = {row: place for place, row in enumerate(rows)}
    basis, factors = _first_basis(list(start), size, stop)
    point = factors.solve([row.limit for row in basis])
    excess = [dot(row.terms, point) - row.limit for row in rows]
    stalled = False
    while True:
        stop.check()
        # While rows are broken, the cost is the sum of their excesses.
        broken = {
            row: ONE if over > 0 else -ONE
            for row, over in zip(rows, excess, strict=True)
            if over > 0 or (row.equal and over)
        }
        descent: Vector = {} if broken else {column: -entry for column, entry in cost.items()}
        for row, sign in broken.items():
            add_multiple(descent, -sign, row.terms)
        weights = factors.combine(descent)
        wrong = [
            at
            for at, row in enumerate(basis)
            if weights[at] and (row not in rank or (weights[at] < 0 and not row.equal))
        ]
        if not wrong:
            multipliers = broken | {row: weight for row, weight in zip(basis, weights, strict=True) if weight}
            return Vertex("infeasible" if broken else "optimal", point, basis, multipliers)
        leaving = min(wrong, key=lambda at: rank.get(basis[at], -1) if stalled else -abs(weights[at]))
        sides = [ZERO] * size
        sides[leaving] = ONE if weights[leaving] > 0 else -ONE
        direction = factors.solve(sides)
        rates = [dot(row.terms, direction) for row in rows]
        blocking = _first_met(rows, excess, rates)
        if blocking is None:
            return Vertex("unbounded", point, basis)
        step = -excess[blocking] / rates[blocking]
        stalled = not step
        if step:
            point = [value + step * change for value, change in zip(point, direction, strict=True)]
            excess = [over + step * rate for over, rate in zip(excess, rates, strict=True)]
        basis[leaving] = rows[blocking]
        factors = Factors([row.terms for row in basis], size, stop)


def _first_basis(basis: list[Row], size: int, stop: Stop) -> tuple[list[Row], Factors]:
    factors = Factors([row.terms for row in basis], size, stop)
    if factors.spare or factors.open:
        spare = set(factors.spare)
        basis = [row for at, row in enumerate(basis) if at not in spare]
        basis += [Row({column: ONE}, ZERO) for column in factors.open]
        factors = Factors([row.terms for row in basis], size, stop)
    return basis, factors


def _first_met(rows: Sequence[Row], excess: Sequence[fmpq], rates: Sequence[fmpq]) -> int | None:
    """The first row along the ray that would break, or that stops being broken."""
    first, least = None, ZERO
    for at, (over, rate) in enumerate(zip(excess, rates, strict=True)):
        if (rate > 0 and over <= 0) or (rate < 0 and (over > 0 or (rows[at].equal and not over))):
            step = -over / rate
            if first is None or step < least:
                first, least = at, step
    return first
