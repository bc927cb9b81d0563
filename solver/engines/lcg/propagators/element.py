# cython: language_level=3, infer_types=True
"""result = items[index] while the index is in range (Van Hentenryck and Carillon, 1988).

Domain consistent on constant items, else bounds consistent on the result. Linear in the items and the result's bitset.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, at_least, at_most, opposite
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store

TINY_STEP_BITS = cython.declare(cython.int, 17)


@cython.final
@cython.cclass
class Element(Propagator):
    result: View
    position: View
    items: cython.pointer[View]
    count: cython.int
    # For constant items: the last run in which each value of the result, from `least`, had a support.
    supported: cython.p_longlong
    least: cython.longlong
    runs: cython.longlong

    def __init__(
        self, store: Store, result: tuple[int, int], position: tuple[int, int], items: Sequence[tuple[int, int]]
    ) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.result = self.watch(store, result, Event.CHANGED)
        self.position = self.watch(store, position, Event.CHANGED)
        self.items, self.count = self.watch_all(store, items, Event.BOUNDS), len(items)
        if store.has_values(self.result) and {slot for slot, _ in items} == {0}:
            self.least = store.lo(self.result)
            self.supported = store.zeros(store.hi(self.result) - self.least + 1)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if not self._filter_position(store):
            return False
        if store.lo(self.position) < 0 or store.hi(self.position) >= self.count:
            return True
        for flipped in range(2):
            if not self._bound(store, flipped):
                return False
        return not self.supported or self._filter_result(store)

    @cython.cfunc
    @cython.nogil
    def _filter_position(self, store: Store) -> cython.bint:
        index: cython.longlong = store.after(self.position, -1)
        while index <= min(store.hi(self.position), self.count - 1):
            item = self.items[index]
            if self._cite_if_apart(store, item) and not store.remove(self.position, index):
                return False
            index = store.after(self.position, index)
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_if_apart(self, store: Store, item: View) -> cython.bint:
        store.begin()
        if store.hi(item) < store.lo(self.result):
            store.cite_hi(item)
            store.cite(at_least(self.result, store.hi(item) + 1))
        elif store.lo(item) > store.hi(self.result):
            store.cite_lo(item)
            store.cite(at_most(self.result, store.lo(item) - 1))
        elif store.fixed(item) and not store.contains(self.result, store.lo(item)):
            store.cite_value(item)
            store.cite(store.absence(self.result, store.lo(item)))
        else:
            return False
        return True

    @cython.cfunc
    @cython.nogil
    def _item(self, index: cython.longlong, flipped: cython.bint) -> View:
        return opposite(self.items[index]) if flipped else self.items[index]

    @cython.cfunc
    @cython.nogil
    def _bound(self, store: Store, flipped: cython.bint) -> cython.bint:
        """Lower bounds; or upper bounds, when flipped."""
        result = opposite(self.result) if flipped else self.result
        index: cython.longlong = store.lo(self.position)
        if store.fixed(self.position):
            chosen = self._item(index, flipped)
            if store.lo(chosen) < store.lo(result):
                store.begin()
                store.cite_value(self.position)
                store.cite_lo(result)
                return store.infer(at_least(chosen, store.lo(result)))
        floor: cython.longlong = store.hi(result) + 1
        while index <= store.hi(self.position) and floor > store.lo(result):
            floor = min(floor, store.lo(self._item(index, flipped)))
            index = store.after(self.position, index)
        # A tiny step can wait until the index is fixed; taking it might start a slow cycle that no sum refutes.
        least_step = 0 if store.fixed(self.position) else (store.hi(result) - store.lo(result)) >> TINY_STEP_BITS
        if floor <= store.lo(result) + least_step:
            return True
        self._cite_in_range(store)
        for other in range(self.count if store.explaining else 0):
            above = at_least(self._item(other, flipped), floor)
            if store.contains(self.position, other) or store.root_lower[above.slot] >= above.value:
                store.cite(above)
            else:
                store.cite(store.absence(self.position, other))
        return store.infer(at_least(result, floor))

    @cython.cfunc
    @cython.nogil
    def _filter_result(self, store: Store) -> cython.bint:
        self.runs += 1
        index: cython.longlong = store.lo(self.position)
        while index <= store.hi(self.position):
            if store.contains(self.result, self.items[index].offset):
                self.supported[self.items[index].offset - self.least] = self.runs
            index = store.after(self.position, index)
        value: cython.longlong = store.lo(self.result)
        while value <= store.hi(self.result):
            if self.supported[value - self.least] != self.runs:
                store.defer(value - self.least)
                if not store.remove(self.result, value):
                    return False
            value = store.after(self.result, value)
        return True

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        store.cite(at_least(self.position, 0))
        store.cite(at_most(self.position, self.count - 1))
        for index in range(self.count):
            if self.items[index].offset == self.least + note:
                store.cite(store.absence(self.position, index))

    @cython.cfunc
    @cython.nogil
    def _cite_in_range(self, store: Store) -> cython.void:
        store.begin()
        store.cite(at_least(self.position, 0))
        store.cite(at_most(self.position, self.count - 1))
