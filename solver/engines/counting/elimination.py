"""Exact counting by bucket elimination over sparse tables.

Time and memory are exponential in the induced width only, so chains, rings, trees and narrow grids of any length count
at once. Variables outside a projection go first, and only their existence is kept.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter

from solver.engines.counting.factors import Relations, Row
from solver.engines.elimination.buckets import eliminate
from solver.engines.elimination.ordering import WIDEST, eliminating, neighbours_in
from solver.stop import Stop

Table = tuple[tuple[int, ...], dict[Row, int]]  # variables, and the weight of each row

_MOST_ROWS = 2_000_000
# Tables are sparse, so a bucket whose full size is well past the limit on rows may still fit.
_MOST_DENSE_ROWS = 200_000_000


class _TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Plan:
    order: list[int]
    hidden: frozenset[int]
    work: int  # an upper estimate, in rows


def plan(relations: Relations, project: Sequence[int] | None, stop: Stop) -> Plan | None:
    """Eliminates the variable with the smallest bucket next. None where one would be too large."""
    size = len(relations.sizes)
    hidden = frozenset() if project is None else frozenset(range(size)) - set(project)
    neighbours = neighbours_in((factor.variables for factor in relations.factors), size)

    def rows(variable: int) -> float:
        around = neighbours[variable]
        return relations.size_of([variable, *around]) if len(around) < WIDEST else math.inf

    order, work = [], relations.rows
    for variable in eliminating(neighbours, lambda variable: (variable not in hidden, rows(variable)), stop):
        if rows(variable) > _MOST_DENSE_ROWS:
            return None
        order.append(variable)
        work += int(rows(variable))
    return Plan(order, hidden, work)


def count(relations: Relations, plan: Plan, stop: Stop) -> int | None:
    """None if a table outgrows the limit. Raises Stopped."""

    def message(variable: int, bucket: list[Table]) -> list[Table]:
        if not bucket:
            return [((), {(): 1 if variable in plan.hidden else relations.sizes[variable]})]
        joined, *others = sorted(bucket, key=lambda table: -len(table[0]))
        bucket.clear()
        for other in others:
            stop.check()
            joined = _join(joined, other)
        return [_without(joined, variable, variable in plan.hidden)]

    tables = ((factor.variables, dict.fromkeys(factor.rows(), 1)) for factor in relations.factors)
    with suppress(_TooLarge):
        return math.prod(sum(weights.values()) for _, weights in eliminate(plan.order, tables, message, stop)[-1])
    return None


def _picker(variables: Sequence[int], wanted: Sequence[int]) -> Callable[[Row], Row]:
    places = [variables.index(variable) for variable in wanted]
    return (
        itemgetter(*places) if len(places) > 1 else itemgetter(slice(places[0], places[0] + 1) if places else slice(0))
    )


def _join(left: Table, right: Table) -> Table:
    shared = [variable for variable in right[0] if variable in left[0]]
    added = [variable for variable in right[0] if variable not in left[0]]
    left_key, right_key, rest = _picker(left[0], shared), _picker(right[0], shared), _picker(right[0], added)
    matches: dict[Row, list[tuple[Row, int]]] = defaultdict(list)
    for row, weight in right[1].items():
        matches[right_key(row)].append((rest(row), weight))
    joined = {}
    for row, weight in left[1].items():
        for more, factor in matches.get(left_key(row), ()):
            joined[row + more] = weight * factor
        if len(joined) > _MOST_ROWS:
            raise _TooLarge
    return (*left[0], *added), joined


def _without(table: Table, variable: int, hidden: bool) -> Table:
    kept = tuple(other for other in table[0] if other != variable)
    rest = _picker(table[0], kept)
    if hidden:
        return kept, dict.fromkeys(map(rest, table[1]), 1)
    summed: dict[Row, int] = defaultdict(int)
    for row, weight in table[1].items():
        summed[rest(row)] += weight
    return kept, summed
