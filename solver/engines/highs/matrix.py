"""A linear programme in doubles: the one form in which engines hand a matrix to floating-point methods."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.int32]
SparseRow = tuple[Collection[int], Iterable[Any], Any, Any]  # columns, entries, lower and upper limit


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise cost . x, within the bounds on columns and on rows. The rows are compressed; an open end is infinite."""

    lower: Floats
    upper: Floats
    whole: NDArray[np.bool_]
    cost: Floats
    starts: Indexes = field(default_factory=lambda: np.zeros(1, np.int32))
    columns: Indexes = field(default_factory=lambda: np.zeros(0, np.int32))
    entries: Floats = field(default_factory=lambda: np.zeros(0))
    row_lower: Floats = field(default_factory=lambda: np.zeros(0))
    row_upper: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def free(cls, size: int) -> Matrix:
        """So many real columns with no bounds, cost or rows."""
        return cls(np.full(size, -np.inf), np.full(size, np.inf), np.zeros(size, bool), np.zeros(size))

    def with_binaries(self, count: int) -> Matrix:
        return replace(
            self,
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.ones(count)),
            whole=np.append(self.whole, np.ones(count, bool)),
            cost=np.append(self.cost, np.zeros(count)),
        )

    def with_rows(self, rows: Sequence[SparseRow]) -> Matrix:
        if not rows:
            return self
        columns, entries, lower, upper = zip(*rows, strict=True)
        return replace(
            self,
            starts=np.append(self.starts, self.starts[-1] + np.cumsum(list(map(len, columns)), dtype=np.int32)),
            columns=np.append(self.columns, np.fromiter(chain.from_iterable(columns), np.int32)),
            entries=np.append(self.entries, np.fromiter(chain.from_iterable(entries), float)),
            row_lower=np.append(self.row_lower, np.array(lower, float)),
            row_upper=np.append(self.row_upper, np.array(upper, float)),
        )

    def relaxed(self) -> Matrix:
        return replace(self, whole=np.zeros_like(self.whole))

    @property
    def has_integers(self) -> bool:
        return bool(self.whole.any())

    @cached_property
    def row_of(self) -> NDArray[np.intp]:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.starts))

    def activities(self, point: Floats) -> Floats:
        return self.by_row(np.add, self.entries * point[self.columns])

    def combined(self, multipliers: Floats) -> Floats:
        """The sum of the rows, each times its multiplier."""
        return self.by_column(self.entries * multipliers[self.row_of])

    def by_row(self, combine: np.ufunc, values: NDArray[Any], empty: float = 0.0) -> NDArray[Any]:
        """Combines, along each row, a value given for each entry."""
        totals, filled = np.full(len(self.row_lower), empty, values.dtype), np.diff(self.starts) > 0
        totals[filled] = combine.reduceat(values, self.starts[:-1][filled])
        return totals

    def by_column(self, values: Floats) -> Floats:
        """Adds up, down each column, a value given for each entry."""
        return np.bincount(self.columns, values, len(self.lower)).astype(float)
