# cython: language_level=3, infer_types=True
"""result <= max(items), to bounds consistency in linear time. Differences say that it is at least each item.

The minimum is the same on opposite views, and the absolute value is the maximum of a view and its opposite.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Maximum(Propagator):
    result: View
    items: cython.pointer[View]
    count: cython.int

    def __init__(self, store: Store, result: tuple[int, int], items: Sequence[tuple[int, int]]) -> None:
        Propagator.__init__(self, store, Priority.FAST)
        self.result = self.watch(store, result, Event.LOWER)
        self.items, self.count = self.watch_all(store, items, Event.UPPER), len(items)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        floor = store.lo(self.result)
        highest: cython.int = 0
        reaching: cython.int = 0
        for index in range(self.count):
            reaching += store.hi(self.items[index]) >= floor
            if store.hi(self.items[index]) > store.hi(self.items[highest]):
                highest = index
        ceiling = max(store.hi(self.items[highest]), floor - 1)
        if ceiling < store.hi(self.result):
            self._cite_at_most(store, ceiling, -1)
            if not store.infer(at_most(self.result, ceiling)):
                return False
        if reaching > 1 or store.lo(self.items[highest]) >= floor:
            return True
        self._cite_at_most(store, floor - 1, highest)
        store.cite(at_least(self.result, floor))
        return store.infer(at_least(self.items[highest], floor))

    @cython.cfunc
    @cython.nogil
    def _cite_at_most(self, store: Store, ceiling: cython.longlong, skipped: cython.int) -> cython.void:
        store.begin()
        for index in range(self.count):
            if index != skipped:
                store.cite(at_most(self.items[index], ceiling))
