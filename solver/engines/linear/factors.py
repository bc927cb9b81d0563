"""Exact LU factors of a sparse square matrix, by Gaussian elimination with Markowitz's choice of pivots (1957).

Triangular parts cost their entries. What turns dense goes to FLINT, whose p-adic lifting avoids the growth of
fractions.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from flint import fmpq, fmpq_mat

from solver.engines.linear.rationals import ZERO, Vector, add_multiple, dot
from solver.stop import Stop

_LONG_ROW = 5
_DENSE_SIZES = range(12, 401)


class Factors:
    """Rows that depend on others are listed in `spare` and left out; as many `open` columns then have no pivot."""

    def __init__(self, rows: Sequence[Vector], size: int, stop: Stop) -> None:
        self._size = size
        self._pivots: list[tuple[int, int, Vector, list[tuple[int, fmpq]]]] = []  # row, column, entries, multiples
        self._dense: tuple[list[int], list[int], fmpq_mat] | None = None
        self.spare: list[int] = []
        self._rows = {index: dict(row) for index, row in enumerate(rows)}
        self._holders: dict[int, set[int]] = {column: set() for column in range(size)}
        for index, row in self._rows.items():
            for column in row:
                self._holders[column].add(index)
        self._eliminate(stop)
        self.open = [] if self._dense else list(self._holders)

    def solve(self, sides: Sequence[fmpq]) -> list[fmpq]:
        """The point at which each row has its side."""
        sides, point = list(sides), [ZERO] * self._size
        for index, _, _, multiples in self._pivots:
            if side := sides[index]:
                for other, factor in multiples:
                    sides[other] -= factor * side
        if self._dense:
            indexes, columns, matrix = self._dense
            for column, value in zip(columns, _solved(matrix, [sides[index] for index in indexes]), strict=True):
                point[column] = value
        for index, column, row, _ in reversed(self._pivots):
            point[column] = (sides[index] - dot(row, point)) / row[column]
        return point

    def combine(self, target: Vector) -> list[fmpq]:
        """The multiples of the rows that add up to the target."""
        rest, weights = dict(target), [ZERO] * self._size
        for index, column, row, _ in self._pivots:
            if column in rest:
                weights[index] = rest[column] / row[column]
                add_multiple(rest, -weights[index], row)
        if self._dense:
            indexes, columns, matrix = self._dense
            sides = [rest.get(column, ZERO) for column in columns]
            for index, weight in zip(indexes, _solved(matrix.transpose(), sides), strict=True):
                weights[index] = weight
        for index, _, _, multiples in reversed(self._pivots):
            for other, factor in multiples:
                weights[index] -= factor * weights[other]
        return weights

    def _eliminate(self, stop: Stop) -> None:
        rows, holders = self._rows, self._holders
        queue = [(len(row), index) for index, row in rows.items()]
        heapify(queue)
        may_be_dense = True
        while queue:
            length, index = heappop(queue)
            if index not in rows or length != len(rows[index]):
                continue
            if length > 1:
                stop.check()
            if may_be_dense and length >= _LONG_ROW and len(rows) == len(holders) and len(rows) in _DENSE_SIZES:
                matrix = fmpq_mat([[row.get(column, ZERO) for column in holders] for row in rows.values()])
                if matrix.numer_denom()[0].rank() == len(rows):
                    self._dense = list(rows), list(holders), matrix
                    return
                may_be_dense = False
            for other in self._pivot(index):
                heappush(queue, (len(rows[other]), other))

    def _pivot(self, index: int) -> list[int]:
        """Returns the rows that changed."""
        row, holders = self._rows.pop(index), self._holders
        if not row:
            self.spare.append(index)
            return []
        for column in row:
            holders[column].discard(index)
        pivot = min(row, key=lambda column: len(holders[column]))
        changed, multiples = sorted(holders[pivot]), []
        for other in changed:
            target = self._rows[other]
            multiples.append((other, target[pivot] / row[pivot]))
            add_multiple(target, -multiples[-1][1], row)
            for column in row:
                (holders[column].add if column in target else holders[column].discard)(other)
        del holders[pivot]
        self._pivots.append((index, pivot, row, multiples))
        return changed


def _solved(matrix: fmpq_mat, sides: list[fmpq]) -> list[fmpq]:
    return matrix.solve(fmpq_mat(len(sides), 1, sides)).entries()
