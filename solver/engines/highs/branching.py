"""Chooses a fractional column to split by pseudo-costs (Benichou et al., 1971): what splitting each has gained."""

from __future__ import annotations

import numpy as np

from solver.engines.highs.matrix import Floats, Indexes

_CLEARLY_FRACTIONAL = 1e-7


class PseudoCosts:
    def __init__(self, size: int) -> None:
        self._gains, self._tries = np.zeros((2, 2, size))  # down and up, for each unit of the way
        self._typical = np.array([1e-6, 1.0])  # the sum of all gains, and their number
        self._last: tuple[int, float, float] | None = None  # the last choice, its value, and the bound there

    def observe(self, lower: Floats, upper: Floats, bound: float) -> None:
        """The bound that was reached next. It counts if the last choice was split on the way."""
        if self._last is not None:
            (column, value, before), self._last = self._last, None
            is_up = int(lower[column] > value)
            if (is_up or upper[column] < value) and bound >= before:
                gain = (bound - before) / max(-value % 1 if is_up else value % 1, 1e-3)
                self._gains[is_up, column] += gain
                self._tries[is_up, column] += 1
                self._typical += gain, 1

    def choose(self, columns: Indexes, values: Floats, bound: float) -> tuple[int, float] | None:
        """One of these columns, with its value; None if each is whole."""
        shares = values % 1
        open_places = np.flatnonzero(np.minimum(shares, 1 - shares) > _CLEARLY_FRACTIONAL)
        if not len(open_places):
            return None
        candidates, shares = columns[open_places], shares[open_places]
        prior = self._typical[0] / self._typical[1]
        down, up = (self._gains[:, candidates] + prior / 2) / (self._tries[:, candidates] + 0.5)
        best = open_places[np.argmax(down * shares * up * (1 - shares))]
        self._last = int(columns[best]), float(values[best]), bound
        return self._last[:2]
