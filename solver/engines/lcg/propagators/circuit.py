# cython: language_level=3, infer_types=True
"""Successors that are in range and all different form one tour (explained as by Francis and Stuckey, 2014).

`Subtours` stops a path from closing early, in O(n). `Connected` fails when some positions have no way out, in O(n^2).
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store

ENTERED = cython.declare(cython.int, 1)
WALKED = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Subtours(Propagator):
    successors: cython.pointer[View]
    count: cython.int
    state: cython.p_longlong

    def __init__(self, store: Store, successors: Sequence[tuple[int, int]]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.successors, self.count = self.watch_all(store, successors, Event.FIXED), len(successors)
        self.state = store.zeros(self.count)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        memset(self.state, 0, self.count * cython.sizeof(cython.longlong))
        for position in range(self.count):
            if store.fixed(self.successors[position]):
                self.state[store.lo(self.successors[position])] = ENTERED
        # The paths first; what is then left unwalked lies on cycles.
        for state in range(WALKED):
            for position in range(self.count):
                if self.state[position] == state and not self._keep_open(store, position):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _keep_open(self, store: Store, first: cython.int) -> cython.bint:
        last: cython.int = first
        length: cython.int = 1
        self.state[first] = WALKED
        while length < self.count and store.fixed(self.successors[last]) and store.lo(self.successors[last]) != first:
            last = store.lo(self.successors[last])
            self.state[last] = WALKED
            length += 1
        if length == self.count or not store.contains(self.successors[last], first):
            return True
        store.begin()
        position: cython.int = first
        while position != last:
            store.cite_value(self.successors[position])
            position = store.lo(self.successors[position])
        return store.remove(self.successors[last], first)


@cython.final
@cython.cclass
class Connected(Propagator):
    successors: cython.pointer[View]
    count: cython.int
    reached: cython.p_longlong
    queue: cython.p_longlong

    def __init__(self, store: Store, successors: Sequence[tuple[int, int]]) -> None:
        Propagator.__init__(self, store, Priority.REDUNDANT)
        self.successors, self.count = self.watch_all(store, successors, Event.CHANGED), len(successors)
        self.reached, self.queue = store.zeros(self.count), store.zeros(self.count)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for backwards in range(2):
            if self._spread(store, backwards) < self.count:
                store.begin()
                for origin in range(self.count):
                    for target in range(self.count):
                        if self.reached[origin] != backwards and self.reached[target] == backwards:
                            store.cite(store.absence(self.successors[origin], target))
                return store.fail()
        return True

    @cython.cfunc
    @cython.nogil
    def _spread(self, store: Store, backwards: cython.bint) -> cython.int:
        """Marks the positions that 0 can reach, or that can reach 0, and counts them."""
        memset(self.reached, 0, self.count * cython.sizeof(cython.longlong))
        self.reached[0] = True
        size: cython.int = 1
        for head in range(self.count):
            if head == size or size == self.count:
                break
            known = self.queue[head]
            for other in range(self.count):
                origin, target = other if backwards else known, known if backwards else other
                if not self.reached[other] and store.contains(self.successors[origin], target):
                    self.reached[other], self.queue[size] = True, other
                    size += 1
        return size
