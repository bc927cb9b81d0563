"""Mini-bucket elimination (Dechter and Rish 2003) with moment matching (Ihler et al. 2012).

It gives a true lower bound on the cost of completing any prefix of the reversed order, in memory that `most_entries`
caps for each table. Where no bucket has to be split it is bucket elimination, and exact.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.engines.mini_buckets.cost_network import FORBIDDEN, CostNetwork, Costs, Table
from solver.stop import Stop

_MOST_FILL_NEIGHBOURS = 40
_MOST_AXES = 30


@dataclass
class Buckets:
    order: list[int]  # of elimination
    inputs: list[list[Table]]  # the tables in each variable's bucket
    messages: list[list[Table]]  # what that bucket passed on
    bound: int  # without the network's constant
    exact: bool


def min_fill_order(network: CostNetwork, stop: Stop) -> list[int]:
    neighbours: list[set[int]] = [set() for _ in network.values]
    for variables in network.tables:
        for variable in variables:
            neighbours[variable].update(set(variables) - {variable})

    def rank(variable: int) -> tuple[int, int, int]:
        near = neighbours[variable]
        if len(near) > _MOST_FILL_NEIGHBOURS:
            return len(near) ** 2, len(near), variable
        return sum(len(near - neighbours[other]) - 1 for other in near), len(near), variable

    ranks = dict(enumerate(map(rank, range(len(neighbours)))))
    queue, order = sorted(ranks.values()), []
    while queue:
        entry = heapq.heappop(queue)
        variable = entry[-1]
        if ranks.get(variable) != entry:
            continue
        stop.check()
        del ranks[variable]
        order.append(variable)
        near = neighbours[variable]
        for other in near:
            # Past this width the bucket is split anyway, and its fill would only cost time.
            neighbours[other] |= near if len(near) <= _MOST_FILL_NEIGHBOURS else set()
            neighbours[other] -= {other, variable}
        for other in near:
            ranks[other] = rank(other)
            heapq.heappush(queue, ranks[other])
    return order


def eliminate(network: CostNetwork, order: list[int], most_entries: int, stop: Stop) -> Buckets:
    sizes = list(map(len, network.values))
    turn = {variable: at for at, variable in enumerate(order)}
    buckets = Buckets(order, [[] for _ in sizes], [[] for _ in sizes], 0, True)

    def file(table: Table) -> None:
        if table[0]:
            buckets.inputs[min(table[0], key=turn.__getitem__)].append(table)
        else:
            buckets.bound = min(buckets.bound + int(table[1]), FORBIDDEN)

    for table in network.tables.items():
        file(table)
    for variable in order:
        stop.check()
        sums = [_summed(group, sizes) for group in _partition(buckets.inputs[variable], sizes, most_entries)]
        if len(sums) > 1:
            buckets.exact = False
            sums = _matched(sums, sizes)
        for variables, costs in sums:
            message = tuple(other for other in variables if other != variable), costs.min(variables.index(variable))
            buckets.messages[variable].append(message)
            file(message)
    return buckets


def _partition(tables: list[Table], sizes: Sequence[int], most_entries: int) -> list[list[Table]]:
    """The widest table first, each into the group that it enlarges least."""
    groups: list[tuple[set[int], list[Table]]] = []
    for table in sorted(tables, key=lambda table: -table[1].size):
        fitting = []
        for at, (held, _) in enumerate(groups):
            growth = math.prod(sizes[variable] for variable in table[0] if variable not in held)
            fits = growth * math.prod(sizes[variable] for variable in held) <= most_entries
            if (growth == 1 or fits) and len(held.union(table[0])) <= _MOST_AXES:
                fitting.append((growth, at))
        if not fitting:
            groups.append((set(), []))
        held, members = groups[min(fitting)[1] if fitting else -1]
        held.update(table[0])
        members.append(table)
    return [members for _, members in groups]


def _spread(table: Table, variables: Sequence[int], sizes: Sequence[int]) -> Costs:
    return table[1].reshape([sizes[variable] if variable in table[0] else 1 for variable in variables])


def _summed(tables: list[Table], sizes: Sequence[int]) -> Table:
    variables = tuple(sorted({variable for table in tables for variable in table[0]}))
    total = _spread(tables[-1], variables, sizes)
    for table in reversed(tables[:-1]):
        total = total + _spread(table, variables, sizes)
        np.minimum(total, FORBIDDEN, out=total)
    return variables, total


def _matched(tables: list[Table], sizes: Sequence[int]) -> list[Table]:
    """Moves cost between the tables until they agree on their shared variables. Their sum stays the same."""
    shared = tuple(sorted(set.intersection(*[set(variables) for variables, _ in tables])))
    least = [costs.min(tuple(at for at, v in enumerate(variables) if v not in shared)) for variables, costs in tables]
    dead = np.max(least, axis=0) >= FORBIDDEN
    share, rest = np.divmod(np.where(dead, 0, least).sum(axis=0), len(tables))
    matched = []
    for at, (variables, costs) in enumerate(tables):
        shift = np.where(dead, FORBIDDEN, share + (rest > at) - least[at])
        moved = np.minimum(costs + _spread((shared, shift), variables, sizes), FORBIDDEN)
        matched.append((variables, np.where(costs < FORBIDDEN, moved, FORBIDDEN)))
    return matched
