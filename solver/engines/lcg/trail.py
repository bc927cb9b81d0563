# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Reversible state: the bounds, each change to them with its reason, and saved cells of other memory.

Backtracking costs one step for each change that it undoes.
"""

from collections.abc import Collection

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.trail import Level
from cython.cimports.solver.native.memory import append, release, resize


class Trail:
    def __cinit__(self) -> None:
        self.pool = address(self.own_pool)

    def __dealloc__(self) -> None:
        release(self.pool)

    def allocate(self, count: cython.size_t, item_bytes: cython.size_t) -> cython.p_void:
        """Zeroed memory that lives as long as the trail."""
        return self.regrow(cython.NULL, count, item_bytes)

    def regrow(self, items: cython.p_void, count: cython.size_t, item_bytes: cython.size_t) -> cython.p_void:
        grown = resize(self.pool, items, count * item_bytes)
        if not grown:
            raise MemoryError
        return grown

    def zeros(self, count: cython.size_t) -> cython.p_longlong:
        return cast(cython.p_longlong, self.allocate(count, cython.sizeof(cython.longlong)))

    def integers(self, values: Collection[int]) -> cython.p_longlong:
        cells = self.zeros(len(values))
        for index, value in enumerate(values):
            cells[index] = value
        return cells

    def open_level(self) -> cython.void:
        append(self.pool, address(self.levels), Level(self.entries.size, self.saved.size, self.premises.size))

    def undo(self, level: cython.int) -> cython.void:
        start = self.levels.items[level]
        for position in range(self.entries.size - 1, start.entries - 1, -1):
            entry = address(self.entries.items[position])
            self.lower[entry.atom.slot] = entry.old
            self.latest[entry.atom.slot] = entry.previous
        for index in range(self.saved.size - 1, start.saved - 1, -1):
            self.saved.items[index].cell[0] = self.saved.items[index].value
        self.entries.size = self.clause_head = self.edge_head = start.entries
        self.saved.size = start.saved
        self.premises.size = start.premises
        self.levels.size = level

    def forget_root_entries(self) -> cython.void:
        """What holds at the root is never undone or explained, so it needs no entry."""
        for position in range(self.entries.size):
            slot = self.entries.items[position].atom.slot
            self.root_lower[slot] = self.lower[slot]
            self.latest[slot] = -1
        self.entries.size = self.clause_head = self.edge_head = self.saved.size = self.premises.size = 0
