"""A linear programme in doubles, and how far HiGHS can be believed on it."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# Outside these sizes HiGHS's tolerances can decide a verdict.
_LEAST_ENTRY, _MOST_ENTRY, _MOST_BOUND, _MOST_COST = 1e-6, 1e6, 1e9, 1e10
_LARGE_ENTRY, _LARGE_BOUND, _MODEST = 1e5, 1e6, 1e3
_ROUND_STEPS = 60  # of a power of ten: halves, thirds, quarters, fifths and tenths are round
_NOISE, _NEAR = 1e-13, 4e-6


class Matrix:
    """Minimise cost . x + offset, within the bounds on columns and on rows. The rows are compressed."""

    def __init__(self, lower: Iterable[float], upper: Iterable[float], whole: Iterable[bool]) -> None:
        self.lower, self.upper, self.whole = array("d", lower), array("d", upper), bytearray(whole)
        self.row_lower, self.row_upper = array("d"), array("d")
        self.starts, self.columns, self.entries = array("i", [0]), array("i"), array("d")
        self.set_cost((), ())

    def set_cost(self, columns: Iterable[int], costs: Iterable[float], offset: float = 0.0) -> None:
        self.cost_columns, self.costs, self.offset = array("i", columns), array("d", costs), offset

    def add_binary(self) -> int:
        self.lower.append(0)
        self.upper.append(1)
        self.whole.append(True)
        return len(self.lower) - 1

    def add_row(self, columns: Iterable[int], entries: Iterable[float], lower: float, upper: float) -> None:
        self.columns.extend(columns)
        self.entries.extend(entries)
        self.starts.append(len(self.columns))
        self.row_lower.append(lower)
        self.row_upper.append(upper)

    @property
    def has_integers(self) -> bool:
        return True in self.whole

    @property
    def is_well_scaled(self) -> bool:
        ranges = (
            (self.entries, _LEAST_ENTRY, _MOST_ENTRY),
            (self.costs, _LEAST_ENTRY, _MOST_COST),
            (self._ends, 0, _MOST_BOUND),
        )
        for values, least, most in ranges:
            sizes = np.abs(values)
            if ((sizes > 0) & (sizes < math.inf) & ((sizes < least) | (sizes > most))).any():
                return False
        return True

    @property
    def is_delicate(self) -> bool:
        """Whether presolve may lose solutions with integers: it then takes a tiny miss as none in one step, and as
        real in the next. Such misses come from large numbers, and from nearly round ones, as in `x <= 2 - 1e-6`.
        """
        if _largest(self.entries) >= _LARGE_ENTRY or _largest(self._ends) >= _LARGE_BOUND:
            return True
        if _any_near(_off_round(np.array(self.lower + self.upper), np.ones(1))):
            return True
        return _any_near(self._rows_off_round(np.minimum)) or _any_near(self._rows_off_round(np.maximum))

    @property
    def is_modest(self) -> bool:
        """Whether rounding errors stay far below 1e-9."""
        return max(_largest(self.entries), _largest(self._ends)) <= _MODEST

    @property
    def _ends(self) -> array[float]:
        return self.lower + self.upper + self.row_lower + self.row_upper

    def _rows_off_round(self, pick: np.ufunc) -> NDArray[np.float64]:
        """How far each row's least round number is from round, at the scale of the entry that `pick` chooses."""
        entries, lengths = np.array(self.entries), np.diff(self.starts)
        filled = lengths > 0
        firsts = np.array(self.starts[:-1])[filled]
        scales = np.maximum(pick.reduceat(np.abs(entries), firsts), _LEAST_ENTRY)
        misses = np.maximum.reduceat(_off_round(entries, np.repeat(scales, lengths[filled])), firsts)
        for limits in (self.row_lower, self.row_upper):
            misses = np.maximum(misses, _off_round(np.array(limits)[filled], scales))
        return misses


def _any_near(misses: NDArray[np.float64]) -> bool:
    return bool(((misses > _NOISE) & (misses <= _NEAR)).any())


def _largest(values: array[float]) -> float:
    sizes = np.abs(values)
    return float(sizes.max(initial=0, where=sizes < math.inf))


def _off_round(values: NDArray[np.float64], scales: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distance to the nearest number that is round at this scale, as a share of the scale. Infinity is round."""
    values = np.where(np.isfinite(values), values, 0)
    steps = 10 ** np.floor(np.log10(scales)) / _ROUND_STEPS
    distances = np.abs(values - np.rint(values / steps) * steps)
    return np.where(distances > _NOISE * np.abs(values), distances / scales, 0)
