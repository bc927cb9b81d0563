"""A knapsack of like weights holds so many things at most: 100 takes two that weigh from 34 to 49, and never 2.9."""

from __future__ import annotations

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import UNLIMITED, Flat, Kind

_MOST_ROWS = 20_000


def count_knapsacks(flat: Flat) -> Flat:
    """Adds the count as a row. Where any so many fit, that row takes the knapsack's place."""
    sizes = abs(flat.weights)
    is_boolean = (flat.lower[flat.columns] == 0) & (flat.upper[flat.columns] == 1)
    heaviest, lightest = flat.by_row(sizes, np.maximum), flat.by_row(sizes * is_boolean, np.minimum)
    is_one_sided = (flat.row_lower == -UNLIMITED) | (flat.row_upper == UNLIMITED)
    rows = np.flatnonzero(
        (flat.kinds == Kind.LINEAR) & is_one_sided & (lightest < heaviest) & (heaviest < 2 * lightest)
    )
    if not len(rows):
        return flat
    builder, kept = Builder(flat), np.ones(flat.row_count, bool)
    for row in rows[:_MOST_ROWS].tolist():
        sign, limit = (1, flat.row_upper[row]) if flat.row_lower[row] == -UNLIMITED else (-1, -flat.row_lower[row])
        terms = [(variable, sign * weight) for variable, weight in flat.terms(row)]
        negated = [weight for _, weight in terms if weight < 0]
        room, rising = limit - sum(negated), np.sort([abs(weight) for _, weight in terms])
        count = int(np.searchsorted(np.cumsum(rising), room, "right"))
        if 0 < count < len(terms):
            builder.rule, builder.defining = flat.rules[row], flat.defines[row]
            units = [(variable, 1 if weight > 0 else -1) for variable, weight in terms]
            builder.add_row(units, -UNLIMITED, count - len(negated), flat.guards[row])
            kept[row] = rising[-count:].sum() > room
    return flat.with_rows(kept).joined(builder.take())
