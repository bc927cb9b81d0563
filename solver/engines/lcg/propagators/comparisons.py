# cython: language_level=3, infer_types=True
"""Small propagators that compare views: equal, not equal, at most the greatest, and lexicographically below."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, at_least, at_most, negation, opposite
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store


@cython.final
@cython.cclass
class Equal(Propagator):
    """condition implies two views with bitsets have the same holes. Differences carry the bounds. Linear in the
    domains.
    """

    left: View
    right: View
    condition: Atom

    def __init__(self, store: Store, left: tuple[int, int], right: tuple[int, int], condition: tuple[int, int]) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.left, self.right = self.watch(store, left, Event.CHANGED), self.watch(store, right, Event.CHANGED)
        self.condition = as_atom(condition)
        self.watch(store, condition, Event.LOWER)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if store.fails(self.condition):
            return True
        return self._confine(store, self.left, self.right) and self._confine(store, self.right, self.left)

    @cython.cfunc
    @cython.nogil
    def _confine(self, store: Store, view: View, other: View) -> cython.bint:
        if not store.holds(self.condition):
            if not store.fixed(view) or store.contains(other, store.lo(view)):
                return True
            store.begin()
            store.cite_value(view)
            store.cite(store.absence(other, store.lo(view)))
            return store.infer(negation(self.condition))
        value: cython.longlong = store.lo(view)
        while value <= store.hi(view):
            if not store.contains(other, value):
                store.begin()
                store.cite(self.condition)
                store.cite(store.absence(other, value))
                if not store.remove(view, value):
                    return False
            value = store.after(view, value)
        return True


@cython.final
@cython.cclass
class NotEqual(Propagator):
    """condition implies a weighted sum of slots differs from a constant. Domain consistent, in time linear in the
    terms.
    """

    rises: cython.pointer[View]  # each slot, less its bound when the sum was posted
    weights: cython.p_longlong
    count: cython.int
    forbidden: cython.longlong
    condition: Atom

    def __init__(
        self, store: Store, terms: Sequence[tuple[int, int]], forbidden: int, condition: tuple[int, int]
    ) -> None:
        """`terms` pairs a slot with a positive weight. `forbidden` counts from the least that the sum can be now."""
        Propagator.__init__(self, store, Priority.FAST)
        self.count, self.forbidden, self.condition = len(terms), forbidden, as_atom(condition)
        self.rises = store.views([(slot, -store.lower[slot]) for slot, _ in terms])
        self.weights = store.integers([weight for _, weight in terms])
        for slot, _ in terms:
            self.watch(store, (slot, 0), Event.FIXED if store.has_values(View(slot, 0)) else Event.BOUNDS)
        self.watch(store, condition, Event.LOWER)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if store.fails(self.condition):
            return True
        last: cython.int = -1
        rest: cython.longlong = self.forbidden
        for index in range(self.count):
            if store.fixed(self.rises[index]):
                rest -= self.weights[index] * store.lo(self.rises[index])
            elif last >= 0:
                return True
            else:
                last = index
        if last < 0:
            if rest:
                return True
            self._cite_fixed(store)
            return store.infer(negation(self.condition))
        value = rest // self.weights[last]
        if rest % self.weights[last] or not store.holds(self.condition) or not store.contains(self.rises[last], value):
            return True
        self._cite_fixed(store)
        store.cite(self.condition)
        return store.remove(self.rises[last], value)

    @cython.cfunc
    @cython.nogil
    def _cite_fixed(self, store: Store) -> cython.void:
        store.begin()
        for index in range(self.count):
            if store.fixed(self.rises[index]):
                store.cite_value(self.rises[index])


@cython.final
@cython.cclass
class Maximum(Propagator):
    """result <= max(items), to bounds consistency in linear time. Differences say that it is at least each item.

    The minimum is the same on opposite views, and the absolute value is the maximum of a view and its opposite.
    """

    result: View
    items: cython.pointer[View]
    count: cython.int

    def __init__(self, store: Store, result: tuple[int, int], items: Sequence[tuple[int, int]]) -> None:
        Propagator.__init__(self, store, Priority.FAST)
        self.result = self.watch(store, result, Event.LOWER)
        self.items, self.count = self.watch_all(store, items, Event.UPPER), len(items)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        floor = store.lo(self.result)
        highest: cython.int = 0
        reaching: cython.int = 0
        for index in range(self.count):
            reaching += store.hi(self.items[index]) >= floor
            if store.hi(self.items[index]) > store.hi(self.items[highest]):
                highest = index
        ceiling = max(store.hi(self.items[highest]), floor - 1)
        if ceiling < store.hi(self.result):
            self._cite_at_most(store, ceiling, -1)
            if not store.infer(at_most(self.result, ceiling)):
                return False
        if reaching > 1 or store.lo(self.items[highest]) >= floor:
            return True
        self._cite_at_most(store, floor - 1, highest)
        store.cite(at_least(self.result, floor))
        return store.infer(at_least(self.items[highest], floor))

    @cython.cfunc
    @cython.nogil
    def _cite_at_most(self, store: Store, ceiling: cython.longlong, skipped: cython.int) -> cython.void:
        store.begin()
        for index in range(self.count):
            if index != skipped:
                store.cite(at_most(self.items[index], ceiling))


@cython.final
@cython.cclass
class Lex(Propagator):
    """One list is lexicographically below, or at most, another (Frisch et al., 2002). Bounds consistent, in linear
    time.
    """

    lesser: cython.pointer[View]
    greater: cython.pointer[View]
    length: cython.int
    strict: cython.bint

    def __init__(
        self, store: Store, lesser: Sequence[tuple[int, int]], greater: Sequence[tuple[int, int]], strict: bool
    ) -> None:
        Propagator.__init__(self, store, Priority.NORMAL)
        self.lesser = self.watch_all(store, lesser, Event.LOWER)
        self.greater = self.watch_all(store, greater, Event.UPPER)
        self.length, self.strict = len(lesser), strict

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        first = self._first_untied(store, 0)
        if self._loses_from(store, first):
            self._cite_up_to(store, first, -1)
            return store.fail()
        if first == self.length:
            return True
        second = self._first_untied(store, first + 1)
        gap = self._loses_from(store, second)
        for flipped in range(2):
            below = opposite(self.greater[first]) if flipped else self.lesser[first]
            above = opposite(self.lesser[first]) if flipped else self.greater[first]
            if store.lo(above) < store.lo(below) + gap:
                self._cite_up_to(store, second if gap else first, first)
                store.cite_lo(below)
                if not store.infer(at_least(above, store.lo(below) + gap)):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _first_untied(self, store: Store, index: cython.int) -> cython.int:
        """Skips the positions at which the lesser list can do no better than tie."""
        while index < self.length and store.lo(self.lesser[index]) == store.hi(self.greater[index]):
            index += 1
        return index

    @cython.cfunc
    @cython.nogil
    def _loses_from(self, store: Store, index: cython.int) -> cython.bint:
        if index == self.length:
            return self.strict
        return store.lo(self.lesser[index]) > store.hi(self.greater[index])

    @cython.cfunc
    @cython.nogil
    def _cite_up_to(self, store: Store, last: cython.int, skipped: cython.int) -> cython.void:
        store.begin()
        for index in range(min(last + 1, self.length)):
            if index != skipped:
                ceiling = store.hi(self.greater[index])
                store.cite(at_most(self.greater[index], ceiling))
                store.cite(at_least(self.lesser[index], ceiling + (index == last)))
