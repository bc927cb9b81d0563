# cython: language_level=3, infer_types=True
"""Once one member of an all_different is fixed, the others lose its value. Linear in the members."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class DistinctValue(Propagator):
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
        for index in range(self.count):
            member = self.members[index]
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
