# cython: language_level=3, infer_types=True
"""Lower bounds for all_different: k members within an interval of k values shut the others out of it (Puget, 1998).

With a second instance on the opposite views it is bounds consistent. O(n^2) a run.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import sort_by


@cython.final
@cython.cclass
class HallIntervals(Propagator):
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
