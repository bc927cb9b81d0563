"""A linear programme in doubles: the one form in which engines hand a matrix to floating-point methods."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.flat.flat import UNLIMITED, Flat

Floats = NDArray[np.float64]
Indexes = NDArray[np.int32]
Flags = NDArray[np.bool_]
SparseRow = tuple[Collection[int], Iterable[Any], Any, Any]  # columns, entries, lower and upper limit


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise cost . x, within the bounds on columns and on rows. The rows are compressed; an open end is infinite."""

    lower: Floats
    upper: Floats
    whole: Flags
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

    @classmethod
    def of(cls, flat: Flat) -> Matrix:
        """Of a flat model that is `linearised`. The objective's constant is left out."""
        cost = np.bincount(flat.cost_columns, flat.cost_weights, flat.variable_count).astype(float)
        columns = flat.lower.astype(float), flat.upper.astype(float), np.ones(len(cost), bool), cost
        lower = np.where(flat.row_lower <= -UNLIMITED, -np.inf, flat.row_lower)
        upper = np.where(flat.row_upper >= UNLIMITED, np.inf, flat.row_upper)
        return cls(*columns, flat.starts, flat.columns, flat.weights.astype(float), lower, upper)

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
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        terms = np.fromiter(chain.from_iterable(columns), np.int32), np.fromiter(chain.from_iterable(entries), float)
        limits = np.array(lower, float), np.array(upper, float)
        return self.stacked(Matrix(self.lower, self.upper, self.whole, self.cost, starts, *terms, *limits))

    def stacked(self, other: Matrix) -> Matrix:
        """With the rows of another matrix over the same columns."""
        return replace(
            self,
            starts=np.append(self.starts, self.starts[-1] + other.starts[1:]),
            columns=np.append(self.columns, other.columns),
            entries=np.append(self.entries, other.entries),
            row_lower=np.append(self.row_lower, other.row_lower),
            row_upper=np.append(self.row_upper, other.row_upper),
        )

    def only_rows(self, kept: Flags) -> Matrix:
        terms, starts = kept[self.row_of], np.append(0, np.cumsum(np.diff(self.starts)[kept])).astype(np.int32)
        rows = starts, self.columns[terms], self.entries[terms], self.row_lower[kept], self.row_upper[kept]
        return Matrix(self.lower, self.upper, self.whole, self.cost, *rows)

    def without_rows(self) -> Matrix:
        return Matrix(self.lower, self.upper, self.whole, self.cost)

    def without_zeros(self) -> Matrix:
        kept = self.entries != 0
        starts = np.append(0, np.cumsum(kept))[self.starts].astype(np.int32)
        return replace(self, starts=starts, columns=self.columns[kept], entries=self.entries[kept])

    def within(self, lower: NDArray[Any], upper: NDArray[Any]) -> Matrix:
        """Under these bounds, without the columns that they fix, their cost, and the rows that they leave no say."""
        is_open = lower < upper
        fixed = self.activities(np.where(is_open, 0.0, lower))
        kept = replace(self, entries=self.entries * is_open[self.columns]).without_zeros()
        ends = kept.entries * lower[kept.columns], kept.entries * upper[kept.columns]
        row_lower, row_upper = self.row_lower - fixed, self.row_upper - fixed
        binds = (kept.by_row(np.add, np.minimum(*ends)) < row_lower) | (
            kept.by_row(np.add, np.maximum(*ends)) > row_upper
        )
        columns = lower[is_open].astype(float), upper[is_open].astype(float), self.whole[is_open], self.cost[is_open]
        renumbered = (np.cumsum(is_open) - 1).astype(np.int32)[kept.columns]
        return Matrix(*columns, kept.starts, renumbered, kept.entries, row_lower, row_upper).only_rows(binds)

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
