# cython: language_level=3, infer_types=True
"""One position of `inverse`: view == j exactly when others[j] == position. Linear in the list, for each position."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Channel(Propagator):
    view: View
    position: cython.int
    others: cython.pointer[View]
    count: cython.int

    def __init__(self, store: Store, position: int, view: tuple[int, int]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.view, self.position = self.watch(store, view, Event.CHANGED), position

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for index in range(self.count):
            if not store.contains(self.view, index) and store.contains(self.others[index], self.position):
                store.begin()
                store.cite(store.absence(self.view, index))
                if not store.remove(self.others[index], self.position):
                    return False
        if not store.fixed(self.view):
            return True
        store.begin()
        store.cite_value(self.view)
        return store.assign(self.others[store.lo(self.view)], self.position)


def channels(store: Store, views: Sequence[tuple[int, int]], others: Sequence[tuple[int, int]]) -> list[Channel]:
    """One propagator for each of `views`, which must be kept in range."""
    shared = store.views(others)
    propagators = []
    for position, view in enumerate(views):
        propagator: Channel = Channel(store, position, view)
        propagator.others, propagator.count = shared, len(others)
        propagators.append(propagator)
    return propagators
