# cython: language_level=3, infer_types=True
"""result is the number of distinct values among the items.

It is at least the number of disjoint intervals among them (Beldiceanu, 2001), and at most the number left when the
fixed repeats are taken out. At either limit the open items are made to join, or avoid, the fixed ones. O(n^2) at worst.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import sort_by


@cython.final
@cython.cclass
class NValues(Propagator):
    result: View
    items: cython.pointer[View]
    count: cython.int
    his: cython.p_longlong
    by_hi: cython.p_longlong
    chosen: cython.p_longlong  # items with disjoint intervals, or with distinct fixed values; in rising order
    chosen_count: cython.int

    def __init__(self, store: Store, result: tuple[int, int], items: Sequence[tuple[int, int]]) -> None:
        Propagator.__init__(self, store, Priority.SLOW)
        self.result = self.watch(store, result, Event.BOUNDS)
        self.items, self.count = self.watch_all(store, items, Event.BOUNDS), len(items)
        self.his, self.chosen = store.zeros(self.count), store.zeros(self.count)
        self.by_hi = store.integers(range(self.count))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for index in range(self.count):
            self.his[index] = store.hi(self.items[index])
        sort_by(self.by_hi, self.his, self.count)
        changes = store.entries.size
        if not self._at_least_disjoint(store):
            return False
        # Any change wakes this propagator again, with the items sorted afresh.
        return store.entries.size > changes or self._count_fixed(store)

    @cython.cfunc
    @cython.nogil
    def _at_least_disjoint(self, store: Store) -> cython.bint:
        self.chosen_count = 0
        for rank in range(self.count):
            item = self.by_hi[rank]
            if not self.chosen_count or store.lo(self.items[item]) > self.his[self.chosen[self.chosen_count - 1]]:
                self.chosen[self.chosen_count] = item
                self.chosen_count += 1
        if self.chosen_count <= store.lo(self.result):
            return True
        store.begin()
        for rank in range(1, self.chosen_count):
            divide = self.his[self.chosen[rank - 1]]
            store.cite(at_most(self.items[self.chosen[rank - 1]], divide))
            store.cite(at_least(self.items[self.chosen[rank]], divide + 1))
        return store.infer(at_least(self.result, self.chosen_count))

    @cython.cfunc
    @cython.nogil
    def _count_fixed(self, store: Store) -> cython.bint:
        most: cython.int = self.count
        self.chosen_count = 0
        for rank in range(self.count):
            item = self.by_hi[rank]
            if not store.fixed(self.items[item]):
                continue
            if self.chosen_count and self.his[item] == self.his[self.chosen[self.chosen_count - 1]]:
                most -= 1
            else:
                self.chosen[self.chosen_count] = item
                self.chosen_count += 1
        if most > store.hi(self.result) > self.chosen_count or store.lo(self.result) < most == store.hi(self.result):
            return True
        store.begin()
        for index in range(self.count):
            if store.fixed(self.items[index]):
                store.cite_value(self.items[index])
        if most < store.hi(self.result):
            return store.infer(at_most(self.result, most))
        joining: cython.bint = self.chosen_count == store.hi(self.result)
        store.cite(at_most(self.result, self.chosen_count) if joining else at_least(self.result, most))
        for index in range(self.count):
            if not store.fixed(self.items[index]):
                changes = store.entries.size
                if not (self._join(store, self.items[index]) if joining else self._avoid(store, self.items[index])):
                    return False
                if store.entries.size > changes:
                    break
        return True

    @cython.cfunc
    @cython.nogil
    def _avoid(self, store: Store, item: View) -> cython.bint:
        for rank in range(self.chosen_count):
            if not store.remove(item, self.his[self.chosen[rank]]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _join(self, store: Store, item: View) -> cython.bint:
        if not store.infer(at_most(item, self.his[self.chosen[self.chosen_count - 1]])):
            return False
        value: cython.longlong = store.lo(item)
        for rank in range(self.chosen_count):
            taken = self.his[self.chosen[rank]]
            if not store.has_values(item) and store.lo(item) <= taken:
                store.cite_lo(item)
                return store.infer(at_least(item, taken))
            while value < taken and value <= store.hi(item):
                if not store.remove(item, value):
                    return False
                value = store.after(item, value)
            value = store.after(item, taken)
        return True
