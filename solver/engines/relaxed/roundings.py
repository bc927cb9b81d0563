"""Cuts from one row of integers at a time: mixed-integer rounding, and the dual feasible functions of bin packing.

Both hold for every whole point within the matrix's bounds, and have whole coefficients.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from solver.engines.highs.matrix import Flags, Floats, Matrix

_LARGEST = 1e9  # of a row's terms together, so that no step rounds
_MOST_PARTS, _SMALL_SHARES = 5, (0.15, 0.25, 0.3, 0.35, 0.4, 0.45)
_VIOLATED = 1e-3


def roundings(rows: Matrix, others: Matrix, point: Floats) -> Matrix:
    """Those that the point breaks. The `others` are read only for switches that turn a whole row off."""
    sides = _as_at_most(rows)
    reach = np.maximum(-rows.lower, rows.upper)
    sizes = sides.by_row(np.add, np.abs(sides.entries) * reach[sides.columns]) + np.abs(sides.row_upper)
    sides = sides.only_rows((sizes < _LARGEST) & (np.diff(sides.starts) > 2))
    sides = sides.only_rows(sides.by_row(np.maximum, np.abs(sides.entries)) > 1)
    lifted = _with_switches(sides, _as_at_most(rows.stacked(others)))
    cuts = [lifted, *_rounded(sides, point), *_weighed(sides.stacked(lifted))]
    return reduce(Matrix.stacked, (cut.only_rows(cut.activities(point) > cut.row_upper + _VIOLATED) for cut in cuts))


def _as_at_most(rows: Matrix) -> Matrix:
    turned = replace(rows, entries=-rows.entries, row_upper=-rows.row_lower)
    both = rows.only_rows(np.isfinite(rows.row_upper)).stacked(turned.only_rows(np.isfinite(turned.row_upper)))
    return replace(both, row_lower=np.full(len(both.row_upper), -np.inf))


def _from_ends(rows: Matrix, is_turned: Flags) -> tuple[Floats, Floats, Floats, Floats]:
    """With each variable measured from its upper or its lower bound: that bound, the sign, the entry and the limit."""
    ends, signs = np.where(is_turned, rows.upper[rows.columns], rows.lower[rows.columns]), np.where(is_turned, -1, 1)
    return ends, signs, rows.entries * signs, rows.row_upper - rows.by_row(np.add, rows.entries * ends)


def _back(rows: Matrix, ends: Floats, entries: Floats, limits: Floats) -> Matrix:
    return replace(rows, entries=entries, row_upper=limits + rows.by_row(np.add, entries * ends)).without_zeros()


def _rounded(rows: Matrix, point: Floats) -> Iterator[Matrix]:
    """Marchand and Wolsey (2001), dividing by the entry of a variable that is between its bounds."""
    above, below = (point - rows.lower)[rows.columns], (rows.upper - point)[rows.columns]
    ends, signs, entries, limits = _from_ends(rows, below < above)
    inside = np.where(np.minimum(above, below) > _VIOLATED, np.abs(entries), 0)
    for divisors in (rows.by_row(np.maximum, inside), rows.by_row(np.maximum, np.abs(entries))):
        divisors = np.maximum(divisors, 1)
        wholes, rests = np.divmod(limits, divisors)
        quotients, remainders = np.divmod(entries, divisors[rows.row_of])
        rounded = quotients * (divisors - rests)[rows.row_of] + np.maximum(remainders - rests[rows.row_of], 0)
        yield _back(rows, ends, rounded * signs, wholes * (divisors - rests))


def _weighed(rows: Matrix) -> Iterator[Matrix]:
    """Each row as a bin. The functions are those of Fekete and Schepers (2001): what fits, still fits once weighed."""
    ends, signs, sizes, rooms = _from_ends(rows, rows.entries < 0)
    rooms = np.maximum(rooms, 1)
    room = rooms[rows.row_of]
    for parts in range(1, _MOST_PARTS + 1):
        filled, rest = np.divmod((parts + 1) * np.minimum(sizes, room), room)
        yield _back(rows, ends, filled * (parts + (rest > 0)) * signs, np.full(len(rooms), parts * (parts + 1.0)))
    for share in _SMALL_SHARES:
        small = np.floor(share * room)
        yield _back(rows, ends, np.where(sizes > room - small, room, sizes * (sizes >= small)) * signs, rooms)


def _with_switches(rows: Matrix, links: Matrix) -> Matrix:
    """A bin holds nothing unless it is used. So its room counts times a switch that turns off its load or items."""
    links = links.only_rows((np.diff(links.starts) == 2) & (links.row_upper == 0))
    links = links.only_rows(links.by_row(np.logical_or, np.isin(links.columns, rows.columns) & (links.entries > 0)))
    switches: dict[int, set[int]] = {}
    for pair, entries in zip(links.columns.reshape(-1, 2).tolist(), links.entries.reshape(-1, 2).tolist(), strict=True):
        column, switch = pair if entries[0] > 0 else pair[::-1]
        if entries[0] * entries[1] < 0 and rows.lower[[column, switch]].min() >= 0 and rows.upper[switch] == 1:
            switches.setdefault(column, set()).add(switch)
    lifted = []
    for row in range(len(rows.row_upper)) if switches else ():
        columns, entries = (values[rows.starts[row] : rows.starts[row + 1]] for values in (rows.columns, rows.entries))
        items, loads, limit = columns[entries > 0].tolist(), columns[entries < 0].tolist(), rows.row_upper[row]
        off = items if not loads else loads if limit <= 0 else [-1]
        if common := set.intersection(*[switches.get(column, set()) for column in off]) - set(items):
            room = limit - entries[entries < 0] @ rows.upper[loads]
            lifted.append(([*items, min(common)], [*entries[entries > 0], -max(room, 1)], -np.inf, 0))
    return rows.without_rows().with_rows(lifted)
