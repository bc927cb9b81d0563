# cython: language_level=3, infer_types=True
"""all_different to domain consistency, by a maximum matching (Régin, 1994), explained by Hall sets (Downing, Feydy and
Stuckey, 2012). The matching is repaired from run to run; reachability is a closure over bitsets, O(n^3 / 64).

A value that may repeat is never held, so it is always free.
"""

from collections.abc import Collection, Sequence

import cython
from cython import cast
from cython.cimports.libc.string import memset
from cython.cimports.solver.engines.lcg.atoms import View, at_least, at_most
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Word
from cython.cimports.solver.native.bits import has, insert

NOBODY = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Matching(Propagator):
    members: cython.pointer[View]  # shifted so that their values start at 0
    count: cython.int
    value_of: cython.p_longlong
    holder: cython.p_longlong  # by value
    repeatable: cython.p_longlong  # by value
    visited: cython.p_longlong  # the last search for an augmenting path that met each member
    searches: cython.longlong
    # Row m: the members that may have to move if m does. Bit `count`: one of them can reach a free value.
    reach: cython.pointer[Word]
    row_words: cython.int

    def __init__(
        self, store: Store, members: Sequence[tuple[int, int]], values: range, repeatable: Collection[int], always: bool
    ) -> None:
        Propagator.__init__(self, store, Priority.SLOW if always else Priority.REDUNDANT)
        shifted = [(slot, offset - values.start) for slot, offset in members]
        self.members, self.count = self.watch_all(store, shifted, Event.CHANGED), len(members)
        self.value_of, self.holder = store.integers([NOBODY] * self.count), store.integers([NOBODY] * len(values))
        self.repeatable = store.integers([value in repeatable for value in values])
        self.visited = store.zeros(self.count)
        self.row_words = self.count // 64 + 1
        self.reach = cast(cython.pointer[Word], store.zeros(self.count * self.row_words))

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        for member in range(self.count):
            if self.value_of[member] != NOBODY and not store.contains(self.members[member], self.value_of[member]):
                self.holder[self.value_of[member]] = NOBODY
                self.value_of[member] = NOBODY
        memset(self.reach, 0, self.count * self.row_words * cython.sizeof(Word))
        for member in range(self.count):
            self.searches += 1
            if self.value_of[member] == NOBODY and not self._augment(store, member):
                for other in range(self.count):
                    if self.visited[other] == self.searches:
                        self._link(member, other)
                self._cite_hall_set(store, member)
                return store.fail()
        self._close(store)
        for member in range(self.count):
            if not self._reaches(member, self.count) and not self._reserve_value(store, member):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _reaches(self, member: cython.int, other: cython.int) -> cython.bint:
        return has(self.reach + member * self.row_words, other)

    @cython.cfunc
    @cython.nogil
    def _link(self, member: cython.int, other: cython.int) -> cython.void:
        insert(self.reach + member * self.row_words, other)

    @cython.cfunc
    @cython.nogil
    def _augment(self, store: Store, member: cython.int) -> cython.bint:
        self.visited[member] = self.searches
        view = self.members[member]
        for displacing in range(2):
            value: cython.longlong = store.lo(view)
            while value <= store.hi(view):
                holder = self.holder[value]
                if holder == NOBODY or (
                    displacing and self.visited[holder] != self.searches and self._augment(store, holder)
                ):
                    self.holder[value], self.value_of[member] = NOBODY if self.repeatable[value] else member, value
                    return True
                value = store.after(view, value)
        return False

    @cython.cfunc
    @cython.nogil
    def _close(self, store: Store) -> cython.void:
        for member in range(self.count):
            value: cython.longlong = store.lo(self.members[member])
            while value <= store.hi(self.members[member]) and not self._reaches(member, self.count):
                self._link(member, self.count if self.holder[value] == NOBODY else self.holder[value])
                value = store.after(self.members[member], value)
        for middle in range(self.count):
            for member in range(self.count):
                if self._reaches(member, middle):
                    for word in range(self.row_words):
                        self.reach[member * self.row_words + word] |= self.reach[middle * self.row_words + word]

    @cython.cfunc
    @cython.nogil
    def _reserve_value(self, store: Store, member: cython.int) -> cython.bint:
        """The members that this one reaches need all their values, its own among them."""
        value = self.value_of[member]
        cited: cython.bint = False
        for other in range(self.count):
            if not self._reaches(member, other) and store.contains(self.members[other], value):
                if not cited:
                    self._cite_hall_set(store, member)
                    cited = True
                if not store.remove(self.members[other], value):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _cite_hall_set(self, store: Store, member: cython.int) -> cython.void:
        store.begin()
        if not store.explaining:
            return
        first: cython.longlong = store.lo(self.members[member])
        last: cython.longlong = first
        for other in range(self.count):
            if self._reaches(member, other):
                first, last = min(first, store.lo(self.members[other])), max(last, store.hi(self.members[other]))
        for other in range(self.count):
            if self._reaches(member, other):
                store.cite(at_least(self.members[other], first))
                store.cite(at_most(self.members[other], last))
                for value in range(first, last + 1):
                    if self.holder[value] == NOBODY or not self._reaches(member, self.holder[value]):
                        store.cite(store.absence(self.members[other], value))
