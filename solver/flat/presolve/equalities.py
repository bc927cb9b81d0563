"""Where a row says y = c + x or y = c - x, puts x in place of y in the other rules and in the objective.

That row stays, to give y its value. Definitions stay as they are too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, Integers, Kind


class _Classes:
    """Each variable is its sign times its parent, plus its offset."""

    def __init__(self, flat: Flat) -> None:
        self.parents = np.arange(flat.variable_count, dtype=np.int32)
        self.signs, self.offsets = np.ones(flat.variable_count, np.int64), np.zeros(flat.variable_count, np.int64)
        self._sizes = np.maximum(-flat.lower, flat.upper)

    def root(self, variable: int) -> tuple[int, int, int]:
        path = []
        while self.parents[variable] != variable:
            path.append(variable)
            variable = int(self.parents[variable])
        sign, offset = 1, 0
        for member in reversed(path):
            step = int(self.signs[member])
            sign, offset = step * sign, step * offset + int(self.offsets[member])
            self.parents[member], self.signs[member], self.offsets[member] = variable, sign, offset
        return variable, sign, offset

    def join(self, terms: list[tuple[int, int]], total: int) -> bool:
        """The variable of the smaller size becomes the root, so that no row's numbers grow much."""
        ends = []
        for variable, weight in terms:
            root, sign, offset = self.root(variable)
            ends.append((int(self._sizes[root]), root, weight * sign))
            total -= weight * offset
        (small, kept, kept_weight), (large, dropped, weight) = sorted(ends)
        if kept == dropped or abs(total) > small + large:
            return False
        self.parents[dropped], self.signs[dropped], self.offsets[dropped] = kept, -weight * kept_weight, weight * total
        return True


def substitute_equals(flat: Flat) -> Flat:
    is_equation = (flat.row_lower == flat.row_upper) & (flat.guards == TRUE) & (flat.kinds == Kind.LINEAR)
    pairs = np.flatnonzero(is_equation & (np.diff(flat.starts) == 2))
    pairs = pairs[(abs(flat.weights[flat.starts[pairs]]) == 1) & (abs(flat.weights[flat.starts[pairs] + 1]) == 1)]
    if not len(pairs):
        return flat
    classes, stays = _Classes(flat), flat.defines != NONE
    for row in pairs.tolist():
        stays[row] |= classes.join(flat.terms(row), int(flat.row_lower[row]))
    for variable in np.flatnonzero(classes.parents != np.arange(flat.variable_count)).tolist():
        classes.root(variable)
    builder = Builder(_with_cost_substituted(flat, classes))
    builder.add_rows(_substituted(flat.with_rows(~stays), classes))
    return flat.with_rows(stays).joined(builder.take())


def _substituted(rows: Flat, classes: _Classes) -> Flat:
    constants = rows.by_row(rows.weights * classes.offsets[rows.columns])

    def less_constants(limits: Integers) -> Integers:
        return np.where(abs(limits) == UNLIMITED, limits, limits - constants)

    return replace(
        rows,
        columns=classes.parents[rows.columns],
        weights=rows.weights * classes.signs[rows.columns],
        row_lower=less_constants(rows.row_lower),
        row_upper=less_constants(rows.row_upper),
        kinds=np.where(rows.kinds == Kind.CLAUSE, Kind.LINEAR, rows.kinds).astype(np.uint8),
    )


def _with_cost_substituted(flat: Flat, classes: _Classes) -> Flat:
    columns, weights = flat.cost_columns, flat.cost_weights
    terms = zip(classes.parents[columns].tolist(), (weights * classes.signs[columns]).tolist(), strict=True)
    return flat.with_cost(terms, flat.cost_offset + int(weights @ classes.offsets[columns]))
