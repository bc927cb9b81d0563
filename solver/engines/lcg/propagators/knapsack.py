# cython: language_level=3, infer_types=True
"""One bin's load is the size of a subset of its candidates, so its bounds move to sums that can be made, and an item
that is in every such subset, or in none, is committed or eliminated (Shaw, 2004).

The sums are found exactly, by dynamic programming on bitsets (Trick, 2003): O(items * room / 64).
"""

from collections.abc import Sequence

import cython
from cython import cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import Atom, View, at_least, at_most, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.propagators.bits import has, put
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word


@cython.final
@cython.cclass
class Knapsack(Propagator):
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
            put(self.wanted, total)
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
