"""Cuts from one row of integers at a time: mixed-integer rounding, and the dual feasible functions of bin packing.

Both hold for every whole point within the matrix's bounds, and have whole coefficients.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np

from solver.engines.highs.matrix import Flags, Floats, Matrix

_LARGEST = 1e9  # of a row's terms together, so that no step rounds
_MOST_PARTS, _SMALL_SHARES = 5, (0.15, 0.25, 0.3, 0.35, 0.4, 0.45)
_VIOLATED = 1e-3


def roundings(rows: Matrix, point: Floats) -> Matrix:
    """Those that the point breaks."""
    sides = every_side = _as_at_most(rows)
    reach = np.maximum(-rows.lower, rows.upper)
    sizes = sides.by_row(np.add, np.abs(sides.entries) * reach[sides.columns]) + np.abs(sides.row_upper)
    sides = sides.only_rows((sizes < _LARGEST) & (np.diff(sides.starts) > 2))
    has_weights = sides.by_row(np.maximum, np.abs(sides.entries)) > 1
    lifted = _with_switches(sides.only_rows(has_weights | (sides.row_upper > 1)), every_side)
    sides = sides.only_rows(has_weights)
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
    links = links.only_rows(np.diff(links.starts) == 2)
    pairs, entries = links.columns.reshape(-1, 2), links.entries.reshape(-1, 2)
    switches: dict[int, set[tuple[int, int]]] = {}  # by column: each 0/1 column, and the value at which it forces 0
    for own, off_at in product((0, 1), repeat=2):
        columns, others = pairs[:, own], pairs[:, 1 - own]
        forces = (entries[:, own] > 0) & (links.row_upper - off_at * entries[:, 1 - own] < entries[:, own])
        forces &= np.isin(columns, rows.columns) & (rows.lower[columns] == 0)
        forces &= (rows.lower[others] == 0) & (rows.upper[others] == 1)
        for column, other in zip(columns[forces].tolist(), others[forces].tolist(), strict=True):
            switches.setdefault(column, set()).add((other, off_at))
    lifted = []
    for row in range(len(rows.row_upper)) if switches else ():
        places = slice(rows.starts[row], rows.starts[row + 1])
        columns, entries = rows.columns[places], rows.entries[places]
        items, loads, limit = columns[entries > 0].tolist(), columns[entries < 0].tolist(), rows.row_upper[row]
        off = items if not loads else loads if limit <= 0 else [-1]
        common = set.intersection(*[switches.get(column, set()) for column in off])
        if usable := [switch for switch in common if switch[0] not in items]:
            (switch, off_at), room = min(usable), max(limit - entries[entries < 0] @ rows.upper[loads], 1)
            lifted.append(
                ([*items, switch], [*entries[entries > 0], room if off_at else -room], -np.inf, room * off_at)
            )
    return rows.without_rows().with_rows(lifted)
