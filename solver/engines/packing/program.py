"""An auction as the engines see it: a program over integers, with rows that are all upper limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Reals = NDArray[np.float64]
Allocation = NDArray[np.signedinteger[Any]]
"""The level of each column, or OPEN where it is not yet decided. For a 0-1 program it is an array of bytes."""
OPEN = -1

MAX_TOTAL = 2**60
"""The values, and each row's amounts, must sum to less than this in size, so that no engine overflows."""


@dataclass(frozen=True, eq=False)
class Sparse:
    """A matrix by lines, which are all rows or all columns. Line k is entries `starts[k]:starts[k + 1]`."""

    starts: Indices
    indices: Indices
    amounts: Integers

    @staticmethod
    def of(lines: Sequence[tuple[Sequence[int], Sequence[int]]]) -> Sparse:
        """From each line's indices and amounts."""
        return Sparse(
            _starts([len(indices) for indices, _ in lines]),
            np.fromiter(chain.from_iterable(indices for indices, _ in lines), np.int32),
            np.fromiter(chain.from_iterable(amounts for _, amounts in lines), np.int64),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, line: int) -> tuple[Indices, Integers]:
        entries = slice(self.starts[line], self.starts[line + 1])
        return self.indices[entries], self.amounts[entries]

    @cached_property
    def lengths(self) -> Indices:
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def lines(self) -> Indices:
        """The line of each entry."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths)

    def sums(self, entries: NDArray[np.generic]) -> Integers:
        """Each line's sum of one integer an entry. The running total may wrap; its differences are still exact."""
        running = np.zeros(len(entries) + 1, np.int64)
        np.cumsum(entries, out=running[1:])
        return running[self.starts[1:]] - running[self.starts[:-1]]

    def times(self, vector: Reals) -> Reals:
        return np.bincount(self.lines, self.amounts * vector[self.indices], len(self)).astype(np.float64)

    def take(self, lines: NDArray[np.integer]) -> Sparse:
        lengths = self.lengths[lines]
        starts = _starts(lengths)
        entries = np.repeat(self.starts[lines] - starts[:-1], lengths) + np.arange(starts[-1])
        return Sparse(starts, self.indices[entries], self.amounts[entries])

    def transposed(self, width: int) -> Sparse:
        # NumPy sorts 16-bit keys by radix, several times faster than wider ones.
        order = np.argsort(self.indices.astype(np.uint16) if width < 2**16 else self.indices, kind="stable")
        return Sparse(_starts(np.bincount(self.indices, minlength=width)), self.lines[order], self.amounts[order])

    def followed_by(self, more: Sparse) -> Sparse:
        return Sparse(
            np.concatenate([self.starts, more.starts[1:] + self.starts[-1]]),
            np.concatenate([self.indices, more.indices]),
            np.concatenate([self.amounts, more.amounts]),
        )


@dataclass(frozen=True, eq=False)
class Program:
    """Accept the columns of greatest total value whose amounts, row by row, sum to at most the supply.

    A column is a bid and a row is an item or a rule. A demand is a row with its signs turned.
    """

    values: Integers
    columns: Sparse
    supply: Integers
    upper: Integers | None = None
    """The greatest level of each column, where some can pass 1. The engines of this folder take no such program."""

    @staticmethod
    def from_rows(values: Integers, rows: Sparse, supply: Integers, upper: Integers | None = None) -> Program:
        program = Program(values, rows.transposed(len(values)), supply, upper)
        vars(program)["rows"] = rows
        return program

    @cached_property
    def rows(self) -> Sparse:
        return self.columns.transposed(len(self.supply))

    @cached_property
    def packs(self) -> bool:
        """Whether rejecting a column never breaks a row."""
        return bool((self.columns.amounts > 0).all() and (self.supply >= 0).all())

    @cached_property
    def is_set_packing(self) -> bool:
        """Whether the only rule is that accepted columns share no row, and every column is worth having."""
        return bool((self.columns.amounts == 1).all() and (self.supply == 1).all() and (self.values >= 0).all())

    @property
    def most_levels(self) -> Integers:
        return np.ones(len(self.values), np.int64) if self.upper is None else self.upper

    @property
    def least_value(self) -> int:
        return int(np.minimum(self.values, 0) @ self.most_levels)

    @property
    def greatest_value(self) -> int:
        return int(np.maximum(self.values, 0) @ self.most_levels)

    def value(self, allocation: Allocation) -> int:
        return int(self.values @ np.maximum(allocation, 0))

    def surplus(self, prices: Reals) -> Reals:
        """Each column's value less the price of its amounts."""
        return self.values - self.columns.times(prices)

    def left_over(self, allocation: Allocation) -> Integers:
        """The supply that the accepted columns leave."""
        accepted = self.columns.take(chosen := np.flatnonzero(allocation > 0))
        left = self.supply.copy()
        levels = 1 if self.upper is None else allocation[chosen][accepted.lines]
        np.subtract.at(left, accepted.indices, accepted.amounts * levels)
        return left

    def allows(self, allocation: Allocation) -> bool:
        return bool((self.left_over(allocation) >= 0).all())

    def with_rows(self, rows: Sparse, supply: ArrayLike) -> Program:
        supply = np.concatenate([self.supply, np.asarray(supply, np.int64)])
        return Program.from_rows(self.values, self.rows.followed_by(rows), supply, self.upper)

    def restricted(self, columns: NDArray[np.integer], supply: Integers) -> Program:
        """These columns alone under another supply, without the rows that they cannot break."""
        kept = self.columns.take(columns)
        most = np.zeros(len(supply), np.int64)
        upper = None if self.upper is None else self.upper[columns]
        np.add.at(most, kept.indices, np.maximum(kept.amounts, 0) * (1 if upper is None else upper[kept.lines]))
        binding = most > supply
        entries = binding[kept.indices]
        renumbered = np.cumsum(binding, dtype=np.int32) - 1
        matrix = Sparse(_starts(kept.sums(entries)), renumbered[kept.indices[entries]], kept.amounts[entries])
        return Program(self.values[columns], matrix, supply[binding], upper)


def undecided(program: Program) -> Allocation:
    return np.full(len(program.values), OPEN, np.int8)


def _starts(lengths: ArrayLike) -> Indices:
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
