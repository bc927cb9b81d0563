"""A linear programme as a matrix for HiGHS. Each option of a choice gets a binary that switches its atoms on."""

from __future__ import annotations

import math
from collections.abc import Sequence

from solver.engines.highs.matrix import Matrix
from solver.engines.intervals.propagation import Propagator
from solver.engines.linear.packing import bounds_of, doubles, positions, rows_of
from solver.model.nodes import terms_of
from solver.model.reals.programme import Atom, Choice, Parts, Programme, separate
from solver.stop import Stop

_NO_LIMIT = -math.inf


class NoMatrix(Exception):
    """An atom in a choice has no bound, so no binary can switch it off."""


class Encoding:
    """A strict atom becomes one that holds by `margin`; with no margin the matrix is the closure."""

    def __init__(self, programme: Programme, stop: Stop, margin: float = 0.0) -> None:
        self._programme, self._margin = programme, margin
        self._switches: dict[Choice, list[int]] = {}
        self.has_strict = False
        self.matrix = matrix = Matrix(*bounds_of(programme.columns))
        weights, terms, constant = terms_of(programme.objective)
        matrix.set_cost(positions(list(terms)), doubles(list(weights)), float(constant))
        atoms, choices = separate(programme.parts)
        self._add_rows(atoms)
        if not choices:
            return
        propagator = Propagator(programme, stop)
        if (state := propagator.narrowed(propagator.root())) is None:
            matrix.add_row([], [], 1, 1)
            return
        self._box = state.box.tolist()
        pending = [option for choice in choices for option in self._add_choice(choice, None)]
        for parts, switch in pending:
            stop.check()
            for part in parts:
                if isinstance(part, Atom):
                    self._add_switched(part, switch)
                else:
                    pending += self._add_choice(part, switch)

    def chosen(self, point: Sequence[float]) -> list[Atom]:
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

    def _add_choice(self, choice: Choice, switch: int | None) -> list[tuple[Parts, int]]:
        """Returns the options that are still to be added."""
        is_new = choice not in self._switches
        if is_new:
            self._switches[choice] = [self.matrix.add_binary() for _ in choice.options]
        own = self._switches[choice]
        if switch is None:
            self.matrix.add_row(own, [1.0] * len(own), 1, 1)
        else:
            self.matrix.add_row([*own, switch], [1.0] * len(own) + [-1.0], 0, math.inf)
        return list(zip(choice.options, own, strict=True)) if is_new else []

    def _limit(self, atom: Atom) -> float:
        if atom.op != "lt":
            return float(atom.limit)
        self.has_strict = True
        return float(atom.limit) - self._margin

    def _add_rows(self, atoms: Sequence[Atom]) -> None:
        """The first rows of the matrix, all at once, since there may be very many."""
        matrix = self.matrix
        ends, matrix.columns, matrix.entries = rows_of(atoms)
        matrix.starts += ends
        matrix.row_upper = doubles([self._limit(atom) if atom.op == "lt" else atom.limit for atom in atoms])
        matrix.row_lower = doubles([atom.limit if atom.op == "eq" else _NO_LIMIT for atom in atoms])

    def _add_switched(self, atom: Atom, switch: int) -> None:
        columns, weights, limit = [term.data for term in atom.terms], list(map(float, atom.weights)), self._limit(atom)
        for sign in (1, -1) if atom.op == "eq" else (1,):
            entries = [sign * weight for weight in weights]
            most = sum(entry * self._box[column][entry > 0] for column, entry in zip(columns, entries, strict=True))
            if most == math.inf:
                raise NoMatrix
            if most > sign * limit:
                self.matrix.add_row([*columns, switch], [*entries, most - sign * limit], -math.inf, most)
