# cython: language_level=3, infer_types=True
"""Successors that are in range and all different form tours (explained as by Francis and Stuckey, 2014).

`Subtours` stops a path from closing early, in O(n). `Connected` fails when some positions have no way out, in O(n^2).
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store

ENTERED = cython.declare(cython.int, 1)
WALKED = cython.declare(cython.int, 2)  # a greater state names the path that is being looked at
NOBODY = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Subtours(Propagator):
    """Each tour has one of the first `depots` positions. With none, there is one tour, and a position may stay out."""

    successors: cython.pointer[View]
    count: cython.int
    depots: cython.int
    first_passed: cython.int
    state: cython.p_longlong

    def __init__(self, store: Store, successors: Sequence[tuple[int, int]], depots: int) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.successors = self.watch_all(store, successors, Event.FIXED if depots else Event.CHANGED)
        self.count, self.depots, self.state = len(successors), depots, store.zeros(len(successors))
        self.first_passed = depots if depots > 1 else 0

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        memset(self.state, 0, self.count * cython.sizeof(cython.longlong))
        for position in range(self.count):
            if store.fixed(self.successors[position]):
                self.state[store.lo(self.successors[position])] = ENTERED
        # A path ends at a depot, where there are several, and so another begins there.
        for position in range(self.first_passed):
            self.state[position] = 0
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
        while length < self.count and store.fixed(self.successors[last]):
            following: cython.int = store.lo(self.successors[last])
            if following == first or following < self.first_passed:
                break
            last, length = following, length + 1
            self.state[last] = WALKED
        if first < self.first_passed:
            for depot in range(self.depots):
                if depot != first and not self._forbid(store, first, length, depot, NOBODY):
                    return False
            return True
        if self.depots == 0:
            return length == 1 or self._leave_out_the_rest(store, first, last, length)
        return length == self.count or self._forbid(store, first, length, first, NOBODY)

    @cython.cfunc
    @cython.nogil
    def _leave_out_the_rest(self, store: Store, first: cython.int, last: cython.int, length: cython.int) -> cython.bint:
        """A path may close only if every position off it can stay out, and once it is closed they must."""
        if not store.contains(self.successors[last], first):
            return True
        position: cython.int = first
        for _ in range(length):
            self.state[position], position = WALKED + 1 + first, store.lo(self.successors[position])
        for other in range(self.count):
            if self.state[other] == WALKED + 1 + first:
                continue
            if not store.contains(self.successors[other], other):
                return self._forbid(store, first, length, first, other)
            if store.fixed(self.successors[last]) and not store.fixed(self.successors[other]):
                store.cite_value(self.successors[self._cite_path(store, first, length)])
                if not store.assign(self.successors[other], other):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _forbid(
        self, store: Store, first: cython.int, length: cython.int, target: cython.int, inside: cython.int
    ) -> cython.bint:
        """The path does not go on to `target`. `inside`, if there is one, is off it and cannot stay out."""
        last: cython.int = first
        for _ in range(length - 1):
            last = store.lo(self.successors[last])
        if not store.contains(self.successors[last], target):
            return True
        self._cite_path(store, first, length)
        if inside != NOBODY:
            store.cite(store.absence(self.successors[inside], inside))
        return store.remove(self.successors[last], target)

    @cython.cfunc
    @cython.nogil
    def _cite_path(self, store: Store, position: cython.int, length: cython.int) -> cython.int:
        """Begins a reason with its arcs, and returns its last position."""
        store.begin()
        for _ in range(length - 1):
            store.cite_value(self.successors[position])
            position = store.lo(self.successors[position])
        return position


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
