"""Mini-bucket elimination (Dechter and Rish 2003) with moment matching (Ihler et al. 2012).

It gives a true lower bound on the cost of completing any prefix of the reversed order, in memory that `most_entries`
caps for each table. Where no bucket has to be split it is bucket elimination, and exact.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.engines.elimination import buckets
from solver.engines.elimination.dense import spread, summed
from solver.engines.mini_buckets.cost_network import FORBIDDEN, CostNetwork, Table
from solver.stop import Stop

_MOST_AXES = 30


@dataclass
class Buckets:
    order: list[int]  # of elimination
    inputs: list[list[Table]]  # the tables in each variable's bucket
    messages: list[list[Table]]  # what that bucket passed on
    bound: int  # without the network's constant
    exact: bool


def eliminate(network: CostNetwork, order: list[int], most_entries: int, stop: Stop) -> Buckets:
    sizes = list(map(len, network.values))
    made = Buckets(order, [], [[] for _ in sizes], 0, True)

    def messages(variable: int, bucket: list[Table]) -> list[Table]:
        sums = [summed(group, FORBIDDEN) for group in _partition(bucket, sizes, most_entries)]
        if len(sums) > 1:
            made.exact, sums = False, _matched(sums)
        for variables, costs in sums:
            rest = tuple(other for other in variables if other != variable)
            made.messages[variable].append((rest, costs.min(variables.index(variable))))
        return made.messages[variable]

    *made.inputs, constants = buckets.eliminate(order, network.tables.items(), messages, stop)
    made.bound = min(sum(int(cost) for _, cost in constants), FORBIDDEN)
    return made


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


def _matched(tables: list[Table]) -> list[Table]:
    """Moves cost between the tables until they agree on their shared variables. Their sum stays the same."""
    shared = tuple(sorted(set.intersection(*[set(variables) for variables, _ in tables])))
    least = [costs.min(tuple(at for at, v in enumerate(variables) if v not in shared)) for variables, costs in tables]
    dead = np.max(least, axis=0) >= FORBIDDEN
    share, rest = np.divmod(np.where(dead, 0, least).sum(axis=0), len(tables))
    matched = []
    for at, (variables, costs) in enumerate(tables):
        shift = np.where(dead, FORBIDDEN, share + (rest > at) - least[at])
        moved = np.minimum(costs + spread(shared, shift, variables), FORBIDDEN)
        matched.append((variables, np.where(costs < FORBIDDEN, moved, FORBIDDEN)))
    return matched
