"""Bucket elimination (Dechter 1999), over tables of any kind and in any semiring.

Each table waits in the bucket of the first of its variables to go. A bucket gives way to messages over the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from solver.stop import Stop

T = TypeVar("T", bound=Sequence[Any])  # a table's first field is its variables


def eliminate(
    order: Sequence[int], tables: Iterable[T], messages: Callable[[int, list[T]], Iterable[T]], stop: Stop
) -> list[list[T]]:
    """The bucket of each variable, and last the tables that have none left. The order names every variable."""
    turn = {variable: at for at, variable in enumerate(order)}
    buckets: list[list[T]] = [[] for _ in range(len(order) + 1)]

    def file(tables: Iterable[T]) -> None:
        for table in tables:
            stop.check()
            buckets[min(table[0], key=turn.__getitem__, default=-1)].append(table)

    file(tables)
    for variable in order:
        file(messages(variable, buckets[variable]))
    return buckets
