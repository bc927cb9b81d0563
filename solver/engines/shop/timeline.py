# cython: language_level=3
"""What is booked on each resource, in time order, and the first place where one more task fits.

The cost does not depend on the length of a time unit: a search is logarithmic, plus one step for each slot passed over.
"""

import cython
from cython.cimports.libc.string import memmove
from cython.cimports.solver.engines.shop.memory import zeroed
from cython.cimports.solver.engines.shop.plant import NEVER, Plant
from cython.cimports.solver.engines.shop.timeline import Slot


class Timelines:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.memory: list[bytearray] = []
        self.first_slot = cython.cast(cython.p_int, zeroed(self.memory, 4 * (plant.resource_count + 1)))
        self.end_slot = cython.cast(cython.p_int, zeroed(self.memory, 4 * plant.resource_count))
        for resource in plant.tables.uses["resource"].tolist():
            self.first_slot[resource + 1] += 2
        for resource in range(plant.resource_count):
            self.first_slot[resource + 1] += self.first_slot[resource] + 2
        count = self.first_slot[plant.resource_count]
        self.slots = cython.cast(cython.pointer[Slot], zeroed(self.memory, count * cython.sizeof(Slot)))
        self.steps = 0

    def clear(self) -> cython.void:
        """A machine keeps an empty stay at each end of time; a shared resource, one stretch over all of it."""
        resource: cython.int
        for resource in range(self.plant.resource_count):
            first: cython.int = self.first_slot[resource]
            if self.plant.capacities[resource] == 1:
                self.slots[first] = Slot(0, 0, 0, 0, 0)
                self.slots[first + 1] = Slot(2 * NEVER, 2 * NEVER, 0, 0, 0)
                self.end_slot[resource] = first + 2
            else:
                self.slots[first] = Slot(0, 2 * NEVER, 0, 0, 0)
                self.end_slot[resource] = first + 1

    def find(self, resource: cython.int, time: cython.longlong) -> cython.int:
        """The first slot that ends after `time`."""
        row: cython.int = self.first_slot[resource]
        count: cython.int = self.end_slot[resource] - row
        while count > 1:
            half: cython.int = count >> 1
            row += half if self.slots[row + half - 1].end <= time else 0
            count -= half
        self.steps += 10
        return row

    def open_slot(self, resource: cython.int, row: cython.int) -> cython.void:
        """Doubles the slot at `row`."""
        memmove(self.slots + row + 1, self.slots + row, (self.end_slot[resource] - row) * cython.sizeof(Slot))
        self.steps += 5 + self.end_slot[resource] - row
        self.end_slot[resource] += 1

    def close_slot(self, resource: cython.int, row: cython.int) -> cython.void:
        self.end_slot[resource] -= 1
        memmove(self.slots + row, self.slots + row + 1, (self.end_slot[resource] - row) * cython.sizeof(Slot))
        self.steps += 5 + self.end_slot[resource] - row

    def merge_if_level(self, resource: cython.int, row: cython.int) -> cython.void:
        """Leaves no edge but those of booked tasks, for which there is room."""
        if row > self.first_slot[resource] and self.slots[row - 1].used == self.slots[row].used:
            self.slots[row - 1].end = self.slots[row].end
            self.close_slot(resource, row)

    def split(self, resource: cython.int, time: cython.longlong) -> cython.int:
        """The stretch that starts at `time`, made if need be."""
        row: cython.int = self.find(resource, time)
        if self.slots[row].start == time:
            return row
        self.open_slot(resource, row)
        self.slots[row].end = self.slots[row + 1].start = time
        return row + 1

    def wait_for_machine(self, use: cython.int, start: cython.longlong, end: cython.longlong) -> cython.longlong:
        """`start` if the task fits there with its setups; otherwise a later time, before which it cannot."""
        slots, setups = self.slots, self.plant.setups
        setup_row: cython.longlong = self.plant.uses[use].setup_row
        setup_column: cython.longlong = self.plant.uses[use].setup_column
        row: cython.int = self.find(self.plant.uses[use].resource, start)
        time: cython.longlong = max(start, slots[row - 1].end + setups[slots[row - 1].setup_row + setup_column])
        # Only at `start` is a pausing task's length known.
        while max(end, time + self.shortest) + setups[setup_row + slots[row].setup_column] > slots[row].start:
            time = slots[row].end + setups[slots[row].setup_row + setup_column]
            row += 1
            self.steps += 2
        return time

    def wait_for_capacity(self, use: cython.int, start: cython.longlong, end: cython.longlong) -> cython.longlong:
        """`start` if there is room throughout; otherwise a later time, before which there is not."""
        resource: cython.int = self.plant.uses[use].resource
        room: cython.longlong = self.plant.capacities[resource] - self.plant.uses[use].amount
        row: cython.int = self.find(resource, start)
        while row < self.end_slot[resource] and self.slots[row].start < end:
            if self.slots[row].used > room:
                start = self.slots[row].end
                end = max(end, start + self.shortest)
            row += 1
            self.steps += 3
        return start

    def first_fit(self, mode: cython.int, start: cython.longlong) -> cython.longlong:
        """The earliest time from `start` on that suits the mode's calendar and all its resources."""
        use: cython.int
        self.shortest = self.plant.modes[mode].duration
        while True:
            start = self.plant.first_start(mode, start)
            end: cython.longlong = self.plant.end_from(mode, start)
            later: cython.longlong = start
            for use in range(self.plant.modes[mode].first_use, self.plant.modes[mode].end_use):
                if self.plant.capacities[self.plant.uses[use].resource] == 1:
                    later = self.wait_for_machine(use, start, end)
                else:
                    later = self.wait_for_capacity(use, start, end)
                if later > start:
                    break
            if later == start:
                return start
            start = later

    def book(self, mode: cython.int, start: cython.longlong, end: cython.longlong) -> cython.void:
        uses = self.plant.uses
        use: cython.int
        row: cython.int
        for use in range(self.plant.modes[mode].first_use, self.plant.modes[mode].end_use):
            resource: cython.int = uses[use].resource
            if self.plant.capacities[resource] == 1:
                row = self.find(resource, start)
                self.open_slot(resource, row)
                self.slots[row] = Slot(start, end, 1, uses[use].setup_row, uses[use].setup_column)
            else:
                first: cython.int = self.split(resource, start)
                for row in range(first, self.split(resource, end)):
                    self.slots[row].used += uses[use].amount

    def cancel(self, mode: cython.int, start: cython.longlong, end: cython.longlong) -> cython.void:
        """Takes back the latest booking."""
        use: cython.int
        row: cython.int
        for use in range(self.plant.modes[mode].first_use, self.plant.modes[mode].end_use):
            resource: cython.int = self.plant.uses[use].resource
            if self.plant.capacities[resource] == 1:
                self.close_slot(resource, self.find(resource, start))
            else:
                first: cython.int = self.split(resource, start)
                after: cython.int = self.split(resource, end)
                for row in range(first, after):
                    self.slots[row].used -= self.plant.uses[use].amount
                self.merge_if_level(resource, after)
                self.merge_if_level(resource, first)

    def total_setup(self) -> cython.longlong:
        total: cython.longlong = 0
        resource: cython.int
        row: cython.int
        for resource in range(self.plant.resource_count):
            for row in range(self.first_slot[resource] + 1, self.end_slot[resource]):
                total += self.plant.setups[self.slots[row - 1].setup_row + self.slots[row].setup_column]
        return total
