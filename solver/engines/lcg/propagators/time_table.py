# cython: language_level=3, infer_types=True
"""cumulative by time-tabling: the parts that tasks must occupy form a profile, which the others must fit under.

It narrows starts, durations, demands and the capacity, in O(n^2) whatever the horizon. Explanations speak of one point
in time (Schutt, Feydy, Stuckey and Wallace, 2011), or of a stretch where stepping over it would take many points.
"""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most, opposite
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import sort_by

MAX_POINTWISE_STEPS = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class TimeTable(Propagator):
    starts: cython.pointer[View]
    durations: cython.pointer[View]
    demands: cython.pointer[View]
    capacity: View
    count: cython.int
    # Each task's compulsory part when the profile was built. Its height is 0 if there is none.
    part_begins: cython.p_longlong
    part_ends: cython.p_longlong
    part_heights: cython.p_longlong
    by_begin: cython.p_longlong
    by_end: cython.p_longlong
    # Segment k of the profile is times[k]..times[k + 1] - 1.
    times: cython.p_longlong
    heights: cython.p_longlong
    segments: cython.int
    peak: cython.int

    def __init__(
        self,
        store: Store,
        starts: Sequence[tuple[int, int]],
        durations: Sequence[tuple[int, int]],
        demands: Sequence[tuple[int, int]],
        capacity: tuple[int, int],
    ) -> None:
        Propagator.__init__(self, store, Priority.SLOW)
        self.starts, self.count = self.watch_all(store, starts, Event.BOUNDS), len(starts)
        self.durations = self.watch_all(store, durations, Event.LOWER)
        self.demands = self.watch_all(store, demands, Event.LOWER)
        self.capacity = self.watch(store, capacity, Event.UPPER)
        self.part_begins, self.part_ends = store.zeros(self.count), store.zeros(self.count)
        self.part_heights = store.zeros(self.count)
        self.by_begin, self.by_end = store.integers(range(self.count)), store.integers(range(self.count))
        self.times, self.heights = store.zeros(2 * self.count + 1), store.zeros(2 * self.count + 1)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        self._build_profile(store)
        highest = min(self.heights[self.peak], store.hi(self.capacity) + 1)
        if highest > store.lo(self.capacity):
            point = self.times[self.peak] + (self.times[self.peak + 1] - self.times[self.peak] - 1) // 2
            self._cite_load(store, point, point + 1, highest, -1)
            if not store.infer(at_least(self.capacity, highest)):
                return False
        for task in range(self.count):
            if task & 255 == 255 and store.interrupted():
                break
            if highest + store.hi(self.demands[task]) > store.hi(self.capacity) and not self._fit(store, task):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _build_profile(self, store: Store) -> cython.void:
        """Stops at the first overloaded segment."""
        for task in range(self.count):
            self.part_begins[task] = store.hi(self.starts[task])
            self.part_ends[task] = store.lo(self.starts[task]) + store.lo(self.durations[task])
            self.part_heights[task] = (
                store.lo(self.demands[task]) if self.part_begins[task] < self.part_ends[task] else 0
            )
        sort_by(self.by_begin, self.part_begins, self.count)
        sort_by(self.by_end, self.part_ends, self.count)
        self.segments = self.peak = self.heights[0] = 0
        capacity = store.hi(self.capacity)
        height: cython.longlong = 0
        begun: cython.int = 0
        ended: cython.int = 0
        while ended < self.count:
            ending, beginning = self.by_end[ended], self.by_begin[min(begun, self.count - 1)]
            rising: cython.bint = begun < self.count and self.part_begins[beginning] < self.part_ends[ending]
            begun, ended = begun + rising, ended + (not rising)
            change = self.part_heights[beginning] if rising else -self.part_heights[ending]
            time = self.part_begins[beginning] if rising else self.part_ends[ending]
            if not change:
                continue
            if (height or self.segments) and time > self.times[self.segments]:
                self.heights[self.segments] = height
                if height > self.heights[self.peak]:
                    self.peak = self.segments
                self.segments += 1
            self.times[self.segments] = time
            height += change
            if height > capacity:
                self.heights[self.segments], self.times[self.segments + 1] = height, time + 1
                self.peak = self.segments
                return

    @cython.cfunc
    @cython.nogil
    def _fit(self, store: Store, task: cython.int) -> cython.bint:
        duration, demand = self.durations[task], self.demands[task]
        if store.hi(demand) > store.hi(self.capacity):
            store.begin()
            store.cite_hi(self.capacity)
            if store.lo(duration) > 0:
                store.cite(at_least(duration, 1))
                return store.infer(at_most(demand, store.hi(self.capacity)))
            if store.lo(demand) > store.hi(self.capacity):
                store.cite(at_least(demand, store.hi(self.capacity) + 1))
                return store.infer(at_most(duration, 0))
        movable: cython.bint = store.lo(duration) > 0 and store.lo(demand) > 0 and not store.fixed(self.starts[task])
        if movable and not (self._push(store, task, False) and self._push(store, task, True)):
            return False
        return (store.fixed(duration) or self._shorten(store, task)) and (
            store.fixed(demand) or self._thin(store, task)
        )

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _load_of_others(self, segment: cython.int, task: cython.int) -> cython.longlong:
        own: cython.bint = self.part_begins[task] <= self.times[segment] < self.part_ends[task]
        return self.heights[segment] - (self.part_heights[task] if own else 0)

    @cython.cfunc
    @cython.nogil
    def _push(self, store: Store, task: cython.int, backwards: cython.bint) -> cython.bint:
        """Raises the start; or lowers it, by doing the same with time reversed."""
        length, room = store.lo(self.durations[task]), store.hi(self.capacity) - store.lo(self.demands[task])
        start = (
            opposite(View(self.starts[task].slot, self.starts[task].offset + length))
            if backwards
            else self.starts[task]
        )
        for step in range(self.segments):
            segment = self.segments - 1 - step if backwards else step
            begin = -self.times[segment + 1] if backwards else self.times[segment]
            end = -self.times[segment] if backwards else self.times[segment + 1]
            if begin >= store.lo(start) + length:
                break
            while store.lo(start) < end and self._load_of_others(segment, task) > room:
                point = min(store.lo(start) + length, end) - 1
                until = point + 1 if (end - point) // MAX_POINTWISE_STEPS < length else end
                self._cite_blocked(store, -until if backwards else point, -point if backwards else until, task)
                store.cite(at_least(self.durations[task], length))
                store.cite(at_least(start, point + 1 - length))
                if not store.infer(at_least(start, until)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _shorten(self, store: Store, task: cython.int) -> cython.bint:
        """A task ends by the first point, from its latest start on, at which it does not fit."""
        start, room = self.starts[task], store.hi(self.capacity) - store.lo(self.demands[task])
        for segment in range(self.segments):
            point = max(self.times[segment], store.hi(start))
            if point - store.lo(start) >= store.hi(self.durations[task]):
                break
            if point < self.times[segment + 1] and self._load_of_others(segment, task) > room:
                self._cite_blocked(store, point, point + 1, task)
                store.cite_lo(start)
                store.cite(at_most(start, point))
                return store.infer(at_most(self.durations[task], point - store.lo(start)))
        return True

    @cython.cfunc
    @cython.nogil
    def _thin(self, store: Store, task: cython.int) -> cython.bint:
        """A task's demand fits under the capacity throughout its compulsory part."""
        for segment in range(self.segments):
            point = max(self.times[segment], self.part_begins[task])
            others = self._load_of_others(segment, task)
            inside: cython.bint = point < min(self.times[segment + 1], self.part_ends[task])
            if inside and store.hi(self.demands[task]) > store.hi(self.capacity) - others:
                self._cite_load(store, point, point + 1, others, task)
                self._cite_running(store, task, point, point + 1)
                store.cite_hi(self.capacity)
                if not store.infer(at_most(self.demands[task], store.hi(self.capacity) - others)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_blocked(
        self, store: Store, begin: cython.longlong, end: cython.longlong, task: cython.int
    ) -> cython.void:
        self._cite_load(store, begin, end, store.hi(self.capacity) - store.lo(self.demands[task]) + 1, task)
        store.cite_lo(self.demands[task])
        store.cite_hi(self.capacity)

    @cython.cfunc
    @cython.nogil
    def _cite_load(
        self, store: Store, begin: cython.longlong, end: cython.longlong, load: cython.longlong, skipped: cython.int
    ) -> cython.void:
        """Cites tasks that run throughout begin..end - 1 and need at least `load` together."""
        store.begin()
        for rank in range(self.count if store.explaining else 0):
            task = self.by_begin[rank]
            running: cython.bint = (
                self.part_heights[task] and self.part_begins[task] <= begin and end <= self.part_ends[task]
            )
            if load > 0 and running and task != skipped:
                load -= self.part_heights[task]
                self._cite_running(store, task, begin, end)
                store.cite(at_least(self.demands[task], self.part_heights[task]))

    @cython.cfunc
    @cython.nogil
    def _cite_running(
        self, store: Store, task: cython.int, begin: cython.longlong, end: cython.longlong
    ) -> cython.void:
        store.cite(at_most(self.starts[task], begin))
        store.cite(at_least(self.starts[task], end - store.lo(self.durations[task])))
        store.cite_lo(self.durations[task])
