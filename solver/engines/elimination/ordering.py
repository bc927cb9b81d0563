"""Greedy orders of a graph's vertices, and of eliminating them. None is sure to have the least width."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from solver.stop import Stop

WIDEST = 40  # no table has more variables, so the fill of a wider bucket would only cost time


def neighbours_in(scopes: Iterable[Sequence[int]], size: int) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for scope in scopes:
        for variable in scope:
            neighbours[variable].update(scope)
            neighbours[variable].discard(variable)
    return neighbours


def greedily(size: int, key: Callable[[int], Any], take: Callable[[int], Iterable[int]], stop: Stop) -> Iterator[int]:
    """The vertex of least key each time. `take` is called after it is yielded: it names the keys that it changed."""
    keys = {vertex: key(vertex) for vertex in range(size)}
    heap = sorted((value, vertex) for vertex, value in keys.items())
    while keys:
        value, vertex = heapq.heappop(heap)
        if keys.get(vertex) == value:
            stop.check()
            del keys[vertex]
            yield vertex
            for other in take(vertex):
                if other in keys:
                    keys[other] = key(other)
                    heapq.heappush(heap, (keys[other], other))


def eliminating(neighbours: list[set[int]], key: Callable[[int], Any], stop: Stop) -> Iterator[int]:
    """By least key. As each vertex goes, its neighbours are joined to each other in `neighbours`."""

    def take(vertex: int) -> set[int]:
        around = neighbours[vertex]
        for other in around:
            neighbours[other] |= around if len(around) <= WIDEST else set()
            neighbours[other] -= {other, vertex}
        return around

    return greedily(len(neighbours), key, take, stop)


def min_fill(neighbours: Sequence[Iterable[int]], stop: Stop, first: Sequence[int] = ()) -> list[int]:
    """After `first`, the vertex whose elimination adds the fewest edges goes next."""
    left = [set(around) for around in neighbours]
    forced = {vertex: place - len(first) for place, vertex in enumerate(first)}

    def fill(vertex: int) -> tuple[int, int]:
        around = left[vertex]
        if vertex in forced or len(around) > WIDEST:
            return forced.get(vertex, len(around) ** 2), 0
        return sum(len(around - left[other]) - 1 for other in around), len(around)

    return list(eliminating(left, fill, stop))
