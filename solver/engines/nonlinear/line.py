"""Polynomial constraints and objective in one variable, solved exactly.

The real roots of all the polynomials cut the line into points and open intervals. On each of these every atom keeps its
truth and the objective its direction, so one sample decides it (the base case of Collins's decomposition, 1975).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import Any

from flint import arb, arb_poly, ctx, fmpq_poly
from quicktions import Fraction

from solver.engines.goals.goal import LOST_IN_ROUNDING, Goal
from solver.engines.linear.rationals import number, rational
from solver.engines.linear.relaxation import bounds_as_atoms
from solver.engines.nonlinear.polynomials import PRECISION, Ring, Root, TooLarge, in_one_unknown, real_roots
from solver.engines.nonlinear.reduction import Reduced, excess
from solver.model.numbers import Number, simplest
from solver.stop import Stop

ENGINE = "root isolation"


@dataclass(frozen=True)
class Cell:
    """A point, or the open interval between `lo` and `hi`, all of which are solutions."""

    sample: Number
    exact: bool = True
    lo: Any = None
    hi: Any = None


class Line:
    def __init__(self, cells: list[Cell], objective: fmpq_poly) -> None:
        self.cells, self._objective = cells, objective

    def value(self, point: Number) -> Number:
        return number(self._objective(rational(point)))

    def downhill_end(self, cell: Cell) -> Any:
        """The end of an interval toward which the objective falls, or None if it is constant."""
        slope = self._objective.derivative()(rational(cell.sample))
        return None if not slope else cell.lo if slope > 0 else cell.hi

    def local_optima(self) -> list[Cell]:
        """The points that beat every solution near them, and the intervals on which the objective is constant."""
        ends = {cell: self.downhill_end(cell) for cell in self.cells if cell.lo is not None}
        matched = {end for cell, downhill in ends.items() for end in (cell.lo, cell.hi) if end != downhill}
        return [cell for cell in self.cells if (ends[cell] is None if cell in ends else cell.sample not in matched)]


def decompose(system: Reduced, stop: Stop) -> Line | None:
    """None unless the system is of this form, and of modest degree."""
    if len(system.free) != 1:
        return None
    atoms = [*system.atoms, *bounds_as_atoms(system.free)]
    exprs = [system.objective, *map(excess, atoms)]
    try:
        ring = Ring(exprs)
        if not ring.is_polynomial:
            return None
        objective, *sides = (in_one_unknown(ring.expand(expr)) for expr in exprs)
        roots = real_roots([objective.derivative(), *sides], stop)
        holds = [all(atom.allows(_sign(side, root)) for atom, side in zip(atoms, sides, strict=True)) for root in roots]
    except TooLarge:
        return None
    intervals = []
    for lo, hi in pairwise([-math.inf, *(root.value for root in roots), math.inf]):
        stop.check()
        sample = _between(lo, hi)
        if all(atom.allows(side(rational(sample))) for atom, side in zip(atoms, sides, strict=True)):
            intervals.append(Cell(sample, True, lo, hi))
    points = [Cell(root.value, root.factor.degree() == 1) for root in compress(roots, holds)]
    return Line(intervals + points, objective)


def _sign(polynomial: fmpq_poly, root: Root) -> int:
    if not polynomial % root.factor:
        return 0
    with ctx.workprec(PRECISION):
        value = arb_poly([arb(coefficient) for coefficient in polynomial.coeffs()])(root.ball)
    if not (value > 0 or value < 0):
        raise TooLarge
    return 1 if value > 0 else -1


def _between(lo: Any, hi: Any) -> Number:
    """A short decimal well inside the interval."""
    if hi == math.inf:
        return 0 if lo < -1 else math.floor(lo) + 2
    if lo == -math.inf:
        return -_between(-hi, math.inf)
    scale = 1
    while (hi - lo) * scale < 2:
        scale *= 10
    return simplest(Fraction(round(Fraction(lo + hi) * scale / 2), scale))


def report(goal: Goal, system: Reduced, line: Line) -> None:
    points = {cell.sample for cell in line.cells if cell.lo is None}
    for cell in line.cells:
        if goal.done:
            return
        end = None if cell.lo is None else line.downhill_end(cell)
        if end in points:
            continue
        if end is None or abs(end) == math.inf:
            limit = line.value(cell.sample) if end is None else -math.inf
            found = goal.offer(system.complete([cell.sample]), ENGINE, exact=cell.exact, attained=end is None)
        else:
            limit, near = line.value(end), (end + (cell.sample - end) * Fraction(1, 10**k) for k in (7, 4, 0))
            found = any(goal.offer(system.complete([point]), ENGINE, exact=False, attained=False) for point in near)
        if not found:
            goal.leave_undecided(limit, LOST_IN_ROUNDING)
        elif limit == -math.inf:
            goal.unbounded, goal.engine = True, ENGINE
        elif end is not None:
            goal.approach(limit)
        else:
            goal.expect(limit)
