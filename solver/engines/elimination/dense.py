"""Tables of costs with one axis for each variable, in ascending order. A forbidden entry costs a given amount."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def union(scopes: Iterable[Sequence[int]]) -> tuple[int, ...]:
    return tuple(sorted({variable for scope in scopes for variable in scope}))


def spread(own: Sequence[int], entries: Any, scope: Sequence[int]) -> Any:
    """The entries, over their `own` variables, with an axis for each of a wider scope."""
    sizes = dict(zip(own, entries.shape, strict=True))
    return entries.reshape([sizes.get(variable, 1) for variable in scope])


def summed(tables: Sequence[Sequence[Any]], forbidden: int) -> tuple[tuple[int, ...], Any]:
    """The scope and costs of the sum of one table or more, each given as its own scope and costs."""
    scope = union(table[0] for table in tables)
    total = spread(tables[-1][0], tables[-1][1], scope)
    for own, costs, *_ in reversed(tables[:-1]):
        total = total + spread(own, costs, scope)
        np.minimum(total, forbidden, out=total)
    return scope, total
