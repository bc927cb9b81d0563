"""Of rows on one sum, keeps one for each guard, and none that an unguarded row makes true."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, Kind
from solver.flat.presolve.parallels import parallel_rows


def drop_duplicates(flat: Flat) -> Flat:
    leaders, signs = parallel_rows(flat, np.full(flat.row_count, NONE, np.int32))  # a row's weights are coprime
    # An engine may put its own literal in place of a test's rows, so those must say nothing else.
    rows = np.flatnonzero((np.bincount(leaders)[leaders] > 1) & ~flat.defines_a_test)
    if not len(rows):
        return flat
    leaders, is_flipped, is_outside = leaders[rows], signs[rows] < 0, flat.kinds[rows] == Kind.OUTSIDE
    lower = np.where(is_flipped, -flat.row_upper[rows], flat.row_lower[rows])
    upper = np.where(is_flipped, -flat.row_lower[rows], flat.row_upper[rows])
    keys = np.column_stack([leaders, flat.guards[rows], is_outside, lower * is_outside, upper * is_outside])
    _, firsts, groups = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    least, most = np.full(len(firsts), -UNLIMITED), np.full(len(firsts), UNLIMITED)
    np.maximum.at(least, groups, lower)
    np.minimum.at(most, groups, upper)

    leaders, is_flipped, is_outside, survivors = leaders[firsts], is_flipped[firsts], is_outside[firsts], rows[firsts]
    is_certain = (flat.guards[survivors] == TRUE) & ~is_outside
    floor, ceiling = np.full(flat.row_count, -UNLIMITED), np.full(flat.row_count, UNLIMITED)
    floor[leaders[is_certain]], ceiling[leaders[is_certain]] = least[is_certain], most[is_certain]
    floor, ceiling = floor[leaders], ceiling[leaders]
    is_implied = np.where(is_outside, (most < floor) | (ceiling < least), (least <= floor) & (ceiling <= most))

    kept = np.ones(flat.row_count, bool)
    kept[rows] = False
    kept[survivors] = is_certain | ~is_implied
    is_empty = least > most  # such rows stay as they are, for the engines to refute
    kept[rows[is_empty[groups]]] = True
    row_lower, row_upper, kinds = flat.row_lower.copy(), flat.row_upper.copy(), flat.kinds.copy()
    row_lower[survivors[~is_empty]] = np.where(is_flipped, -most, least)[~is_empty]
    row_upper[survivors[~is_empty]] = np.where(is_flipped, -least, most)[~is_empty]
    kinds[(row_lower != flat.row_lower) | (row_upper != flat.row_upper)] = Kind.LINEAR
    return replace(flat, row_lower=row_lower, row_upper=row_upper, kinds=kinds).with_rows(kept)
