# cython: language_level=3, binding=False, infer_types=True
"""The variables' domains as bit sets, with a trail of removals that `undo` takes back to an earlier `mark`."""

from typing import Any

import cython
import numpy as np
from cython.cimports.solver.model.routines.monitor import Monitor, trace
from cython.cimports.solver.native.arena import Arena
from cython.cimports.solver.native.bits import bit_of, fill, has, words_for
from cython.cimports.solver.native.intrinsics import popcount, trailing_zeros
from cython.cimports.solver.textbook.network.records import NONE, Change, Variable


class Domains:
    def __init__(self, values: list[Any], monitor: Monitor) -> None:
        """`values` holds an ascending array for each variable."""
        self.arena, self.monitor, self.values = Arena(), monitor, values
        self.count, self.slot_count = len(values), sum(map(len, values))
        self.widest = max(map(len, values), default=0)
        self.variables = cython.cast(cython.pointer[Variable], self.arena.allocate(self.count, cython.sizeof(Variable)))
        self.trail = cython.cast(cython.pointer[Change], self.arena.allocate(self.slot_count, cython.sizeof(Change)))
        bits = self.arena.words(self.count + self.slot_count // 64)
        every_value = self.arena.longs_from(np.concatenate([np.zeros(0, np.int64), *values]))
        self.mark = slot = 0
        for position in range(self.count):
            variable = self.variables + position
            variable.size = variable.declared = len(values[position])
            variable.word_count, variable.chosen = words_for(variable.size), NONE
            variable.first_slot, variable.values, variable.bits = slot, every_value + slot, bits
            fill(bits, variable.size)
            slot += variable.size
            bits += variable.word_count

    def drop(self, variable: cython.int, word: cython.int, removed: cython.ulonglong) -> cython.bint:
        """Prunes those values of one word. Like every removal, it says whether any value is left."""
        removed &= self.variables[variable].bits[word]
        if removed:
            self.note(variable, word, removed)
            while removed and self.monitor.tracing:
                trace(self.monitor, "prune", variable, 64 * word + trailing_zeros(removed), 0)
                removed &= removed - 1
            if self.variables[variable].size == 0:
                trace(self.monitor, "wipeout", variable, 0, 0)
        return self.variables[variable].size > 0

    def remove(self, variable: cython.int, index: cython.int) -> cython.bint:
        return self.drop(variable, index >> 6, bit_of(index))

    def confine(self, variable: cython.int, first: cython.int, last: cython.int) -> cython.bint:
        """Prunes every index outside first..last."""
        for word in range(self.variables[variable].word_count):
            below = bit_of(first) - 1 if word == first >> 6 else -cython.cast(cython.ulonglong, word < first >> 6)
            above = -(bit_of(last) << 1) if word == last >> 6 else -cython.cast(cython.ulonglong, word > last >> 6)
            self.drop(variable, word, below | above)
        return self.variables[variable].size > 0

    def choose(self, variable: cython.int, index: cython.int) -> cython.void:
        """Leaves only this value. It is a decision, so the trace shows no pruning."""
        for word in range(self.variables[variable].word_count):
            removed = self.variables[variable].bits[word]
            if word == index >> 6:
                removed &= ~bit_of(index)
            if removed:
                self.note(variable, word, removed)

    def note(self, variable: cython.int, word: cython.int, removed: cython.ulonglong) -> cython.void:
        self.variables[variable].bits[word] ^= removed
        self.variables[variable].size -= popcount(removed)
        change = self.trail + self.mark
        change.variable, change.word, change.removed = variable, word, removed
        self.mark += 1

    def undo(self, mark: cython.int) -> cython.void:
        while self.mark > mark:
            self.mark -= 1
            change = self.trail + self.mark
            self.variables[change.variable].bits[change.word] |= change.removed
            self.variables[change.variable].size += popcount(change.removed)

    def remaining(self, position: cython.int) -> list[int]:
        variable = self.variables + position
        return [variable.values[index] for index in range(variable.declared) if has(variable.bits, index)]

    def chosen(self) -> list[int | None]:
        """Each variable's assigned value, or None."""
        values: list[int | None] = [None] * self.count
        for position in range(self.count):
            if self.variables[position].chosen != NONE:
                values[position] = self.variables[position].values[self.variables[position].chosen]
        return values

    def index_of(self, position: int, value: int) -> int | None:
        """Where the value stands in the variable's declared domain."""
        values = self.values[position]
        if not len(values) or not int(values[0]) <= value <= int(values[len(values) - 1]):
            return None
        index = int(values.searchsorted(value))
        return index if values[index] == value else None

    def discard(self, position: int, value: int) -> bool:
        index = self.index_of(position, value)
        return index is None or self.remove(position, index)
