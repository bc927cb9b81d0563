"""Passes a stream of solutions on to a listing."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from solver.search.search import Listing

_BATCH_CELLS = 1 << 15
_BATCH_SECONDS = 0.1


def fill_listing(listing: Listing, solutions: Iterator[list[int]]) -> bool:
    """Says whether the stream ended before the listing's limit."""
    distinct = solutions if listing.project is None else _distinct_on(listing.project, solutions)
    return fill_by_batches(listing, lambda most: list(islice(distinct, most)))


def fill_by_batches(listing: Listing, take: Callable[[int], Sequence[list[int]]]) -> bool:
    """The same, where `take` gives up to so many more solutions. Batches grow while solutions come quickly."""
    size, largest = 1, 1 + _BATCH_CELLS // (1 + len(listing.model.variables))
    while listing.count != listing.limit:
        began = time.monotonic()
        batch = take(size if listing.limit is None else min(size, listing.limit - listing.count))
        if not batch:
            return True
        listing.first = batch[0] if listing.first is None else listing.first
        listing.count += len(batch)
        if listing.emit is not None:
            listing.emit(batch)
        size = min(2 * size, largest) if time.monotonic() - began < _BATCH_SECONDS else 1
    return False


def _distinct_on(project: Sequence[int], solutions: Iterator[list[int]]) -> Iterator[list[int]]:
    seen: set[tuple[int, ...]] = set()
    for values in solutions:
        key = tuple([values[position] for position in project])
        if key not in seen:
            seen.add(key)
            yield values
