# cython: language_level=3, infer_types=True
"""Earliest starts, from the work that must fit in a window: for cumulative, and for no_overlap."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import sort_by


@cython.final
@cython.cclass
class Energy(Propagator):
    """Earliest starts for cumulative, by the work that tasks must do within a window from a release to a deadline.

    A window with too much work is a conflict, and a task that would overfill it is pushed out (Erschler and Lopez,
    1990; explained as by Schutt, Feydy and Stuckey, 2013). O(n^2). A second instance, with time reversed, does the
    ends.
    """

    starts: cython.pointer[View]
    ends: cython.pointer[View]
    durations: cython.pointer[View]
    demands: cython.pointer[View]
    capacity: View
    count: cython.int
    releases: cython.p_longlong
    deadlines: cython.p_longlong
    lengths: cython.p_longlong
    heights: cython.p_longlong
    by_release: cython.p_longlong

    def __init__(
        self,
        store: Store,
        starts: Sequence[tuple[int, int]],
        ends: Sequence[tuple[int, int]],
        durations: Sequence[tuple[int, int]],
        demands: Sequence[tuple[int, int]],
        capacity: tuple[int, int],
    ) -> None:
        Propagator.__init__(self, store, Priority.REDUNDANT)
        self.starts, self.ends = self.watch_all(store, starts, Event.LOWER), self.watch_all(store, ends, Event.UPPER)
        self.durations = self.watch_all(store, durations, Event.LOWER)
        self.demands = self.watch_all(store, demands, Event.LOWER)
        self.capacity, self.count = self.watch(store, capacity, Event.UPPER), len(starts)
        self.releases, self.deadlines = store.zeros(self.count), store.zeros(self.count)
        self.lengths, self.heights = store.zeros(self.count), store.zeros(self.count)
        self.by_release = store.integers(range(self.count))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for task in range(self.count):
            self.releases[task], self.deadlines[task] = store.lo(self.starts[task]), store.hi(self.ends[task])
            self.lengths[task], self.heights[task] = store.lo(self.durations[task]), store.lo(self.demands[task])
        sort_by(self.by_release, self.releases, self.count)
        for task in range(self.count):
            if task & 63 == 63 and store.interrupted():
                break
            if not self._check_windows(store, self.deadlines[task]):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _time_before(self, task: cython.longlong, end: cython.longlong) -> cython.longlong:
        """How long the task runs before `end`, at the least."""
        return max(0, self.lengths[task] - max(0, self.deadlines[task] - end))

    @cython.cfunc
    @cython.nogil
    def _check_windows(self, store: Store, end: cython.longlong) -> cython.bint:
        work: cython.longlong = 0
        most_extra: cython.longlong = 0  # that a task would add by starting at its release
        greediest: cython.longlong = -1
        for rank in range(self.count - 1, -1, -1):
            task = self.by_release[rank]
            begin = self.releases[task]
            if begin >= end:
                continue
            least = self._time_before(task, end)
            work += self.heights[task] * least
            extra = self.heights[task] * (min(self.lengths[task], end - begin) - least)
            if extra > most_extra:
                most_extra, greediest = extra, task
            spare = store.hi(self.capacity) * (end - begin) - work
            if spare < 0:
                self._cite_work(store, rank, end, -1)
                return store.fail()
            if most_extra > spare:
                start = end - self._time_before(greediest, end) - spare // self.heights[greediest]
                if start > store.lo(self.starts[greediest]):
                    self._cite_work(store, rank, end, greediest)
                    if not store.infer(at_least(self.starts[greediest], start)):
                        return False
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_work(self, store: Store, first: cython.int, end: cython.longlong, pushed: cython.longlong) -> cython.void:
        store.begin()
        store.cite_hi(self.capacity)
        begin = self.releases[self.by_release[first]]
        for rank in range(first, self.count):
            task = self.by_release[rank]
            least = self._time_before(task, end)
            if task == pushed:
                store.cite(at_least(self.starts[task], begin))
            elif least and self.heights[task] and self.releases[task] < end:
                store.cite(at_least(self.starts[task], begin + least - self.lengths[task]))
                store.cite(at_most(self.ends[task], end - least + self.lengths[task]))
            else:
                continue
            store.cite(at_least(self.durations[task], self.lengths[task]))
            store.cite(at_least(self.demands[task], self.heights[task]))


NEVER = cython.declare(cython.longlong, -(1 << 62))


@cython.final
@cython.cclass
class EdgeFinding(Propagator):
    """Earliest starts for no_overlap, by overload checking and edge finding (Carlier and Pinson, 1989; in the O(n^2)
    form of Nuijten, 1994). A task that may have no duration is left out. A second instance, with time reversed, does
    the ends.
    """

    starts: cython.pointer[View]
    ends: cython.pointer[View]
    durations: cython.pointer[View]
    count: cython.int
    by_overload: cython.bint
    releases: cython.p_longlong
    deadlines: cython.p_longlong
    lengths: cython.p_longlong
    by_release: cython.p_longlong
    # By rank of release, over the tasks from that rank on that are due by the deadline in hand:
    work: cython.p_longlong
    critical: cython.p_longlong  # the rank from which their release and work give the latest completion

    def __init__(
        self,
        store: Store,
        starts: Sequence[tuple[int, int]],
        ends: Sequence[tuple[int, int]],
        durations: Sequence[tuple[int, int]],
        by_overload: bool,
    ) -> None:
        """If `by_overload`, a start moves only as far as an overload of one window refutes, which a proof can cite."""
        Propagator.__init__(self, store, Priority.REDUNDANT)
        self.starts, self.ends = self.watch_all(store, starts, Event.LOWER), self.watch_all(store, ends, Event.UPPER)
        self.durations = self.watch_all(store, durations, Event.LOWER)
        self.count, self.by_overload = len(starts), by_overload
        self.releases, self.deadlines = store.zeros(self.count), store.zeros(self.count)
        self.lengths, self.by_release = store.zeros(self.count), store.integers(range(self.count))
        self.work, self.critical = store.zeros(self.count), store.zeros(self.count)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for task in range(self.count):
            self.releases[task], self.deadlines[task] = store.lo(self.starts[task]), store.hi(self.ends[task])
            self.lengths[task] = store.lo(self.durations[task])
        sort_by(self.by_release, self.releases, self.count)
        for task in range(self.count):
            if task & 63 == 63 and store.interrupted():
                break
            deadline = self.deadlines[task]
            if self.lengths[task] and not (self._check_load(store, deadline) and self._find_edges(store, deadline)):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _completion(self, rank: cython.longlong) -> cython.longlong:
        return self.releases[self.by_release[rank]] + self.work[rank] if rank >= 0 else NEVER

    @cython.cfunc
    @cython.nogil
    def _check_load(self, store: Store, deadline: cython.longlong) -> cython.bint:
        work: cython.longlong = 0
        critical: cython.longlong = -1
        for rank in range(self.count - 1, -1, -1):
            task = self.by_release[rank]
            due: cython.bint = self.lengths[task] and self.deadlines[task] <= deadline
            work += self.lengths[task] if due else 0
            self.work[rank] = work
            if due and self._completion(rank) > self._completion(critical):
                critical = rank
                if self._completion(rank) > deadline:
                    self._cite_window(store, deadline, rank, rank, 0)
                    return store.fail()
            self.critical[rank] = critical
        return True

    @cython.cfunc
    @cython.nogil
    def _find_edges(self, store: Store, deadline: cython.longlong) -> cython.bint:
        """A task that cannot fit in a window with the tasks due by its end must follow them all."""
        tightest: cython.longlong = -1
        for rank in range(self.count):
            task = self.by_release[rank]
            if not self.lengths[task]:
                continue
            if self.deadlines[task] <= deadline:
                if self._completion(rank) > self._completion(tightest):
                    tightest = rank
                continue
            first = tightest if self._completion(tightest) + self.lengths[task] > deadline else rank
            critical: cython.longlong = first if self.by_overload else self.critical[first]
            completion = self._completion(critical)
            if self._completion(first) + self.lengths[task] > deadline and completion > store.lo(self.starts[task]):
                self._cite_window(store, deadline, first, critical, self.lengths[task])
                store.cite(at_least(self.starts[task], self.releases[self.by_release[first]]))
                store.cite(at_least(self.durations[task], self.lengths[task]))
                if not store.infer(at_least(self.starts[task], completion)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_window(
        self,
        store: Store,
        deadline: cython.longlong,
        first: cython.longlong,
        critical: cython.longlong,
        extra: cython.longlong,
    ) -> cython.void:
        """Cites that the due tasks from rank `first` on lie in a window too short for them and `extra` more work."""
        store.begin()
        for rank in range(first, self.count):
            task = self.by_release[rank]
            if self.lengths[task] and self.deadlines[task] <= deadline:
                store.cite(
                    at_least(self.starts[task], self.releases[self.by_release[first if rank < critical else critical]])
                )
                store.cite(at_most(self.ends[task], self._completion(first) + extra - 1))
                store.cite(at_least(self.durations[task], self.lengths[task]))
