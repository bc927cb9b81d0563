# cython: language_level=3
"""Two passes over a program's matrix for presolve: dominated columns, and connected components by union-find."""

import cython
import numpy as np
from numpy.typing import NDArray

from solver.engines.packing.program import Indices, Program

MOST_COMPARISONS = cython.declare(cython.longlong, 100_000_000)


def dominated(program: Program, margin: cython.longlong) -> NDArray[np.bool_]:
    """In a program that packs, flags each column that can be traded for a rival which needs no more of any row.

    The rival must be worth over `margin` more; with a margin of -1, more, or as much and be earlier.
    """
    columns, rows = program.columns, program.rows
    starts: cython.int[::1] = columns.starts
    indices: cython.int[::1] = columns.indices
    amounts: cython.longlong[::1] = columns.amounts
    values: cython.longlong[::1] = program.values
    supply: cython.longlong[::1] = program.supply
    needs: cython.longlong[::1] = np.zeros(len(rows), np.int64)
    flags: cython.schar[::1] = np.zeros(len(columns), np.int8)
    # Each column is filed under its least contested row alone, where any column that contains it will look.
    rarest = np.minimum.reduceat(rows.lengths[columns.indices].astype(np.int64) << 32 | columns.indices, starts[:-1])
    filed: cython.longlong[::1] = np.argsort(rarest & 0xFFFFFFFF, kind="stable")
    shelves: cython.longlong[::1] = np.searchsorted(np.sort(rarest & 0xFFFFFFFF), np.arange(len(rows) + 1))
    comparisons: cython.longlong = 0
    column: cython.int
    own: cython.int
    place: cython.longlong
    with cython.nogil:
        for column in range(values.shape[0]):
            for own in range(starts[column], starts[column + 1]):
                needs[indices[own]] = amounts[own]
            for own in range(starts[column], starts[column + 1]):
                for place in range(shelves[indices[own]], shelves[indices[own] + 1]):
                    if flags[column] or comparisons > MOST_COMPARISONS:
                        break
                    comparisons += 1
                    rival: cython.longlong = filed[place]
                    lead: cython.longlong = values[rival] - values[column]
                    if lead > max(margin, 0) or (margin < 0 and lead == 0 and rival < column):
                        entry: cython.int = starts[rival]
                        conflicts: cython.bint = False
                        while entry < starts[rival + 1] and amounts[entry] <= needs[indices[entry]]:
                            conflicts |= amounts[entry] + needs[indices[entry]] > supply[indices[entry]]
                            entry += 1
                        flags[column] = conflicts and entry == starts[rival + 1]
            for own in range(starts[column], starts[column + 1]):
                needs[indices[own]] = 0
    return np.asarray(flags).astype(np.bool_)


def components(program: Program) -> tuple[Indices, Indices]:
    """A label for each column and each row, shared by those that a chain of entries links."""
    starts: cython.int[::1] = program.columns.starts
    rows: cython.int[::1] = program.columns.indices
    parents: cython.int[::1] = np.arange(len(program.supply), dtype=np.int32)
    index: cython.int
    entry: cython.int
    for index in range(starts.shape[0] - 1):
        for entry in range(starts[index] + 1, starts[index + 1]):
            first: cython.int = _root(parents, rows[entry - 1])
            second: cython.int = _root(parents, rows[entry])
            parents[max(first, second)] = min(first, second)
    for index in range(parents.shape[0]):
        parents[index] = parents[parents[index]]
    labels: cython.int[::1] = np.arange(len(program.values), dtype=np.int32) + len(parents)
    for index in range(labels.shape[0]):
        if starts[index] < starts[index + 1]:
            labels[index] = parents[rows[starts[index]]]
    return np.asarray(labels), np.asarray(parents)


@cython.cfunc
def _root(parents: cython.int[::1], row: cython.int) -> cython.int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row
