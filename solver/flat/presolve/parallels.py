# cython: language_level=3, infer_types=True
"""Finds the rows whose sums are multiples of one another, by hashing, in time linear in the terms."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import llabs

MIXER = cython.declare(cython.ulonglong, 0x9E37_79B9_7F4A_7C15)


def parallel_rows(flat: Any, ignored: cython.int[::1]) -> tuple[Any, Any]:
    """For each row, the first that is parallel to it, and its factor: its sum is that many times their common one.

    A row's `ignored` variable is no part of its sum.
    """
    starts: cython.int[::1] = flat.starts
    columns: cython.int[::1] = flat.columns
    weights: cython.longlong[::1] = flat.weights
    leaders: cython.int[::1] = np.arange(flat.row_count, dtype=np.int32)
    factors: cython.longlong[::1] = np.ones(flat.row_count, np.int64)
    keys: cython.ulonglong[::1] = np.zeros(flat.row_count, np.uint64)
    table: cython.int[::1] = np.full(2 << flat.row_count.bit_length(), -1, np.int32)
    weight_of: cython.longlong[::1] = np.zeros(flat.variable_count, np.int64)  # in the present row
    for row in range(len(leaders)):
        factors[row] = factor = _factor(columns, weights, starts[row], starts[row + 1], ignored[row])
        size: cython.int = 0
        for at in range(starts[row], starts[row + 1]):
            if columns[at] != ignored[row]:
                weight_of[columns[at]] = weights[at] // factor
                keys[row] += _mixed(_mixed(columns[at] + 1) + weight_of[columns[at]])
                size += 1
        cell: cython.Py_ssize_t = keys[row] & (len(table) - 1)
        while (other := table[cell]) >= 0:
            unmatched = size
            for at in range(starts[other], starts[other + 1] if keys[other] == keys[row] else 0):
                if columns[at] != ignored[other]:
                    unmatched -= 1 if weight_of[columns[at]] == weights[at] // factors[other] else size + 1
            if keys[other] == keys[row] and not unmatched:
                leaders[row] = other
                break
            cell = (cell + 1) & (len(table) - 1)
        table[cell] = leaders[row]
        for at in range(starts[row], starts[row + 1]):
            weight_of[columns[at]] = 0
    return np.asarray(leaders), np.asarray(factors)


@cython.cfunc
def _factor(
    columns: cython.int[::1], weights: cython.longlong[::1], first: cython.int, end: cython.int, ignored: cython.int
) -> cython.longlong:
    """The weights' greatest common divisor, with the sign of the lowest variable's."""
    divisor: cython.longlong = 0
    lowest: cython.int = -1
    for at in range(first, end):
        if columns[at] != ignored:
            lowest = at if lowest < 0 or columns[at] < columns[lowest] else lowest
            rest: cython.longlong = 0 if divisor == 1 else llabs(weights[at])
            while rest:
                divisor, rest = rest, divisor % rest
    return 1 if lowest < 0 else divisor if weights[lowest] > 0 else -divisor


@cython.cfunc
def _mixed(word: cython.ulonglong) -> cython.ulonglong:
    word *= MIXER
    word = (word ^ (word >> 32)) * MIXER
    return word ^ (word >> 29)
