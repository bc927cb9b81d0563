"""A linear programme of equations that gains and loses columns, and is solved again from its last basis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from solver.stop import Stop

_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
}
_ITERATIONS_BETWEEN_POLLS = 1000


class GrowingProgramme:
    """Minimises. No column's value is negative."""

    def __init__(self, right_sides: Any) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_OPTIONS | {"simplex_iteration_limit": _ITERATIONS_BETWEEN_POLLS}).items():
            self._highs.setOptionValue(name, value)
        rows = len(right_sides)
        self._highs.addRows(rows, right_sides, right_sides, 0, np.zeros(rows, np.int32), np.zeros(0, np.int32), [])

    def add(self, costs: Sequence[float], most: Sequence[float], column: Any, row: Any, entries: Any) -> None:
        """The entries come in the order of their columns, which are counted from the first new one."""
        count = len(costs)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        limits = np.zeros(count), np.array(most, float)
        self._highs.addCols(
            count, np.array(costs, float), *limits, len(row), starts, row.astype(np.int32), entries.astype(float)
        )

    def close(self, columns: Any) -> None:
        """Holds them at 0."""
        zeros = np.zeros(len(columns))
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros)

    def remove(self, columns: Any) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def solve(self, stop: Stop) -> tuple[float, Any, Any, Any] | None:
        """The optimum, the columns' values and reduced costs, and the rows' prices; None if HiGHS finds none."""
        status = highspy.HighsModelStatus.kIterationLimit
        while status == highspy.HighsModelStatus.kIterationLimit:
            stop.check()
            self._highs.run()
            status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        found = self._highs.getSolution()
        return (
            info.objective_function_value,
            np.array(found.col_value),
            np.array(found.col_dual),
            np.array(found.row_dual),
        )
