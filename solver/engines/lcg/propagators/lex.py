# cython: language_level=3, infer_types=True
"""One list is lexicographically below, or at most, another (Frisch et al., 2002). Bounds consistent, in linear time."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most, opposite
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Lex(Propagator):
    lesser: cython.pointer[View]
    greater: cython.pointer[View]
    length: cython.int
    strict: cython.bint

    def __init__(
        self, store: Store, lesser: Sequence[tuple[int, int]], greater: Sequence[tuple[int, int]], strict: bool
    ) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.lesser = self.watch_all(store, lesser, Event.LOWER)
        self.greater = self.watch_all(store, greater, Event.UPPER)
        self.length, self.strict = len(lesser), strict

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        first = self._first_untied(store, 0)
        if self._loses_from(store, first):
            self._cite_up_to(store, first, -1)
            return store.fail()
        if first == self.length:
            return True
        second = self._first_untied(store, first + 1)
        gap = self._loses_from(store, second)
        for flipped in range(2):
            below = opposite(self.greater[first]) if flipped else self.lesser[first]
            above = opposite(self.lesser[first]) if flipped else self.greater[first]
            if store.lo(above) < store.lo(below) + gap:
                self._cite_up_to(store, second if gap else first, first)
                store.cite_lo(below)
                if not store.infer(at_least(above, store.lo(below) + gap)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _first_untied(self, store: Store, index: cython.int) -> cython.int:
        """Skips the positions at which the lesser list can do no better than tie."""
        while index < self.length and store.lo(self.lesser[index]) == store.hi(self.greater[index]):
            index += 1
        return index

    @cython.cfunc
    @cython.nogil
    def _loses_from(self, store: Store, index: cython.int) -> cython.bint:
        if index == self.length:
            return self.strict
        return store.lo(self.lesser[index]) > store.hi(self.greater[index])

    @cython.cfunc
    @cython.nogil
    def _cite_up_to(self, store: Store, last: cython.int, skipped: cython.int) -> cython.void:
        store.begin()
        for index in range(min(last + 1, self.length)):
            if index != skipped:
                ceiling = store.hi(self.greater[index])
                store.cite(at_most(self.greater[index], ceiling))
                store.cite(at_least(self.lesser[index], ceiling + (index == last)))
