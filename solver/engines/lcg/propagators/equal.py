# cython: language_level=3, infer_types=True
"""condition implies two views with bitsets have the same holes. Differences carry the bounds. Linear in the domains."""

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Equal(Propagator):
    left: View
    right: View
    condition: Atom

    def __init__(self, store: Store, left: tuple[int, int], right: tuple[int, int], condition: tuple[int, int]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.left, self.right = self.watch(store, left, Event.CHANGED), self.watch(store, right, Event.CHANGED)
        self.condition = as_atom(condition)
        self.watch(store, condition, Event.LOWER)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if store.fails(self.condition):
            return True
        return self._confine(store, self.left, self.right) and self._confine(store, self.right, self.left)

    @cython.cfunc
    @cython.nogil
    def _confine(self, store: Store, view: View, other: View) -> cython.bint:
        if not store.holds(self.condition):
            if not store.fixed(view) or store.contains(other, store.lo(view)):
                return True
            store.begin()
            store.cite_value(view)
            store.cite(store.absence(other, store.lo(view)))
            return store.infer(negation(self.condition))
        value: cython.longlong = store.lo(view)
        while value <= store.hi(view):
            if not store.contains(other, value):
                store.begin()
                store.cite(self.condition)
                store.cite(store.absence(other, value))
                if not store.remove(view, value):
                    return False
            value = store.after(view, value)
        return True
