# cython: language_level=3, infer_types=True
"""result is the truth of a Python predicate over the items: a user's own constraint, by forward checking."""

from collections.abc import Callable, Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Predicate(Propagator):
    holds: Callable[[Sequence[int]], bool]
    result: Atom
    items: cython.pointer[View]
    count: cython.int
    error = cython.declare(object, visibility="readonly")

    def __init__(
        self,
        store: Store,
        result: tuple[int, int],
        items: Sequence[tuple[int, int]],
        holds: Callable[[Sequence[int]], bool],
    ) -> None:
        Propagator.__init__(self, store, Priority.SLOW)
        self.holds, self.result = holds, as_atom(result)
        self.items, self.count = self.watch_all(store, items, Event.FIXED), len(items)
        self.watch(store, result, Event.BOUNDS)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        last: cython.int = -1
        for index in range(self.count):
            if not store.fixed(self.items[index]):
                if last >= 0 or not store.has_values(self.items[index]):
                    return True
                last = index
        store.begin()
        for index in range(self.count):
            if index != last:
                store.cite_value(self.items[index])
        with cython.gil:
            try:
                return self._check(store, last)
            except Exception as error:
                # Halts the search with no verdict; the caller raises the error.
                self.error, store.pool.exhausted = error, True
                return False

    def _check(self, store: Store, last: cython.int) -> cython.bint:
        values = [store.lo(self.items[index]) for index in range(self.count)]
        if last < 0:
            return store.infer(self.result if self.holds(values) else negation(self.result))
        wanted: cython.bint = store.holds(self.result)
        if not wanted and not store.fails(self.result):
            return True
        store.cite(self.result if wanted else negation(self.result))
        while values[last] <= store.hi(self.items[last]):
            if bool(self.holds(values)) != wanted and not store.remove(self.items[last], values[last]):
                return False
            values[last] = store.after(self.items[last], values[last])
        return True
