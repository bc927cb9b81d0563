"""Many linear constraints in a few arrays, for a problem too large to give each its nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.model import build
from solver.model.nodes import Expr

if TYPE_CHECKING:
    from solver.model.model import Reference, Variable

UNLIMITED = 1 << 62  # an open limit of a row; no sum is larger in size
_ALWAYS = -2


class RowBlock:
    """Row r says lower[r] <= the sum of weights[t] * variable columns[t] <= upper[r], for t in starts[r]..starts[r+1].

    With `outside` it says instead that the sum is not that one value. With a guard it applies only where the Boolean
    variable v is true, for the guard 2v, or false, for 2v + 1; a guard of -2 always holds.
    """

    def __init__(
        self,
        starts: ArrayLike,
        columns: ArrayLike,
        weights: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        guards: ArrayLike | None = None,
        outside: ArrayLike | None = None,
        reference: Callable[[int], Reference | None] = lambda row: None,
    ) -> None:
        """One number may stand for all the weights, or all the limits. `reference` is asked once a row at most."""
        self.starts, self.columns = np.ascontiguousarray(starts, np.int32), np.ascontiguousarray(columns, np.int32)
        count = len(self.starts) - 1
        self.weights = _spread(weights, len(self.columns), np.int64)
        self.lower, self.upper = _spread(lower, count, np.int64), _spread(upper, count, np.int64)
        self.guards = _spread(_ALWAYS if guards is None else guards, count, np.int32)
        self.outside = _spread(False if outside is None else outside, count, np.bool_)
        self.reference = reference
        if self.starts[0] or self.starts[-1] != len(self.columns) or (np.diff(self.starts) < 0).any():
            raise ValueError("the starts of the rows must rise from 0 to the number of terms")
        if (self.outside & (self.lower != self.upper)).any():
            raise ValueError("a row can exclude only one value")

    def __len__(self) -> int:
        return len(self.lower)

    def magnitude(self, variables: Sequence[Variable]) -> float:
        """No partial sum of a row is larger in size."""
        if not len(self.columns):
            return 0
        first, last = self.columns.min(), self.columns.max()
        if first < 0 or max(last, self.guards.max() >> 1) >= len(variables):
            raise ValueError("a row names a variable that the model lacks")
        sizes = np.array([variable.node.magnitude for variable in variables[first : last + 1]], float).clip(1)
        return float(by_row(self.starts, sizes[self.columns - first] * abs(self.weights)).max())

    def condition(self, row: int, variables: Sequence[Variable]) -> Expr:
        terms = slice(self.starts[row], self.starts[row + 1])
        nodes = [variables[position].node for position in self.columns[terms].tolist()]
        total = build.linear(zip(self.weights[terms].tolist(), nodes, strict=True))
        lower, upper, guard = int(self.lower[row]), int(self.upper[row]), int(self.guards[row])
        if lower == upper:
            holds = (build.ne if self.outside[row] else build.eq)(total, lower)
        else:
            sides = [lower == -UNLIMITED or build.ge(total, lower), upper == UNLIMITED or build.le(total, upper)]
            holds = build.all_of(sides)
        if guard == _ALWAYS:
            return holds
        switch = variables[guard >> 1].node
        return build.any_of([switch if guard & 1 else build.negate(switch), holds])

    def broken(self, values: NDArray[np.int64]) -> list[int]:
        """The rows that an assignment within the domains breaks."""
        sums = by_row(self.starts, self.weights * values[self.columns])
        fails = np.flatnonzero(((self.lower <= sums) & (sums <= self.upper)) == self.outside)
        guards = self.guards[fails].tolist()
        return [
            row
            for row, guard in zip(fails.tolist(), guards, strict=True)
            if guard == _ALWAYS or values[guard >> 1] != guard & 1
        ]


def by_row(starts: NDArray[np.int32], by_term: NDArray[Any], combine: np.ufunc = np.add) -> NDArray[Any]:
    """Combines the numbers of each row's terms. An empty row gives 0."""
    is_filled = np.diff(starts) > 0
    combined = np.zeros(len(is_filled), np.result_type(by_term, np.int64))
    combined[is_filled] = combine.reduceat(by_term, starts[:-1][is_filled], dtype=combined.dtype)
    return combined


def _spread(given: ArrayLike, count: int, kind: type[np.generic]) -> NDArray[Any]:
    cells = np.asarray(given, kind)
    if cells.ndim and len(cells) != count:
        raise ValueError(f"{count} entries are needed, not {len(cells)}")
    return np.ascontiguousarray(cells) if cells.ndim else np.full(count, cells, kind)
