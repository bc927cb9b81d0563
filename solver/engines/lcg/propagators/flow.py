# cython: language_level=3, infer_types=True
"""cardinality to domain consistency on its members, given the bounds of its counts, by a flow (Régin, 1996).

Each member sits on a node: a listed value, or `free`, which stands for the other values and the room in the counts.
The seating is repaired from run to run. An inference is explained by a cut: values that are full, or values that need
every member they can get. With n members and k values a run is O(nk + k^3 / 64), and O(nk) more for each repair.
"""

from collections.abc import Mapping, Sequence

import cython
from cython import cast
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.bits import has, insert
from cython.cimports.solver.native.intrinsics import trailing_zeros

NOWHERE = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Flow(Propagator):
    members: cython.pointer[View]
    count: cython.int
    free: cython.int  # the last node
    row_words: cython.int  # in a set of nodes
    # By member:
    seat: cython.p_longlong
    options: cython.pointer[Word]
    # By node:
    values: cython.p_longlong  # rising
    counts: cython.pointer[View]
    seated: cython.p_longlong
    mover: cython.p_longlong  # on a path of repair, the member that links it to its parent
    parent: cython.p_longlong
    sources: cython.pointer[Word]  # the nodes from which members can shift along until one arrives here
    cut: cython.pointer[Word]

    def __init__(
        self, store: Store, members: Sequence[tuple[int, int]], counts: Mapping[int, tuple[int, int]], always: bool
    ) -> None:
        Propagator.__init__(self, store, Priority.SLOW if always else Priority.REDUNDANT)
        self.members, self.count = self.watch_all(store, members, Event.CHANGED), len(members)
        self.values, self.free = store.integers(sorted(counts)), len(counts)
        self.counts = self.watch_all(store, [counts[value] for value in sorted(counts)], Event.BOUNDS)
        self.row_words = self.free // 64 + 1
        self.seat, self.seated = store.zeros(self.count), store.integers([self.count] + [0] * self.free)
        self.mover, self.parent = store.zeros(self.free + 1), store.zeros(self.free + 1)
        self.options = cast(cython.pointer[Word], store.zeros(self.count * self.row_words))
        self.sources = cast(cython.pointer[Word], store.zeros((self.free + 1) * self.row_words))
        self.cut = cast(cython.pointer[Word], store.zeros(self.row_words))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        self._read_domains(store)
        for node in range(self.free):
            while self.seated[node] > store.hi(self.counts[node]):
                if not self._shift(store, node, True):
                    self._cite_full(store)
                    return store.fail()
            while self.seated[node] < store.lo(self.counts[node]):
                if not self._shift(store, node, False):
                    self._cite_needy(store)
                    return store.fail()
        self._close(store)
        for node in range(self.free):
            if not has(self._sources(self.free), node) and not self._shut_out(store, node):
                return False
            if not has(self._sources(node), self.free) and not self._hold_in(store, node):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _options(self, member: cython.longlong) -> cython.pointer[Word]:
        return self.options + member * self.row_words

    @cython.cfunc
    @cython.nogil
    def _sources(self, node: cython.longlong) -> cython.pointer[Word]:
        return self.sources + node * self.row_words

    @cython.cfunc
    @cython.nogil
    def _can_spare(self, store: Store, node: cython.longlong) -> cython.bint:
        return node == self.free or self.seated[node] > store.lo(self.counts[node])

    @cython.cfunc
    @cython.nogil
    def _has_room(self, store: Store, node: cython.longlong) -> cython.bint:
        return node == self.free or self.seated[node] < store.hi(self.counts[node])

    @cython.cfunc
    @cython.nogil
    def _first_option(self, member: cython.int, within: cython.pointer[Word], outside: cython.bint) -> cython.int:
        for index in range(self.row_words):
            word: Word = self._options(member)[index] & (~within[index] if outside else within[index])
            if word:
                return 64 * index + trailing_zeros(word)
        return NOWHERE

    @cython.cfunc
    @cython.nogil
    def _move(self, member: cython.longlong, node: cython.longlong) -> cython.void:
        self.seated[self.seat[member]] -= 1
        self.seated[node] += 1
        self.seat[member] = node

    @cython.cfunc
    @cython.nogil
    def _read_domains(self, store: Store) -> cython.void:
        memset(self.options, 0, self.count * self.row_words * cython.sizeof(Word))
        for member in range(self.count):
            view, options = self.members[member], self._options(member)
            unlisted = store.size(view.slot >> 1)
            for node in range(self.free):
                if store.contains(view, self.values[node]):
                    insert(options, node)
                    unlisted -= 1
            if unlisted:
                insert(options, self.free)
            if not has(options, self.seat[member]):
                self._move(member, self._first_option(member, options, False))

    @cython.cfunc
    @cython.nogil
    def _shift(self, store: Store, start: cython.int, outwards: cython.bint) -> cython.bint:
        """Moves a member off `start`, or onto it, along a path. If there is none, `cut` holds the nodes searched."""
        memset(self.cut, 0, self.row_words * cython.sizeof(Word))
        insert(self.cut, start)
        growing: cython.bint = True
        while growing:
            growing = False
            for member in range(self.count):
                seat = self.seat[member]
                while has(self.cut, seat) == outwards:
                    option = self._first_option(member, self.cut, outwards)
                    if option == NOWHERE:
                        break
                    node: cython.longlong = option if outwards else seat
                    self.mover[node], self.parent[node] = member, seat if outwards else option
                    if self._has_room(store, node) if outwards else self._can_spare(store, node):
                        while node != start:
                            self._move(self.mover[node], node if outwards else self.parent[node])
                            node = self.parent[node]
                        return True
                    insert(self.cut, node)
                    growing = True
        return False

    @cython.cfunc
    @cython.nogil
    def _close(self, store: Store) -> cython.void:
        memset(self.sources, 0, (self.free + 1) * self.row_words * cython.sizeof(Word))
        for member in range(self.count):
            for index in range(self.row_words):
                word: Word = self._options(member)[index]
                while word:
                    insert(self._sources(64 * index + trailing_zeros(word)), self.seat[member])
                    word &= word - 1
        for node in range(self.free + 1):
            insert(self._sources(node), node)
            if self._has_room(store, node):
                insert(self._sources(self.free), node)
            if self._can_spare(store, node):
                insert(self._sources(node), self.free)
        for middle in range(self.free + 1):
            for node in range(self.free + 1):
                for index in range(self.row_words if has(self._sources(node), middle) else 0):
                    self._sources(node)[index] |= self._sources(middle)[index]

    @cython.cfunc
    @cython.nogil
    def _shut_out(self, store: Store, node: cython.int) -> cython.bint:
        """The values that this one reaches are filled by members that can go nowhere else."""
        memset(self.cut, 0, self.row_words * cython.sizeof(Word))
        for other in range(self.free):
            if has(self._sources(other), node):
                insert(self.cut, other)
        cited: cython.bint = False
        for member in range(self.count):
            if not has(self.cut, self.seat[member]) and store.contains(self.members[member], self.values[node]):
                cited = cited or self._cite_full(store)
                if not store.remove(self.members[member], self.values[node]):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _hold_in(self, store: Store, node: cython.int) -> cython.bint:
        """The values that reach this one need every member that can take any of them."""
        memcpy(self.cut, self._sources(node), self.row_words * cython.sizeof(Word))
        cited: cython.bint = False
        for member in range(self.count):
            if self.seat[member] == node and self._first_option(member, self.cut, True) != NOWHERE:
                cited = cited or self._cite_needy(store)
                if not self._confine(store, self.members[member]):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _confine(self, store: Store, view: View) -> cython.bint:
        value: cython.longlong = store.lo(view)
        last: cython.longlong = 0
        stepwise: cython.bint = store.has_values(view) or store.hi(view) - value == 1
        for node in range(self.free):
            if has(self.cut, node):
                last = self.values[node]
                while stepwise and value < last and value <= store.hi(view):
                    if not store.remove(view, value):
                        return False
                    value = store.after(view, value)
                value = store.after(view, last)
        first: cython.int = 0
        while not has(self.cut, first):
            first += 1
        return store.infer(at_least(view, self.values[first])) and store.infer(at_most(view, last))

    @cython.cfunc
    @cython.nogil
    def _cite_full(self, store: Store) -> cython.bint:
        store.begin()
        for node in range(self.free if store.explaining else 0):
            if has(self.cut, node):
                store.cite_hi(self.counts[node])
        for member in range(self.count if store.explaining else 0):
            if has(self.cut, self.seat[member]):
                self._cite_within_cut(store, self.members[member])
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_within_cut(self, store: Store, view: View) -> cython.void:
        if not store.has_values(view):
            store.cite_lo(view)
            store.cite_hi(view)
            return
        domain = cython.address(store.variables[view.slot >> 1])
        first = view.offset + (1 - domain.base - domain.span if view.slot & 1 else domain.base)
        node: cython.int = 0
        for value in range(first, first + domain.span):
            while node < self.free and self.values[node] < value:
                node += 1
            if not has(self.cut, node) or self.values[node] != value:
                store.cite(store.absence(view, value))

    @cython.cfunc
    @cython.nogil
    def _cite_needy(self, store: Store) -> cython.bint:
        store.begin()
        for node in range(self.free if store.explaining else 0):
            if has(self.cut, node):
                store.cite_lo(self.counts[node])
                for member in range(self.count):
                    if not has(self.cut, self.seat[member]):
                        store.cite(store.absence(self.members[member], self.values[node]))
        return True
