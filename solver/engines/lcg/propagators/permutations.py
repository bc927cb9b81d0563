# cython: language_level=3, infer_types=True
"""The cheap propagators of all_different and inverse."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import sort_by

MANY_MEMBERS = cython.declare(cython.int, 2048)
LONG_TRAIL = cython.declare(cython.int, 1 << 21)


@cython.final
@cython.cclass
class DistinctValue(Propagator):
    """Once one member of an all_different is fixed, the others lose its value. Linear in the members."""

    members: cython.pointer[View]
    count: cython.int
    own: cython.int
    repeatable: cython.p_longlong
    repeatable_count: cython.int

    def __init__(self, store: Store, own: int, view: tuple[int, int]) -> None:
        Propagator.__init__(self, store, Priority.FAST)
        self.own = own
        self.watch(store, view, Event.FIXED)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if not store.fixed(self.members[self.own]):
            return True
        value = store.lo(self.members[self.own])
        for index in range(self.repeatable_count):
            if self.repeatable[index] == value:
                return True
        store.begin()
        store.cite_value(self.members[self.own])
        # Moving every bound past every value takes a trail that is quadratic in the members.
        only_checks: cython.bint = self.count > MANY_MEMBERS and store.entries.size > LONG_TRAIL
        for index in range(self.count):
            member = self.members[index]
            if only_checks and not store.fixed(member):
                continue
            if index != self.own and store.contains(member, value) and not store.remove(member, value):
                return False
        return True


def distinct_values(store: Store, members: Sequence[tuple[int, int]], repeatable: Sequence[int]) -> list[DistinctValue]:
    """One propagator a member, all reading the same arrays."""
    views, values = store.views(members), store.integers(repeatable)
    propagators = []
    for own, view in enumerate(members):
        propagator: DistinctValue = DistinctValue(store, own, view)
        propagator.members, propagator.count = views, len(members)
        propagator.repeatable, propagator.repeatable_count = values, len(repeatable)
        propagators.append(propagator)
    return propagators


def distinct_from(store: Store, view: tuple[int, int], others: Sequence[tuple[int, int]]) -> DistinctValue:
    """For the `!=` constraints on one view. The others need not differ among themselves."""
    propagator: DistinctValue = DistinctValue(store, 0, view)
    propagator.members, propagator.count = store.views([view, *others]), 1 + len(others)
    return propagator


@cython.final
@cython.cclass
class HallIntervals(Propagator):
    """Lower bounds for all_different: k members within an interval of k values shut the others out of it (Puget, 1998).

    With a second instance on the opposite views it is bounds consistent. O(n^2) a run.
    """

    members: cython.pointer[View]
    count: cython.int
    los: cython.p_longlong
    his: cython.p_longlong
    by_hi: cython.p_longlong

    def __init__(self, store: Store, members: Sequence[tuple[int, int]], always: bool) -> None:
        Propagator.__init__(self, store, Priority.SLOW if always else Priority.REDUNDANT)
        self.members, self.count = self.watch_all(store, members, Event.BOUNDS), len(members)
        self.los, self.his = store.zeros(self.count), store.zeros(self.count)
        self.by_hi = store.integers(range(self.count))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for index in range(self.count):
            self.los[index], self.his[index] = store.lo(self.members[index]), store.hi(self.members[index])
        sort_by(self.by_hi, self.his, self.count)
        for index in range(self.count):
            if index & 63 == 63 and store.interrupted():
                break
            if not self._scan_from(store, self.los[index]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _scan_from(self, store: Store, first: cython.longlong) -> cython.bint:
        """Considers the intervals that begin at `first`."""
        inside: cython.longlong = 0
        full_until: cython.longlong = first - 1
        full_rank: cython.int = 0
        for rank in range(self.count):
            member = self.by_hi[rank]
            if self.los[member] < first:
                continue
            if store.lo(self.members[member]) <= full_until:
                self._cite_interval(store, first, full_until, full_rank)
                store.cite(at_least(self.members[member], first))
                if not store.infer(at_least(self.members[member], full_until + 1)):
                    return False
            inside += 1
            if inside == self.his[member] - first + 1:
                full_until, full_rank = self.his[member], rank
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_interval(
        self, store: Store, first: cython.longlong, last: cython.longlong, last_rank: cython.int
    ) -> cython.void:
        store.begin()
        for rank in range(last_rank + 1):
            if self.los[self.by_hi[rank]] >= first:
                store.cite(at_least(self.members[self.by_hi[rank]], first))
                store.cite(at_most(self.members[self.by_hi[rank]], last))


@cython.final
@cython.cclass
class Channel(Propagator):
    """One position of `inverse`: view == j exactly when others[j] == position. Linear in the list."""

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
