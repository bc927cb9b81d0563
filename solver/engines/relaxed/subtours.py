"""The cuts of Dantzig, Fulkerson and Johnson (1954): a set that a tour must leave holds fewer arcs than places.

They are found as the cuts of the phases of Stoer and Wagner (1997), once the arcs taken wholly are contracted.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.engines.highs.matrix import Flags, Floats, Indexes, SparseRow
from solver.flat.flat import FALSE, TRUE, Flat, Integers
from solver.model import build
from solver.model.nodes import Node
from solver.search import work

_NEARLY = 1e-3
_MOST_CUT_BY_PHASES = 150


class Tours:
    def __init__(self, flat: Flat) -> None:
        """Takes each circuit, and each set of routes, whose arcs all have literals."""
        self._tours: list[tuple[Integers, int]] = []  # the literal of each arc, and the number of depots
        self.work = 0.0
        for general in flat.generals:
            if general.op in ("circuit", "routes") and general.guard == TRUE and general.holds:
                successors = general.node.args
                arcs = [
                    [_literal(flat, build.eq(successor, to)) for to in range(len(successors))]
                    for successor in successors
                ]
                if not any(None in row for row in arcs):
                    self._tours.append((np.array(arcs, np.int64), general.node.data or 1))

    def cuts(self, point: Floats, columns: Indexes) -> list[SparseRow]:
        """Over these columns. All the others are fixed, at the point's values."""
        cuts: list[SparseRow] = []
        self.work = 0.0
        for arcs, depots in self._tours:
            values = np.where(arcs < 0, 1, point[arcs.clip(0) >> 1])
            self.work += work.RELAXATION_CALL + work.RELAXATION_ENTRY * arcs.size
            for members in _thinly_joined(np.where(arcs & 1, 1 - values, values), depots):
                inside = arcs[np.ix_(members, members)].ravel()
                signs = np.where(inside & 1, -1.0, 1.0)[inside >= 0]
                entries = np.bincount(inside[inside >= 0] >> 1, signs, len(point))
                limit = len(members) - 1 - np.sum(inside == TRUE) - np.sum(signs < 0)
                kept = entries[columns]
                entries[columns] = 0
                cuts.append((np.flatnonzero(kept), kept[kept != 0], -np.inf, limit - entries @ point))
        return cuts


def _literal(flat: Flat, test: object) -> int | None:
    if not isinstance(test, Node):
        return TRUE if test else FALSE
    if test.op == "not":
        return None if (literal := _literal(flat, test.args[0])) is None else literal ^ 1
    return 2 * test.data if test.op == "var" else flat.known.get(test)


def _thinly_joined(taken: Floats, depots: int) -> Iterator[list[int]]:
    """Sets of places with no depot that the arcs taken leave less than once. With one depot, any set will do."""
    size, joins = len(taken), taken + taken.T
    groups = _connected(joins > _NEARLY, depots)
    if len(groups) == 1:
        groups = _connected(joins > 1 - _NEARLY if depots == 1 else joins > 2, depots)
        groups = list(_phases(groups, joins)) if len(groups) <= _MOST_CUT_BY_PHASES else []
    for members in groups:
        if (depots == 1 and 2 * len(members) > size) or (depots > 1 and min(members) < depots):
            members = sorted(set(range(size)) - set(members))
        if members:
            yield members


def _connected(is_joined: Flags, depots: int) -> list[list[int]]:
    group_of = [[place] for place in range(len(is_joined))]
    for a, b in [*np.argwhere(np.triu(is_joined, 1)).tolist(), *((0, depot) for depot in range(depots))]:
        if group_of[a] is not group_of[b]:
            larger, smaller = sorted((group_of[a], group_of[b]), key=len, reverse=True)
            larger += smaller
            for place in smaller:
                group_of[place] = larger
    return list({id(group): group for group in group_of}.values())


def _phases(groups: list[list[int]], joins: Floats) -> Iterator[list[int]]:
    belongs = np.zeros((len(groups), len(joins)))
    for row, members in zip(belongs, groups, strict=True):
        row[members] = 1
    between = belongs @ joins @ belongs.T
    near = {a: {b: w for b, w in enumerate(row) if b != a and w > 0} for a, row in enumerate(between.tolist())}
    while len(near) > 1:
        pull, before, last, cut = dict.fromkeys(near, 0.0), -1, -1, 0.0
        while pull:
            before, last = last, max(pull, key=pull.__getitem__)
            cut = pull.pop(last)
            for other, weight in near[last].items():
                if other in pull:
                    pull[other] += weight
        if cut < 2 - 10 * _NEARLY:
            yield groups[last]
        groups[before] = groups[before] + groups[last]
        for other, weight in near.pop(last).items():
            del near[other][last]
            if other != before:
                near[other][before] = near[before][other] = near[before].get(other, 0) + weight
