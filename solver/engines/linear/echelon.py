"""Gauss-Jordan elimination in rationals, one sparse equation at a time."""

from __future__ import annotations

from solver.engines.linear.rationals import Vector, add_multiple

CONSTANT = -1  # the column that holds an equation's constant


class Echelon:
    """Each vector stands for an equation `= 0`. Its pivot is its highest column, and occurs in no other."""

    def __init__(self) -> None:
        self.rows: dict[int, Vector] = {}  # by pivot, whose entry is 1. A pivot of CONSTANT is a contradiction
        self._holders: dict[int, set[int]] = {}  # the pivots of the rows that may hold each column

    def add(self, vector: Vector) -> Vector:
        """Returns what is left of the equation once the earlier ones are taken out; nothing if it follows from them."""
        rest = dict(vector)
        for column in vector:
            if column in self.rows:
                add_multiple(rest, -rest[column], self.rows[column])
        if not rest:
            return rest
        pivot = max(rest)
        row = {column: entry / rest[pivot] for column, entry in rest.items()}
        changed = [other for other in self._holders.pop(pivot, ()) if pivot in self.rows[other]]
        for other in changed:
            add_multiple(self.rows[other], -self.rows[other][pivot], row)
        for column in row.keys() - {pivot}:
            self._holders.setdefault(column, set()).update([pivot, *changed])
        self.rows[pivot] = row
        return rest
