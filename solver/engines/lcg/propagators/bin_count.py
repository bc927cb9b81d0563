# cython: language_level=3, infer_types=True
"""Fails a bin_packing that needs more bins than it has (Shaw, 2004).

What each bin holds, with the capacity that it lacks beside the largest, becomes one item. The items are then weighed by
dual feasible functions, under which no bin's contents outweigh a full bin: those behind the bound of Martello and Toth
(1990), and those of Fekete and Schepers (2001). Each weighing is linear in the bins and the distinct sizes.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store

MAX_PARTS = cython.declare(cython.int, 6)
MAX_THRESHOLDS = cython.declare(cython.int, 64)


@cython.final
@cython.cclass
class BinCount(Propagator):
    choices: cython.pointer[View]  # by item
    kind_of: cython.p_longlong
    count: cython.int
    sizes: cython.p_longlong  # by kind, rising
    unpacked: cython.p_longlong
    kinds: cython.int
    loads: cython.pointer[View]  # by bin
    filled: cython.p_longlong
    gain: cython.p_longlong  # how much more the bin weighs as one item than its items do apart
    bins: cython.int

    capacity: cython.longlong
    # The function in use rounds down to so many parts of a bin; with none, it drops the sizes below the threshold.
    parts: cython.int
    threshold: cython.longlong

    def __init__(
        self, store: Store, choices: Sequence[tuple[int, int]], sizes: Sequence[int], loads: Sequence[tuple[int, int]]
    ) -> None:
        """The choices must be confined to the bins wherever it runs."""
        Propagator.__init__(self, store, Priority.REDUNDANT)
        kinds = {size: kind for kind, size in enumerate(sorted(set(sizes)))}
        self.choices, self.count = self.watch_all(store, choices, Event.FIXED), len(choices)
        self.kind_of = store.integers([kinds[size] for size in sizes])
        self.sizes, self.unpacked, self.kinds = store.integers(list(kinds)), store.zeros(len(kinds)), len(kinds)
        self.loads, self.bins = self.watch_all(store, loads, Event.UPPER), len(loads)
        self.filled, self.gain = store.zeros(self.bins), store.zeros(self.bins)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        self._gather(store)
        if self.capacity < max(1, self.sizes[self.kinds - 1]):
            return True  # nothing to pack, or the loads fail by themselves
        for parts in range(1, MAX_PARTS + 1):
            self.parts = parts
            if self._excess() > 0:
                return self._fail(store)
        self.parts = 0
        kind: cython.int = 0
        while kind < self.kinds and 2 * self.sizes[kind] <= self.capacity:
            self.threshold = self.sizes[kind]
            if self.unpacked[kind] and self._excess() > 0:
                return self._fail(store)
            kind += 1 + self.kinds // MAX_THRESHOLDS
        return True

    @cython.cfunc
    @cython.nogil
    def _gather(self, store: Store) -> cython.void:
        self.capacity = 0
        for at in range(self.bins):
            self.capacity = max(self.capacity, store.hi(self.loads[at]))
        for at in range(self.bins):
            self.filled[at] = self.capacity - store.hi(self.loads[at])
        for kind in range(self.kinds):
            self.unpacked[kind] = 0
        for item in range(self.count):
            if store.fixed(self.choices[item]):
                self.filled[store.lo(self.choices[item])] += self.sizes[self.kind_of[item]]
            else:
                self.unpacked[self.kind_of[item]] += 1

    @cython.cfunc
    @cython.nogil
    def _weight(self, size: cython.longlong) -> cython.longlong:
        if not self.parts:
            return 0 if size < self.threshold else self.capacity if size > self.capacity - self.threshold else size
        scaled = (self.parts + 1) * size
        return scaled - (scaled % self.capacity or size)

    @cython.cfunc
    @cython.nogil
    def _excess(self) -> cython.longlong:
        excess: cython.longlong = -self.bins * self._weight(self.capacity)
        for at in range(self.bins):
            excess += self._weight(self.filled[at])
        for kind in range(self.kinds):
            if self.unpacked[kind]:
                excess += self.unpacked[kind] * self._weight(self.sizes[kind])
        return excess

    @cython.cfunc
    @cython.nogil
    def _fail(self, store: Store) -> cython.bint:
        """Cites the contents of only those bins without whose gain the items would fit."""
        spare = self._excess() - 1
        for at in range(self.bins):
            self.gain[at] = self._weight(self.filled[at])
        for item in range(self.count):
            if store.fixed(self.choices[item]):
                self.gain[store.lo(self.choices[item])] -= self._weight(self.sizes[self.kind_of[item]])
        store.begin()
        for at in range(self.bins):
            if self.gain[at] <= spare:
                spare -= self.gain[at]
                self.gain[at] = 0
            store.cite(at_most(self.loads[at], store.hi(self.loads[at]) if self.gain[at] else self.capacity))
        for item in range(self.count):
            if store.fixed(self.choices[item]) and self.gain[store.lo(self.choices[item])]:
                store.cite_value(self.choices[item])
        return store.fail()
