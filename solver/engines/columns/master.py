"""The master programme of Dantzig and Wolfe (1960): a mixture of columns for each block, at least cost.

HiGHS only suggests prices, which are smoothed (Wentges 1997). The bound is Lagrange's, in integers, and holds for any
prices.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from solver.engines.columns.blocks import SCALE, Blocks
from solver.engines.columns.diagrams import Integers, Unsuited
from solver.engines.columns.pricing import Column, Pricing
from solver.engines.highs.highs import Highs
from solver.engines.highs.matrix import Matrix
from solver.stop import Stop

EPSILON = 1e-4
_SMOOTHING = 0.6
_COLUMNS_A_ROW = 3


class Master:
    def __init__(self, parts: Blocks, pricing: Pricing, columns: Iterable[Column], allowed: Any) -> None:
        """Only the `allowed` slots may be taken, and under them each block needs one of `columns`."""
        self._parts, self._pricing, self.allowed = parts, pricing, allowed
        self._links = len(parts.links.tables)
        rows = [((), (), side, side) for side in [0] * self._links + [1] * len(parts.blocks)]
        self._highs = Highs(
            Matrix.free(0).with_rows(rows), presolve="off", simplex_strategy=0, simplex_scale_strategy=0
        )
        link, lengths, slopes = parts.links.segments
        self._segments = len(link)
        self._highs.add_columns(slopes, lengths, np.arange(len(link)), link, -np.ones(len(link)))
        self._offset = parts.constant + parts.links.cost(np.zeros(self._links, np.int64))
        self.columns: list[Column] = []
        self.shares = np.zeros(0)  # of the columns that the last solve knew
        self.value = math.inf
        self.bound = -math.inf  # on the solutions that keep to `allowed`
        self._centre: Integers | None = None
        self._held: set[bytes] = set()
        self._add([column for column in columns if allowed[column.slots].all()])

    @property
    def mixture(self) -> list[tuple[float, Column]]:
        return [(self.shares[at], self.columns[at]) for at in np.flatnonzero(self.shares > EPSILON).tolist()]

    def fix(self, slots: list[int]) -> None:
        self.allowed = only(self._parts, self.allowed, np.array(slots))
        barred = [at for at, column in enumerate(self.columns) if not self.allowed[column.slots].all()]
        self._highs.bound_columns(np.array(barred, np.int64) + self._segments, *np.zeros((2, len(barred))))
        self._centre = None

    def rounds(self, stop: Stop, width: int) -> Iterator[None]:
        """Solves and prices by turns, for as long as a beam of this width finds a column that gains."""
        choices = np.add.reduceat(self.allowed, [block.slots.start for block in self._parts.blocks], dtype=np.int64)
        is_free = choices > [len(block.sizes) for block in self._parts.blocks]
        best = -math.inf
        while True:
            duals = self._solve(stop)
            wanted = np.clip(-duals[: self._links], -self._parts.links.steepest, self._parts.links.steepest) * SCALE
            fixed = {column.block: column for _, column in self.mixture if not is_free[column.block]}
            gaining: list[Column] = []
            for smoothing in (0,) if self._centre is None else (_SMOOTHING, 0):
                prices = np.rint(wanted + smoothing * (self._centre - wanted) if smoothing else wanted).astype(np.int64)
                bound, found = self._price(prices, fixed, width, stop)
                if bound > best:
                    best, self._centre, self.bound = bound, prices, max(self.bound, -(-bound // SCALE))
                gaining = [
                    column
                    for column in found
                    if column.cost - duals[: self._links] @ column.totals - duals[self._links + column.block] < -EPSILON
                ]
                if gaining:
                    break
            added = self._add(gaining)
            yield
            if not added:
                return

    def _price(self, prices: Integers, fixed: dict[int, Column], width: int, stop: Stop) -> tuple[int, list[Column]]:
        parts, found = self._parts, []
        bound = parts.constant * SCALE + parts.links.least(prices, SCALE)
        slot_prices = self._pricing.slot_prices(prices, self.allowed)
        for at, block in enumerate(parts.blocks):
            if at in fixed:
                bound += fixed[at].cost * SCALE + int(prices @ fixed[at].totals)
                continue
            stop.check()
            least, column = self._pricing.cheapest(at, slot_prices[block.slots], width)
            bound += least
            found += [column] if column else []
        return bound, found

    def _solve(self, stop: Stop) -> Any:
        """The rows' prices. Columns that are far from use are then dropped."""
        answer = self._highs.resolve(stop)
        if answer.status != "optimal" or answer.point is None:
            raise Unsuited
        duals = answer.duals
        self.value, self.shares = answer.bound + self._offset, answer.point[self._segments :]
        if len(self.columns) > _COLUMNS_A_ROW * len(duals):
            losses = np.abs(answer.reduced_costs[self._segments :])
            is_kept = losses <= max(np.median(losses), EPSILON)
            self._highs.remove_columns(np.flatnonzero(~is_kept) + self._segments)
            self.columns = [column for column, kept in zip(self.columns, is_kept, strict=True) if kept]
            self.shares, self._held = self.shares[is_kept], {column.slots.tobytes() for column in self.columns}
        return duals

    def _add(self, columns: list[Column]) -> bool:
        fresh = {key: column for column in columns if (key := column.slots.tobytes()) not in self._held}
        if fresh:
            self._held.update(fresh)
            self.columns += fresh.values()
            matrix = np.zeros((len(fresh), self._links + len(self._parts.blocks)))
            for row, column in zip(matrix, fresh.values(), strict=True):
                row[: self._links], row[self._links + column.block] = column.totals, 1
            owners, rows = np.nonzero(matrix)
            costs = [column.cost for column in fresh.values()]
            self._highs.add_columns(costs, [math.inf] * len(fresh), owners, rows, matrix[owners, rows])
        return bool(fresh)


def only(parts: Blocks, allowed: Any, slots: Integers) -> Any:
    """What is allowed once the variables of these slots take them."""
    is_fixed = np.zeros(parts.places, bool)
    is_fixed[parts.place_of[slots]] = True
    narrowed = allowed & ~is_fixed[parts.place_of]
    narrowed[slots] = True
    return narrowed
