"""Where one literal sends every variable of a row to its bound, says that of each variable alone.

`sum(x) <= n * y` becomes `x[i] <= y` for each i, which is far tighter in a linear relaxation.
"""

from __future__ import annotations

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import TRUE, UNLIMITED, Flat, Kind, Role


def split_indicators(flat: Flat) -> Flat:
    is_long = (np.diff(flat.starts) > 1) & (flat.kinds == Kind.LINEAR)
    if not is_long.any():
        return flat
    splitter, kept = _Splitter(flat), np.ones(flat.row_count, bool)
    is_boolean = (flat.lower[flat.columns] == 0) & (flat.upper[flat.columns] == 1)
    heaviest = flat.by_row(abs(flat.weights) * is_boolean, np.maximum)
    at_lower, at_upper = flat.weights * flat.lower[flat.columns], flat.weights * flat.upper[flat.columns]
    for sign, limits, other_limits in ((1, flat.row_upper, flat.row_lower), (-1, flat.row_lower, flat.row_upper)):
        slack = sign * limits - flat.by_row(np.minimum(sign * at_lower, sign * at_upper))
        for row in np.flatnonzero(is_long & (flat.guards != TRUE) & (slack == 0)).tolist():
            splitter.split(row, sign, flat.terms(row), int(flat.guards[row]))
            kept[row] = abs(other_limits[row]) != UNLIMITED
        is_switched = (flat.guards == TRUE) & (slack == heaviest) & (np.diff(flat.starts) > 2)
        is_switched &= flat.by_row(abs(flat.weights) * is_boolean >= np.repeat(heaviest, np.diff(flat.starts))) == 1
        for row in np.flatnonzero(is_long & is_switched & (slack > 0)).tolist():
            terms = flat.terms(row)
            switch = next(t for t in terms if abs(t[1]) == slack[row] and splitter.is_boolean(t[0]))
            others = [term for term in terms if term is not switch]
            splitter.split(row, sign, others, 2 * switch[0] + (sign * switch[1] < 0))
    return flat.with_rows(kept).joined(splitter.builder.take())


class _Splitter:
    def __init__(self, flat: Flat) -> None:
        self._flat, self.builder = flat, Builder(flat)
        self._at_end: dict[int, int] = {}  # a literal for "at the lower bound" by 2v, and for the upper by 2v + 1
        for test in np.flatnonzero(np.isin(flat.roles, [Role.EQUALS, Role.AT_MOST])).tolist():
            variable, value = int(flat.tested[test]), flat.tested_values[test]
            if value == flat.lower[variable]:
                self._at_end[2 * variable] = 2 * test
            if value == flat.upper[variable] - (flat.roles[test] == Role.AT_MOST):
                self._at_end[2 * variable + 1] = 2 * test + int(flat.roles[test] == Role.AT_MOST)

    def is_boolean(self, variable: int) -> bool:
        return bool(self._flat.lower[variable] == 0 and self._flat.upper[variable] == 1)

    def split(self, row: int, sign: int, terms: list[tuple[int, int]], guard: int) -> None:
        flat, builder = self._flat, self.builder
        builder.rule, builder.defining = flat.rules[row], flat.defines[row]
        for variable, weight in terms:
            end = 2 * variable + (sign * weight < 0)
            literal = end ^ 1 if self.is_boolean(variable) else self._at_end.get(end)
            if literal is not None:
                builder.add_clause([guard ^ 1, literal])
            elif end & 1:
                builder.add_row([(variable, 1)], flat.upper[variable], UNLIMITED, guard)
            else:
                builder.add_row([(variable, 1)], -UNLIMITED, flat.lower[variable], guard)
