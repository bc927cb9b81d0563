# cython: language_level=3, infer_types=True
"""What bin_packing infers beyond its sums: from the subset sums in one bin, and from the number of bins."""

from collections.abc import Sequence

import cython
from cython import cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import Atom, View, at_least, at_most, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.bits import has, insert


@cython.final
@cython.cclass
class Knapsack(Propagator):
    """One bin's load is the size of a subset of its candidates, so its bounds move to sums that can be made, and an
    item that is in every such subset, or in none, is committed or eliminated (Shaw, 2004).

    The sums are found exactly, by dynamic programming on bitsets (Trick, 2003): O(items * room / 64).
    """

    load: View
    inside: cython.pointer[View]  # 1 if the item is in this bin, and else 0
    sizes: cython.p_longlong
    count: cython.int
    candidates: cython.p_longlong
    open_count: cython.int
    room: cython.longlong
    most: cython.longlong
    words: cython.int  # in a row of this run
    made: cython.pointer[Word]  # row i: the sums of the first i candidates
    wanted: cython.pointer[Word]  # the sums that the later candidates can complete

    def __init__(
        self, store: Store, load: tuple[int, int], items: Sequence[tuple[int, tuple[int, int]]], most: int, always: bool
    ) -> None:
        """An item is a positive size and its 0/1 view. It waits until the room left is at most `most`."""
        Propagator.__init__(self, store, Priority.NORMAL if always else Priority.REDUNDANT)
        self.load, self.count = self.watch(store, load, Event.BOUNDS), len(items)
        self.inside = self.watch_all(store, [view for _, view in items], Event.FIXED)
        self.sizes, self.candidates = store.integers([size for size, _ in items]), store.zeros(self.count)
        self.made = cast(cython.pointer[Word], store.zeros((self.count + 1) * (most // 64 + 1)))
        self.wanted = cast(cython.pointer[Word], store.zeros(most // 64 + 1))
        self.most = most

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        packed: cython.longlong = 0
        self.open_count = 0
        for item in range(self.count):
            packed += self.sizes[item] * store.lo(self.inside[item])
            if not store.fixed(self.inside[item]):
                self.candidates[self.open_count] = item
                self.open_count += 1
        self.room, need = store.hi(self.load) - packed, store.lo(self.load) - packed
        if need <= 0 or not need <= self.room <= self.most:
            return True
        sums = self._add_up()
        least: cython.longlong = need
        greatest: cython.longlong = self.room
        while least <= self.room and not has(sums, least):
            least += 1
        if least > need:
            self._cite_contents(store, least - 1)
            store.cite_lo(self.load)
            return store.infer(at_least(self.load, packed + least))
        while not has(sums, greatest):
            greatest -= 1
        if greatest < self.room:
            self._cite_contents(store, self.room)
            store.cite_hi(self.load)
            return store.infer(at_most(self.load, packed + greatest))
        return self._settle_items(store, need)

    @cython.cfunc
    @cython.nogil
    def _add_up(self) -> cython.pointer[Word]:
        self.words = self.room // 64 + 1
        row = self.made
        memset(row, 0, self.words * cython.sizeof(Word))
        row[0] = 1
        for rank in range(self.open_count):
            size = self.sizes[self.candidates[rank]]
            for index in range(self.words):
                row[self.words + index] = row[index] | self._window(row, 64 * index - size)
            row += self.words
        return row

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _window(self, row: cython.pointer[Word], first: cython.longlong) -> Word:
        """The 64 bits from `first` on."""
        index, offset = first >> 6, first & 63
        low: Word = row[index] >> offset if 0 <= index < self.words else 0
        return low | row[index + 1] << (64 - offset) if offset and -1 <= index < self.words - 1 else low

    @cython.cfunc
    @cython.nogil
    def _settle_items(self, store: Store, need: cython.longlong) -> cython.bint:
        memset(self.wanted, 0, self.words * cython.sizeof(Word))
        for total in range(need, self.room + 1):
            insert(self.wanted, total)
        cited: cython.bint = False
        for rank in range(self.open_count - 1, -1, -1):
            item, row = self.candidates[rank], self.made + rank * self.words
            without: Word = 0
            within: Word = 0
            for index in range(self.words):
                taken = self._window(self.wanted, 64 * index + self.sizes[item])
                without |= row[index] & self.wanted[index]
                within |= row[index] & taken
                self.wanted[index] |= taken
            if not without or not within:
                if not cited:
                    self._cite_contents(store, self.room)
                    store.cite_lo(self.load)
                    store.cite_hi(self.load)
                    cited = True
                chosen: Atom = at_least(self.inside[item], 1)
                if not store.infer(chosen if within else negation(chosen)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_contents(self, store: Store, room: cython.longlong) -> cython.void:
        """An item larger than `room` could make no sum within it, so its absence is not cited."""
        store.begin()
        for item in range(self.count if store.explaining else 0):
            if store.lo(self.inside[item]):
                store.cite_lo(self.inside[item])
            elif not store.hi(self.inside[item]) and self.sizes[item] <= room:
                store.cite_hi(self.inside[item])


MAX_PARTS = cython.declare(cython.int, 6)
MAX_THRESHOLDS = cython.declare(cython.int, 64)


@cython.final
@cython.cclass
class BinCount(Propagator):
    """Fails a bin_packing that needs more bins than it has (Shaw, 2004).

    What each bin holds, with the capacity that it lacks beside the largest, becomes one item. The items are then
    weighed by dual feasible functions, under which no bin's contents outweigh a full bin: those behind the bound of
    Martello and Toth (1990), and those of Fekete and Schepers (2001). Each weighing is linear in the bins and the
    distinct sizes.
    """

    choices: cython.pointer[View]  # by item
    kind_of: cython.p_longlong
    count: cython.int
    sizes: cython.p_longlong  # by kind, rising
    unpacked: cython.p_longlong
    kinds: cython.int
    loads: cython.pointer[View]  # by bin
    filled: cython.p_longlong
    gain: cython.p_longlong  # how much more the bin weighs as one item than its items do apart
    bins: cython.int

    capacity: cython.longlong
    # The function in use rounds down to so many parts of a bin; with none, it drops the sizes below the threshold.
    parts: cython.int
    threshold: cython.longlong

    def __init__(
        self, store: Store, choices: Sequence[tuple[int, int]], sizes: Sequence[int], loads: Sequence[tuple[int, int]]
    ) -> None:
        """The choices must be confined to the bins wherever it runs."""
        Propagator.__init__(self, store, Priority.REDUNDANT)
        kinds = {size: kind for kind, size in enumerate(sorted(set(sizes)))}
        self.choices, self.count = self.watch_all(store, choices, Event.FIXED), len(choices)
        self.kind_of = store.integers([kinds[size] for size in sizes])
        self.sizes, self.unpacked, self.kinds = store.integers(list(kinds)), store.zeros(len(kinds)), len(kinds)
        self.loads, self.bins = self.watch_all(store, loads, Event.UPPER), len(loads)
        self.filled, self.gain = store.zeros(self.bins), store.zeros(self.bins)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        self._gather(store)
        if self.capacity < max(1, self.sizes[self.kinds - 1]):
            return True  # nothing to pack, or the loads fail by themselves
        for parts in range(1, MAX_PARTS + 1):
            self.parts = parts
            if self._excess() > 0:
                return self._fail(store)
        self.parts = 0
        kind: cython.int = 0
        while kind < self.kinds and 2 * self.sizes[kind] <= self.capacity:
            self.threshold = self.sizes[kind]
            if self.unpacked[kind] and self._excess() > 0:
                return self._fail(store)
            kind += 1 + self.kinds // MAX_THRESHOLDS
        return True

    @cython.cfunc
    @cython.nogil
    def _gather(self, store: Store) -> cython.void:
        self.capacity = 0
        for at in range(self.bins):
            self.capacity = max(self.capacity, store.hi(self.loads[at]))
        for at in range(self.bins):
            self.filled[at] = self.capacity - store.hi(self.loads[at])
        for kind in range(self.kinds):
            self.unpacked[kind] = 0
        for item in range(self.count):
            if store.fixed(self.choices[item]):
                self.filled[store.lo(self.choices[item])] += self.sizes[self.kind_of[item]]
            else:
                self.unpacked[self.kind_of[item]] += 1

    @cython.cfunc
    @cython.nogil
    def _weight(self, size: cython.longlong) -> cython.longlong:
        if not self.parts:
            return 0 if size < self.threshold else self.capacity if size > self.capacity - self.threshold else size
        scaled = (self.parts + 1) * size
        return scaled - (scaled % self.capacity or size)

    @cython.cfunc
    @cython.nogil
    def _excess(self) -> cython.longlong:
        excess: cython.longlong = -self.bins * self._weight(self.capacity)
        for at in range(self.bins):
            excess += self._weight(self.filled[at])
        for kind in range(self.kinds):
            if self.unpacked[kind]:
                excess += self.unpacked[kind] * self._weight(self.sizes[kind])
        return excess

    @cython.cfunc
    @cython.nogil
    def _fail(self, store: Store) -> cython.bint:
        """Cites the contents of only those bins without whose gain the items would fit."""
        spare = self._excess() - 1
        for at in range(self.bins):
            self.gain[at] = self._weight(self.filled[at])
        for item in range(self.count):
            if store.fixed(self.choices[item]):
                self.gain[store.lo(self.choices[item])] -= self._weight(self.sizes[self.kind_of[item]])
        store.begin()
        for at in range(self.bins):
            if self.gain[at] <= spare:
                spare -= self.gain[at]
                self.gain[at] = 0
            store.cite(at_most(self.loads[at], store.hi(self.loads[at]) if self.gain[at] else self.capacity))
        for item in range(self.count):
            if store.fixed(self.choices[item]) and self.gain[store.lo(self.choices[item])]:
                store.cite_value(self.choices[item])
        return store.fail()
