# cython: language_level=3, infer_types=True
"""condition implies a weighted sum of slots differs from a constant. Domain consistent, in time linear in the terms."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class NotEqual(Propagator):
    rises: cython.pointer[View]  # each slot, less its bound when the sum was posted
    weights: cython.p_longlong
    count: cython.int
    forbidden: cython.longlong
    condition: Atom

    def __init__(
        self, store: Store, terms: Sequence[tuple[int, int]], forbidden: int, condition: tuple[int, int]
    ) -> None:
        """`terms` pairs a slot with a positive weight. `forbidden` counts from the least that the sum can be now."""
        Propagator.__init__(self, store, Priority.FAST)
        self.count, self.forbidden, self.condition = len(terms), forbidden, as_atom(condition)
        self.rises = store.views([(slot, -store.lower[slot]) for slot, _ in terms])
        self.weights = store.integers([weight for _, weight in terms])
        for slot, _ in terms:
            self.watch(store, (slot, 0), Event.FIXED if store.has_values(View(slot, 0)) else Event.BOUNDS)
        self.watch(store, condition, Event.LOWER)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if store.fails(self.condition):
            return True
        last: cython.int = -1
        rest: cython.longlong = self.forbidden
        for index in range(self.count):
            if store.fixed(self.rises[index]):
                rest -= self.weights[index] * store.lo(self.rises[index])
            elif last >= 0:
                return True
            else:
                last = index
        if last < 0:
            if rest:
                return True
            self._cite_fixed(store)
            return store.infer(negation(self.condition))
        value = rest // self.weights[last]
        if rest % self.weights[last] or not store.holds(self.condition) or not store.contains(self.rises[last], value):
            return True
        self._cite_fixed(store)
        store.cite(self.condition)
        return store.remove(self.rises[last], value)

    @cython.cfunc
    @cython.nogil
    def _cite_fixed(self, store: Store) -> cython.void:
        store.begin()
        for index in range(self.count):
            if store.fixed(self.rises[index]):
                store.cite_value(self.rises[index])
