"""The exact infimum of a linear objective over linear atoms, strict ones included, with no regard for integers.

The closure gives the infimum. A second programme widens the gap at the strict atoms: they can hold if it is positive.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from solver.engines.linear import guided
from solver.engines.linear.rationals import ONE, ZERO, Vector, dot, number, rational
from solver.engines.linear.simplex import Row, Vertex
from solver.model.nodes import Expr, terms_of
from solver.model.reals.programme import Atom, Column
from solver.stop import Stop

_MOST_BASIS, _MOST_COEFFICIENTS = 400, 20_000


@dataclass(frozen=True)
class Relaxed:
    infimum: Any  # inf where infeasible, -inf where unbounded
    point: Sequence[fmpq] = ()
    # Where the infimum is not attained, `point` breaks a strict atom, and the way from it to `inside` does not.
    inside: Sequence[fmpq] | None = None
    multipliers: dict[Atom, fmpq] = field(default_factory=dict)  # the certificate of the infimum
    basis: Sequence[Row] = ()


def is_small(atoms: Sequence[Atom], columns: int) -> bool:
    """Whether solving exactly is sure to cost little."""
    if columns + len(atoms) > _MOST_COEFFICIENTS:
        return False
    sizes = [len(atom.terms) for atom in atoms]
    return columns + sum(sizes) <= _MOST_COEFFICIENTS and min(columns, sum(size > 1 for size in sizes)) <= _MOST_BASIS


def bounds_as_atoms(columns: Sequence[Column]) -> list[Atom]:
    atoms = []
    for column in columns:
        ends = [("eq", column.lo)] if column.lo == column.hi else [("ge", column.lo), ("le", column.hi)]
        atoms += [Atom.of(column.node, op, end) for op, end in ends if abs(end) != math.inf]
    return atoms


class Relaxation:
    def __init__(self, columns: Sequence[Column], stop: Stop) -> None:
        self._size, self._stop = len(columns), stop
        self._places = {column.node: place for place, column in enumerate(columns)}
        self._rows: dict[Atom, Row] = {}

    def row(self, atom: Atom) -> Row:
        if atom not in self._rows:
            terms = {self._places[term]: rational(w) for w, term in zip(atom.weights, atom.terms, strict=True)}
            self._rows[atom] = Row(terms, rational(atom.limit), atom.op == "eq")
        return self._rows[atom]

    def solve(self, atoms: Sequence[Atom], objective: Expr = 0, start: Sequence[Row] = ()) -> Relaxed:
        cost, constant = self._cost(objective), terms_of(objective)[2]
        atom_of = {self.row(atom): atom for atom in atoms}
        closure = guided.minimise(list(atom_of), cost, self._size, self._stop, start)
        multipliers = _by_atom(closure, atom_of)
        if closure.status == "infeasible":
            return Relaxed(math.inf, multipliers=multipliers)
        least = dot(cost, closure.point)
        infimum = number(least) + constant if closure.status == "optimal" else -math.inf
        if not any(atom.op == "lt" and dot(row.terms, closure.point) == row.limit for row, atom in atom_of.items()):
            return Relaxed(infimum, closure.point, None, multipliers, closure.basis)
        gap, inside, refutation = self._widest(atom_of, closure)
        if not gap:
            return Relaxed(math.inf, multipliers=refutation)
        if cost and closure.status == "optimal":
            gap, optimum, _ = self._widest(atom_of, closure, Row(cost, least))
            if not gap:
                return Relaxed(infimum, closure.point, inside, multipliers, closure.basis)
            inside = optimum
        return Relaxed(infimum, inside, None, multipliers, closure.basis)

    def has_improving_ray(self, atoms: Sequence[Atom], objective: Expr) -> bool:
        return guided.has_improving_ray(list(map(self.row, atoms)), self._cost(objective), self._size, self._stop)

    def _cost(self, objective: Expr) -> Vector:
        weights, terms, _ = terms_of(objective)
        return {self._places[term]: rational(weight) for weight, term in zip(weights, terms, strict=True)}

    def _widest(
        self, atom_of: dict[Row, Atom], closure: Vertex, *more: Row
    ) -> tuple[fmpq, list[fmpq], dict[Atom, fmpq]]:
        """The greatest gap, up to 1, that every strict atom can keep; the point; and its certificate."""
        gap = self._size
        widened = {row: Row(row.terms | {gap: ONE}, row.limit) for row, atom in atom_of.items() if atom.op == "lt"}
        atom_of = {widened.get(row, row): atom for row, atom in atom_of.items()}
        start = [*(widened.get(row, row) for row in closure.basis), Row({gap: ONE}, ZERO)]
        vertex = guided.minimise([*atom_of, *more, Row({gap: ONE}, ONE)], {gap: -ONE}, gap + 1, self._stop, start)
        return vertex.point[gap], vertex.point[:gap], _by_atom(vertex, atom_of)


def _by_atom(vertex: Vertex, atom_of: dict[Row, Atom]) -> dict[Atom, fmpq]:
    return {atom_of[row]: weight for row, weight in vertex.multipliers.items() if weight and row in atom_of}
