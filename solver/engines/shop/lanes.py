# cython: language_level=3
# mypy: disable-error-code="attr-defined, has-type"
"""What is booked on each resource and stock, in order of time, with a way back to how it was.

Nothing here costs more for a shorter unit of time. The first change to a lane saves the part of it that follows.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memmove
from cython.cimports.solver.engines.shop.lanes import Lane, Slot, Step, slots_of, step_at, steps_of
from cython.cimports.solver.engines.shop.plant import NEVER, NONE
from cython.cimports.solver.native.arena import Arena

BYTES_A_STEP_OF_WORK = cython.declare(cython.int, 32)


class Lanes:
    def __init__(self, tables: Any) -> None:
        self.arena = arena = Arena()
        sizes = tables.lane_sizes().tolist()
        self.lane_count = len(sizes)
        self.lanes = cython.cast(cython.pointer[Lane], arena.allocate(len(sizes), cython.sizeof(Lane)))
        self.empty = cython.cast(cython.pointer[Lane], arena.allocate(len(sizes), cython.sizeof(Lane)))
        self.touched = arena.ints(len(sizes))
        initially = tables.supply.resources[["initial_row", "free_since"]].tolist()
        index: cython.int
        for index, size in enumerate(sizes):
            lane, empty = self.lanes + index, self.empty + index
            if index in tables.steps:
                steps = np.array([*tables.steps[index], (3 * NEVER, 0)], np.int64)
                empty.items, empty.count = cython.cast(cython.p_char, arena.keep(steps)), len(steps)
                lane.item_size = cython.sizeof(Step)
            else:
                empty.items, empty.count = cython.cast(cython.p_char, arena.allocate(2, cython.sizeof(Slot))), 2
                slots_of(empty)[0] = Slot(0, initially[index][1], 0, 0, NONE, initially[index][0], 0)
                slots_of(empty)[1] = Slot(3 * NEVER, 3 * NEVER, 0, 0, NONE, 0, 0)
                lane.item_size = cython.sizeof(Slot)
            lane.items = cython.cast(cython.p_char, arena.allocate(2 * size, lane.item_size))
            lane.saved = lane.items + cython.cast(cython.longlong, size) * lane.item_size

    def clear(self) -> cython.void:
        index: cython.int
        for index in range(self.lane_count):
            lane = self.lanes + index
            lane.count, lane.saved_from = self.empty[index].count, NONE
            memcpy(lane.items, self.empty[index].items, lane.count * lane.item_size)
        self.touched_count = 0

    def begin(self) -> cython.void:
        index: cython.int
        for index in range(self.touched_count):
            self.lanes[self.touched[index]].saved_from = NONE
        self.touched_count = 0

    def undo(self) -> cython.void:
        index: cython.int
        for index in range(self.touched_count):
            lane = self.lanes + self.touched[index]
            offset: cython.int = lane.saved_from * lane.item_size
            memcpy(lane.items + offset, lane.saved + offset, lane.saved_count * lane.item_size - offset)
            lane.count = lane.saved_count

    def touch(self, lane: cython.longlong, row: cython.int) -> cython.void:
        """To be called before that row, or any after it, is changed."""
        own = self.lanes + lane
        if own.saved_from == NONE:
            own.saved_from = own.saved_count = own.count
            self.touched[self.touched_count] = lane
            self.touched_count += 1
        if row < own.saved_from:
            size: cython.int = (own.saved_from - row) * own.item_size
            memcpy(own.saved + row * own.item_size, own.items + row * own.item_size, size)
            own.saved_from = row
            self.work += 10 + 2 * size // BYTES_A_STEP_OF_WORK

    def open_row(self, lane: cython.longlong, row: cython.int) -> cython.void:
        """Doubles the item at `row`."""
        own = self.lanes + lane
        self.touch(lane, row)
        size: cython.int = (own.count - row) * own.item_size
        memmove(own.items + (row + 1) * own.item_size, own.items + row * own.item_size, size)
        own.count += 1
        self.work += 10 + size // BYTES_A_STEP_OF_WORK

    def close_row(self, lane: cython.longlong, row: cython.int) -> cython.void:
        own = self.lanes + lane
        self.touch(lane, row)
        own.count -= 1
        size: cython.int = (own.count - row) * own.item_size
        memmove(own.items + row * own.item_size, own.items + (row + 1) * own.item_size, size)
        self.work += 10 + size // BYTES_A_STEP_OF_WORK

    def split(self, lane: cython.longlong, row: cython.int, time: cython.longlong) -> cython.int:
        """The step that starts at `time`, which lies in the one at `row`."""
        steps = steps_of(self.lanes + lane)
        if steps[row].time == time:
            return row
        self.open_row(lane, row)
        steps[row + 1].time = time
        return row + 1

    def add(
        self, lane: cython.longlong, start: cython.longlong, end: cython.longlong, amount: cython.longlong
    ) -> cython.double:
        """Changes what is free for a time. Returns by how much that raises the shortfall, summed over the time."""
        steps = steps_of(self.lanes + lane)
        first: cython.int = self.split(lane, step_at(self.lanes + lane, start), start)
        row: cython.int = first
        rise: cython.double = 0
        self.touch(lane, first)
        while steps[row].time < end:
            if steps[row + 1].time > end:
                self.split(lane, row, end)
            before: cython.longlong = steps[row].free
            steps[row].free += amount
            if before < 0 or steps[row].free < 0:
                rise += cython.cast(cython.double, min(before, 0) - min(steps[row].free, 0)) * (
                    steps[row + 1].time - steps[row].time
                )
            row += 1
        self.work += 20 + 2 * (row - first)
        if steps[row].free == steps[row - 1].free and row < self.lanes[lane].count - 1:
            self.close_row(lane, row)
        if first > 0 and steps[first].free == steps[first - 1].free:
            self.close_row(lane, first)
        return rise
