"""Simplifies a conjunction of atoms over reals exactly: fixed columns are put in, and linear equations are solved."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from msgspec import structs
from quicktions import Fraction

from solver.engines.intervals.layout import Box
from solver.engines.linear.echelon import CONSTANT, Echelon
from solver.engines.linear.rationals import number, rational
from solver.engines.linear.relaxation import bounds_as_atoms
from solver.engines.nonlinear.rewriting import simplified
from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.nodes import Expr, Node, is_over_variables, terms_of, walk
from solver.model.numbers import Number, simplest
from solver.model.reals.programme import IMPOSSIBLE, Atom, Column, Programme
from solver.model.reals.smooth import are_defined_everywhere, compose
from solver.model.reals.tolerance import TolerantEvaluator
from solver.stop import Stop

_NOISE = Fraction(1, 10**30)  # irrational values are held to some 40 digits


@dataclass(frozen=True)
class Reduced:
    free: list[Column]
    atoms: list[Atom]  # over the free columns, as is `objective`
    objective: Expr
    values: list[Expr]  # of each of the programme's columns, linear in the free ones

    @property
    def is_impossible(self) -> bool:
        return IMPOSSIBLE in self.atoms

    @property
    def is_linear(self) -> bool:
        return all(atom.is_linear for atom in self.atoms) and is_over_variables(self.objective)

    def evaluator(self, point: Sequence[Number]) -> TolerantEvaluator:
        """With no tolerance, from a value for each free column."""
        return TolerantEvaluator({column.node.data: value for column, value in zip(self.free, point, strict=True)}, 0)

    def complete(self, point: Sequence[Number]) -> list[Number]:
        """The programme's point. A sum that cancels to noise is 0."""
        value_of = self.evaluator(point)

        def settled(expr: Expr) -> Number:
            value, (weights, terms, _) = value_of(expr), terms_of(expr)
            sizes = (abs(weight * value_of(term)) for weight, term in zip(weights, terms, strict=True))
            return 0 if abs(value) < _NOISE * max(sizes, default=0) else simplest(value)

        return list(map(settled, self.values))


def excess(atom: Atom) -> Expr:
    return build.linear(zip(atom.weights, atom.terms, strict=True), -atom.limit)


def reduce_within(programme: Programme, atoms: Sequence[Atom], box: Box, stop: Stop) -> Reduced:
    """A column that the box pins to one value is fixed there."""
    columns = programme.columns
    pinned = [(column.node, lo) for column, (lo, hi) in zip(columns, box.tolist(), strict=True) if lo == hi]
    fixing = [Atom.of(node, "eq", simplest(Fraction(value))) for node, value in pinned]
    given = Reduced(columns, [*fixing, *atoms], programme.objective, [column.node for column in columns])
    system = reduce(given, stop)
    has_room = not system.is_impossible and len(system.free) > max(1, sum(atom.op == "eq" for atom in system.atoms))
    if has_room and not are_defined_everywhere([system.objective]):
        # A bound on an objective needs the edge of each function's domain to be an edge of the box.
        return reduce(given, stop, most_terms=1)
    return system


def reduce(system: Reduced, stop: Stop, most_terms: float = math.inf) -> Reduced:
    """Solves the linear equations that have at most so many terms."""
    with suppress(ExpressionError):  # a number grew past the limit, and what is done so far stands
        rewritten = False
        while not system.is_impossible:
            stop.check()
            system = _with_bounds_moved(system)
            if linear := [a for a in system.atoms if a.op == "eq" and a.is_linear and len(a.terms) <= most_terms]:
                system, rewritten = _eliminated(system, linear, stop), False
            elif rewritten or not (equations := [excess(atom) for atom in system.atoms if atom.op == "eq"]):
                break
            else:
                others = [atom for atom in system.atoms if atom.op != "eq"]
                atoms = _undecided(Atom.of(equation, "eq") for equation in simplified(equations))
                system, rewritten = replace(system, atoms=atoms + others), True
    return system


def _with_bounds_moved(system: Reduced) -> Reduced:
    """An atom that is a closed bound becomes its column's bound, and bounds that meet become an equation."""
    columns = {column.node: structs.replace(column) for column in system.free}
    atoms = []
    for atom in _undecided(system.atoms):
        if atom.op != "le" or len(atom.terms) != 1 or not atom.is_linear:
            atoms.append(atom)
            continue
        column, end = columns[atom.terms[0]], simplest(Fraction(atom.limit) / atom.weights[0])
        column.lo, column.hi = (
            (column.lo, min(column.hi, end)) if atom.weights[0] > 0 else (max(column.lo, end), column.hi)
        )
    for column in columns.values():
        if column.lo >= column.hi:
            atoms.append(Atom.of(column.node, "eq", column.lo) if column.lo == column.hi else IMPOSSIBLE)
    return replace(system, free=list(columns.values()), atoms=atoms)


def _eliminated(system: Reduced, equations: Sequence[Atom], stop: Stop) -> Reduced:
    echelon = Echelon()
    for atom in equations:
        stop.check()
        vector = {term.data: rational(weight) for weight, term in zip(atom.weights, atom.terms, strict=True)}
        echelon.add(vector | ({CONSTANT: -rational(atom.limit)} if atom.limit else {}))
        if CONSTANT in echelon.rows:
            return replace(system, atoms=[IMPOSSIBLE])
    nodes: dict[int, Expr] = {CONSTANT: 1} | {column.node.data: column.node for column in system.free}
    known = {
        nodes[pivot]: build.linear(
            [(-number(entry), nodes[column]) for column, entry in row.items() if column != pivot]
        )
        for pivot, row in echelon.rows.items()
    }
    solved = set(equations)
    atoms = [atom for atom in system.atoms if atom not in solved]
    atoms += bounds_as_atoms([column for column in system.free if column.node in known])
    objective, *rest = _substituted([system.objective, *system.values, *map(excess, atoms)], known)
    values, excesses = rest[: len(system.values)], rest[len(system.values) :]
    atoms = _undecided(Atom.of(left, atom.op) for left, atom in zip(excesses, atoms, strict=True))
    return Reduced([column for column in system.free if column.node not in known], atoms, objective, values)


def _substituted(exprs: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    known = dict(replacements)
    for node in walk(exprs):
        if any(isinstance(arg, Node) and arg in known for arg in node.args):
            known[node] = compose(node.op, [known.get(arg, arg) for arg in node.args], node.data)
    return [known.get(expr, expr) for expr in exprs]


def _undecided(atoms: Iterable[Atom]) -> list[Atom]:
    return [atom if atom.terms else IMPOSSIBLE for atom in atoms if atom.terms or not atom.allows(-atom.limit)]
