# cython: language_level=3, infer_types=True, annotation_typing=False
"""A batch of whole assignments in one flat array, so that a long listing makes no object for each value."""

from __future__ import annotations

from collections.abc import Sequence

import cython
from cython import cast


class Rows:
    """Reads as a sequence of lists. Compiled code fills `cells` row by row, and keeps `count`."""

    def __init__(self, width: int, capacity: int) -> None:
        self._storage = bytearray(width * capacity * cython.sizeof(cython.longlong))
        self.cells = cast(cython.p_longlong, cast(cython.p_char, self._storage))
        self.width, self.count = width, 0

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> list[int]:
        if not 0 <= index < self.count:
            raise IndexError(index)
        row = self.cells + cast(cython.Py_ssize_t, index) * self.width
        return [row[column] for column in range(self.width)]


def as_rows(assignments: Sequence[Sequence[int]]) -> Rows:
    if isinstance(assignments, Rows):
        return assignments
    rows = Rows(len(assignments[0]) if assignments else 0, len(assignments))
    for values in assignments:
        if len(values) != rows.width:
            raise ValueError("the assignments differ in length")
        row = rows.cells + rows.count * rows.width
        for column in range(rows.width):
            row[column] = values[column]
        rows.count += 1
    return rows
