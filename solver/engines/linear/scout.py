"""Spares the exact tree most of its rational arithmetic: a warm relaxation in doubles, whose bounds are made safe."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from quicktions import Fraction

from solver.engines.highs import confirming
from solver.engines.highs.branching import PseudoCosts
from solver.engines.highs.highs import Highs
from solver.engines.highs.scaling import Scaled
from solver.engines.linear.encoding import Encoding
from solver.model.reals.programme import Atom, Programme, separate
from solver.stop import Stop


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
        self._whole = np.flatnonzero(scaled.matrix.whole).astype(np.int32)
        self._pseudo_costs = PseudoCosts(len(scaled.matrix.cost))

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
        self._pseudo_costs.observe(lower, upper, answer.bound)
        split = self._pseudo_costs.choose(self._whole, np.clip(answer.point, lower, upper)[self._whole], answer.bound)
        bound = confirming.safe_bound(matrix, answer.duals)
        return Sighting(bound if math.isinf(bound) else Fraction(bound) / self._factor + self._offset, split)
