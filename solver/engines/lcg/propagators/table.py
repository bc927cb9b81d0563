# cython: language_level=3, infer_types=True
"""The views form one of the rows. Domain consistent, by Compact-Table (Demeulenaere et al., 2016).

Supports are sparse, so memory is linear in the table. The views must already be confined to their columns' values.
"""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.lcg.atoms import Atom, View, underlying
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.bits import bit_of, has
from cython.cimports.solver.native.intrinsics import trailing_zeros

ROWS_PER_CLOCK_READING = 4096

Support = cython.struct(rows=cython.ulonglong, word=cython.int)
# A value of a column. Its supports are first..end-1, and `residue` is the one that last met a live row.
# It is in its domain while `word` has `bit`; `word` is NULL where the domain has no bitset.
Cell = cython.struct(
    word=cython.p_ulonglong,
    bit=cython.ulonglong,
    first=cython.int,
    end=cython.int,
    residue=cython.int,
    view=View,
    value=cython.longlong,
)


@cython.final
@cython.cclass
class Table(Propagator):
    cells: cython.pointer[Cell]
    cell_count: cython.int
    supports: cython.pointer[Support]
    live: cython.pointer[Word]
    unexplained: cython.pointer[Word]
    # A sparse set: the first `present` of these cells have not been seen to leave their domains.
    order: cython.p_longlong
    present: cython.longlong
    settled: cython.longlong  # whether the last run left no value without a support; an interval can keep one

    def __init__(self, store: Store, views: Sequence[tuple[int, int]], rows: Sequence[Sequence[int]]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        columns = self.watch_all(store, views, Event.CHANGED)
        masks: dict[tuple[int, int], dict[int, int]] = {}
        for number, row in enumerate(rows):
            if number % ROWS_PER_CLOCK_READING == 0:
                store.stop.check()
            for cell in enumerate(row):
                words = masks.setdefault(cell, {})
                words[number // 64] = words.get(number // 64, 0) | cast(Word, 1) << cast(cython.int, number % 64)
        self.present = self.cell_count = len(masks)
        self.order = store.integers(range(self.cell_count))
        self.cells = cast(cython.pointer[Cell], store.allocate(self.cell_count, cython.sizeof(Cell)))
        support_count = sum(map(len, masks.values()))
        self.supports = cast(cython.pointer[Support], store.allocate(support_count, cython.sizeof(Support)))
        self.live = cast(cython.pointer[Word], store.integers([-1] * (len(rows) // 64 + 1)))
        self.unexplained = cast(cython.pointer[Word], store.zeros(len(rows) // 64 + 1))
        end: cython.int = 0
        for index, ((column, value), words) in enumerate(masks.items()):
            view: View = columns[column]
            self.cells[index] = Cell(cython.NULL, 0, end, end + len(words), end, view, value)
            if store.has_values(view) and store.contains(view, value):
                place: cython.longlong = underlying(view, value) - store.variables[view.slot >> 1].base
                self.cells[index].word = store.variables[view.slot >> 1].words + (place >> 6)
                self.cells[index].bit = bit_of(place & 63)
            for word, mask in words.items():
                self.supports[end] = Support(mask, word)
                end += 1

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if not self._kill_rows(store) and self.settled:
            return True
        settled: cython.bint = True
        for place in range(self.present):
            cell = address(self.cells[self.order[place]])
            if not self._supported(cell):
                store.defer(self.order[place])
                if not store.remove(cell.view, cell.value):
                    return False
                settled &= not store.contains(cell.view, cell.value)
        store.save(address(self.settled))
        self.settled = settled
        return True

    @cython.cfunc
    @cython.nogil
    def _kill_rows(self, store: Store) -> cython.bint:
        """Says whether any row died."""
        killed: cython.bint = False
        store.save(address(self.present))
        for place in range(self.present - 1, -1, -1):
            cell = address(self.cells[self.order[place]])
            if cell.word[0] & cell.bit != 0 if cell.word else store.contains(cell.view, cell.value):
                continue
            self.present -= 1
            self.order[place], self.order[self.present] = self.order[self.present], self.order[place]
            for index in range(cell.first, cell.end):
                support = self.supports[index]
                if self.live[support.word] & support.rows:
                    store.save(address(self.live[support.word]))
                    self.live[support.word] &= ~support.rows
                    killed = True
        return killed

    @cython.cfunc
    @cython.nogil
    def _supported(self, cell: cython.pointer[Cell]) -> cython.bint:
        if self.live[self.supports[cell.residue].word] & self.supports[cell.residue].rows:
            return True
        for index in range(cell.first, cell.end):
            if self.live[self.supports[index].word] & self.supports[index].rows:
                cell.residue = index
                return True
        return False

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        """Cites missing values until every row of the removed value has one."""
        for index in range(self.cells[note].first, self.cells[note].end):
            self.unexplained[self.supports[index].word] = self.supports[index].rows
        for place in range(self.cell_count - 1, self.present - 1, -1):
            cell = address(self.cells[self.order[place]])
            if not store.lacked(cell.view, cell.value, position):
                continue
            explained: Word = 0
            for index in range(cell.first, cell.end):
                explained |= self.unexplained[self.supports[index].word] & self.supports[index].rows
                self.unexplained[self.supports[index].word] &= ~self.supports[index].rows
            if explained:
                store.cite(store.absence(cell.view, cell.value))


@cython.final
@cython.cclass
class Supports(Propagator):
    """One arc of a tabulated binary constraint: the target keeps the values that some value of the source allows.

    Arc consistent, a word at a time (Lecoutre and Vion, 2008). A run ends as soon as every value has a support.
    """

    source: cython.int
    target: cython.int
    row_words: cython.int
    allowed: cython.pointer[Word]  # a row for each bit of the source
    unsupported: cython.pointer[Word]

    def __init__(self, store: Store, source: int, target: int, allowed: bytes) -> None:
        """Both variables have bitsets. Each row of `allowed` is as many words as the target's."""
        Propagator.__init__(self, store, Priority.NORMAL)
        self.watch(store, (2 * source, 0), Event.CHANGED)
        self.source, self.target, self.row_words = source, target, (len(store.bitset(target)) + 63) // 64
        self.allowed = cast(cython.pointer[Word], store.allocate(len(allowed), 1))
        memcpy(self.allowed, cast(cython.p_char, allowed), len(allowed))
        self.unsupported = cast(cython.pointer[Word], store.zeros(self.row_words))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        source, target = address(store.variables[self.source]), address(store.variables[self.target])
        memcpy(self.unsupported, target.words, self.row_words * cython.sizeof(Word))
        for place in range((source.span + 63) >> 6):
            word: Word = source.words[place]
            while word:
                row = self.allowed + (64 * place + trailing_zeros(word)) * self.row_words
                word &= word - 1
                left: Word = 0
                for index in range(self.row_words):
                    self.unsupported[index] &= ~row[index]
                    left |= self.unsupported[index]
                if not left:
                    return True
        for index in range(self.row_words):
            word = self.unsupported[index]
            while word:
                bit = 64 * index + trailing_zeros(word)
                word &= word - 1
                store.defer(bit)
                if not store.remove(View(2 * self.target, 0), target.base + bit):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        source = address(store.variables[self.source])
        for bit in range(source.span):
            if has(self.allowed + bit * self.row_words, note):
                store.cite(store.absence(View(2 * self.source, 0), source.base + bit))
