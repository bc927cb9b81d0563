"""Merges the rows that bound one integer by one Boolean: all they say is its bounds for each of the two values."""

from __future__ import annotations

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import TRUE, UNLIMITED, Flat, Kind


def merge_variable_bounds(flat: Flat) -> Flat:
    is_boolean = (flat.lower == 0) & (flat.upper == 1)
    is_pair = (np.diff(flat.starts) == 2) & (flat.by_row(is_boolean[flat.columns]) == 1) & (flat.kinds == Kind.LINEAR)
    is_one_sided = (flat.row_lower == -UNLIMITED) != (flat.row_upper == UNLIMITED)
    rows = np.flatnonzero(is_pair & is_one_sided & (flat.guards == TRUE))
    firsts = flat.starts[rows]
    integers, booleans = firsts + is_boolean[flat.columns[firsts]], firsts + ~is_boolean[flat.columns[firsts]]
    signs = np.where(flat.row_lower[rows] == -UNLIMITED, 1, -1)
    limits, weights = np.where(signs > 0, flat.row_upper[rows], -flat.row_lower[rows]), signs * flat.weights[integers]
    keys = np.column_stack([flat.columns[integers], np.sign(weights), flat.columns[booleans]])
    keys, first_rows, groups, counts = np.unique(keys, True, True, True, axis=0)
    if not (counts > 1).any():
        return flat
    # For each group, the most that the integer times its sign can be, where the Boolean is 0 and where it is 1.
    caps = np.tile(np.where(keys[:, 1] > 0, flat.upper[keys[:, 0]], -flat.lower[keys[:, 0]]), (2, 1))
    for value, most in enumerate(caps):
        np.minimum.at(most, groups, (limits - value * signs * flat.weights[booleans]) // abs(weights))
    builder, kept = Builder(flat), np.ones(flat.row_count, bool)
    for group in np.flatnonzero(counts > 1).tolist():
        (integer, sign, boolean), (if_false, if_true) = keys[group], caps[:, group]
        builder.rule = flat.rules[rows[first_rows[group]]]
        builder.add_row([(integer, sign), (boolean, if_false - if_true)], -UNLIMITED, if_false)
    kept[rows[counts[groups] > 1]] = False
    return flat.with_rows(kept).joined(builder.take())
