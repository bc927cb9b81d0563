"""Exact counting by bucket elimination (Dechter 1999) over sparse tables.

Time and memory are exponential in the induced width only, so chains, rings, trees and narrow grids of any length count
at once. Variables outside a projection go first, and only their existence is kept.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter

from solver.engines.counting.factors import Network, Row
from solver.stop import Stop

Table = tuple[tuple[int, ...], dict[Row, int]]  # variables, and the weight of each row

_MOST_ROWS = 2_000_000
# Tables are sparse, so a bucket whose full size is well past the limit on rows may still fit.
_MOST_DENSE_ROWS = 200_000_000
_MOST_NEIGHBOURS = 40


@dataclass(frozen=True)
class Plan:
    order: list[int]
    hidden: frozenset[int]
    work: int  # an upper estimate, in rows


def plan(network: Network, project: Sequence[int] | None) -> Plan | None:
    """Eliminates the variable with the smallest bucket next. None where one would be too large."""
    everything = range(len(network.sizes))
    hidden = frozenset() if project is None else frozenset(everything) - set(project)
    neighbours: list[set[int]] = [set() for _ in everything]
    for factor in network.factors:
        for variable in factor.variables:
            neighbours[variable].update(factor.variables)

    def rank(variable: int) -> tuple[bool, float, int]:
        bucket = neighbours[variable]
        return (
            variable not in hidden,
            network.size_of(bucket) if len(bucket) <= _MOST_NEIGHBOURS else math.inf,
            variable,
        )

    queue = sorted(map(rank, everything))
    order: dict[int, None] = {}
    work = network.rows
    while queue:
        entry = heapq.heappop(queue)
        _, size, variable = entry
        if variable in order or entry != rank(variable):
            continue
        if size > _MOST_DENSE_ROWS:
            return None
        order[variable] = None
        work += int(size)
        for other in neighbours[variable] - {variable}:
            neighbours[other] |= neighbours[variable]
            neighbours[other].discard(variable)
            heapq.heappush(queue, rank(other))
    return Plan(list(order), hidden, work)


def count(network: Network, plan: Plan, stop: Stop) -> int | None:
    """None if a table outgrows the limit, or time runs out."""
    turn = {variable: at for at, variable in enumerate(plan.order)}
    buckets: dict[int, list[Table]] = defaultdict(list)

    def file(table: Table) -> None:
        buckets[min(table[0], key=turn.__getitem__, default=-1)].append(table)

    for factor in network.factors:
        if stop.stopped:
            return None
        file((factor.variables, dict.fromkeys(factor.rows(), 1)))
    for variable in plan.order:
        if variable not in buckets:
            file(((), {(): 1 if variable in plan.hidden else network.sizes[variable]}))
            continue
        joined, *others = sorted(buckets.pop(variable), key=lambda table: -len(table[0]))
        for other in others:
            if stop.stopped or (larger := _join(joined, other)) is None:
                return None
            joined = larger
        file(_without(joined, variable, variable in plan.hidden))
    return math.prod(sum(weights.values()) for _, weights in buckets[-1])


def _picker(variables: Sequence[int], wanted: Sequence[int]) -> Callable[[Row], Row]:
    places = [variables.index(variable) for variable in wanted]
    return (
        itemgetter(*places) if len(places) > 1 else itemgetter(slice(places[0], places[0] + 1) if places else slice(0))
    )


def _join(left: Table, right: Table) -> Table | None:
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
            return None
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
