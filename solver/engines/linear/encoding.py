"""A linear programme as a matrix for HiGHS. Each option of a choice gets a binary that switches its atoms on."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from solver.engines.highs.matrix import Floats, Matrix, SparseRow
from solver.engines.intervals.propagation import Propagator
from solver.engines.linear.doubles import bounds_of, doubles, positions, rows_of
from solver.engines.linear.tightening import rounded_up
from solver.model.nodes import terms_of
from solver.model.reals.programme import Atom, Choice, Parts, Programme, separate
from solver.stop import Stop

_NO_LIMIT = -math.inf


class NoMatrix(Exception):
    """An atom in a choice has no bound, so no binary can switch it off."""


class Refuted(Exception):
    """Interval propagation, which is rigorous, left no solution."""


class Encoding:
    """A strict atom becomes one that holds by `margin`; with no margin the matrix is the closure.

    The matrix leaves out the objective's constant, `offset`.
    """

    def __init__(self, programme: Programme, stop: Stop, margin: float = 0.0) -> None:
        self._programme, self._margin = programme, margin
        self._switches: dict[Choice, range] = {}
        self._rows: list[SparseRow] = []  # those of the choices
        self._size = len(programme.columns)
        self.has_strict, self.offset = False, terms_of(programme.objective)[2]
        atoms, choices = separate(programme.parts)
        matrix = self._matrix_of(atoms)
        if choices:
            self._add_choices(choices, stop)
        self.matrix = matrix.with_binaries(self._size - len(programme.columns)).with_rows(self._rows)

    def chosen(self, point: Floats) -> list[Atom]:
        """The atoms that a solution of the matrix has switched on."""
        atoms, pending = separate(self._programme.parts)
        seen = set(self._programme.parts if pending else ())
        for choice in pending:
            switches = self._switches[choice]
            option = choice.options[max(range(len(switches)), key=lambda at: point[switches[at]])]
            inner_atoms, inner_choices = separate(inner for inner in option if inner not in seen)
            atoms += inner_atoms
            pending += inner_choices
            seen.update(option)
        return atoms

    def _add_choices(self, choices: Sequence[Choice], stop: Stop) -> None:
        propagator = Propagator(self._programme, stop)
        if (state := propagator.narrowed(propagator.root())) is None:
            raise Refuted
        self._box = state.box.tolist()
        pending = [option for choice in choices for option in self._add_choice(choice, None)]
        for parts, switch in pending:
            stop.check()
            for part in parts:
                if isinstance(part, Atom):
                    self._add_switched(part, switch)
                else:
                    pending += self._add_choice(part, switch)

    def _add_choice(self, choice: Choice, switch: int | None) -> list[tuple[Parts, int]]:
        """Returns the options that are still to be added."""
        is_new = choice not in self._switches
        if is_new:
            self._switches[choice] = range(self._size, self._size + len(choice.options))
            self._size += len(choice.options)
        own = self._switches[choice]
        if switch is None:
            self._rows.append((own, [1.0] * len(own), 1, 1))
        else:
            self._rows.append(([*own, switch], [1.0] * len(own) + [-1.0], 0, math.inf))
        return list(zip(choice.options, own, strict=True)) if is_new else []

    def _limit(self, atom: Atom) -> float:
        if atom.op != "lt":
            return float(atom.limit)
        self.has_strict = True
        return float(atom.limit) - self._margin

    def _matrix_of(self, atoms: Sequence[Atom]) -> Matrix:
        """All at once, since there may be very many."""
        lower, upper, whole = bounds_of(self._programme.columns)
        weights, terms, _ = terms_of(self._programme.objective)
        cost = np.zeros(len(lower))
        cost[positions(list(terms))] = doubles(list(weights))
        row_upper = doubles([self._limit(atom) if atom.op == "lt" else atom.limit for atom in atoms])
        row_lower = doubles([atom.limit if atom.op == "eq" else _NO_LIMIT for atom in atoms])
        return Matrix(lower, upper, whole, cost, *rows_of(atoms), row_lower, row_upper)

    def _add_switched(self, atom: Atom, switch: int) -> None:
        columns, weights, limit = [term.data for term in atom.terms], list(map(float, atom.weights)), self._limit(atom)
        for sign in (1, -1) if atom.op == "eq" else (1,):
            entries = [sign * weight for weight in weights]
            most = sum(entry * self._box[column][entry > 0] for column, entry in zip(columns, entries, strict=True))
            if most == math.inf:
                raise NoMatrix
            most = float(rounded_up(most))  # a bound from intervals is nearly round, which HiGHS takes badly
            if most > sign * limit:
                self._rows.append(([*columns, switch], [*entries, most - sign * limit], -math.inf, most))
