"""Spares the exact tree most of its rational arithmetic: a warm relaxation in doubles, whose bounds are made safe."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from quicktions import Fraction

from solver.engines.highs import confirming
from solver.engines.highs.highs import Highs
from solver.engines.highs.scaling import Scaled
from solver.engines.linear.encoding import Encoding
from solver.model.reals.programme import Atom, Programme, separate
from solver.stop import Stop

_CLEARLY_FRACTIONAL = 1e-9


class Sighting(NamedTuple):
    bound: Any = -math.inf  # inf: the node has no solution
    split: tuple[int, float] | None = None  # an integer column, and its fractional value


class Scout:
    """It reads the atoms outside choices, and of a node's own only the bounds. Raises OverflowError."""

    def __init__(self, programme: Programme, stop: Stop) -> None:
        encoding = Encoding(replace(programme, parts=list(separate(programme.parts)[0])), stop)
        scaled = Scaled(encoding.matrix)
        self._matrix, self._factor, self._offset = scaled.matrix, Fraction(scaled.cost_factor), encoding.offset
        self._highs, self._stop = Highs(scaled.matrix.relaxed(), presolve="off"), stop
        self._whole = np.flatnonzero(scaled.matrix.whole)
        # Pseudo-costs (Benichou et al., 1971): what splitting each column down and up has gained, a unit of the way.
        self._gains, self._tries = np.zeros((2, 2, len(scaled.matrix.cost)))
        self._last: tuple[int, int, float, float] | None = None  # the column, depth, value and bound of the last split

    def look(self, atoms: Sequence[Atom]) -> Sighting:
        lower, upper = self._matrix.lower.copy(), self._matrix.upper.copy()
        for atom in atoms:
            if atom.op == "le" and len(atom.terms) == 1 and atom.terms[0].integral and atom.weights[0] in (1, -1):
                place, limit = atom.terms[0].data, math.floor(atom.limit)
                ends = (-math.inf, limit) if atom.weights[0] > 0 else (-limit, math.inf)
                lower[place], upper[place] = max(lower[place], ends[0]), min(upper[place], ends[1])
        matrix = replace(self._matrix, lower=lower, upper=upper)
        self._highs.bound_columns(self._whole, lower[self._whole], upper[self._whole])
        answer = self._highs.resolve(self._stop)
        if answer.status == "infeasible" and confirming.refutes(matrix, self._highs.dual_ray()):
            return Sighting(math.inf)
        if answer.status != "optimal" or answer.point is None:
            return Sighting()
        self._learn(len(atoms), upper, answer.bound)
        split = self._choose(np.clip(answer.point, lower, upper))
        self._last = split and (split[0], len(atoms), split[1], answer.bound)
        bound = confirming.safe_bound(matrix, answer.duals)
        return Sighting(bound if math.isinf(bound) else Fraction(bound) / self._factor + self._offset, split)

    def _learn(self, depth: int, upper: Any, bound: float) -> None:
        if self._last is not None and depth == self._last[1] + 1:
            place, _, value, before = self._last
            is_up = int(upper[place] > value)
            self._gains[is_up, place] += max(bound - before, 0) / max(-value % 1 if is_up else value % 1, 1e-3)
            self._tries[is_up, place] += 1

    def _choose(self, point: Any) -> tuple[int, float] | None:
        shares = point[self._whole] % 1
        open_places = np.flatnonzero(np.minimum(shares, 1 - shares) > _CLEARLY_FRACTIONAL)
        if not len(open_places):
            return None
        places, shares = self._whole[open_places], shares[open_places]
        typical = (self._gains.sum() + 1e-6) / (self._tries.sum() + 1)
        rates = (self._gains[:, places] + typical / 2) / (self._tries[:, places] + 0.5)
        place = int(places[np.argmax(rates[0] * shares * rates[1] * (1 - shares))])
        return place, float(point[place])
