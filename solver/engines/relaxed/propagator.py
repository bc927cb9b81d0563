# cython: language_level=3, infer_types=True
"""Bounds the cost, and fixes variables by their reduced costs, from a linear relaxation.

The relaxation is solved in floating point, and is not trusted. It hands over one inequality in integers, an exact sum
of its rows, which is propagated and explained as any other. So a failed node teaches the search a nogood.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython import address
from cython.cimports.libc.math import isnan, rint
from cython.cimports.solver.engines.lcg.atoms import Atom, View, at_least, at_most, underlying
from cython.cimports.solver.engines.lcg.branching import Branching
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store
from cython.cimports.solver.native.memory import LongList, append

NEARLY = cython.declare(cython.double, 1e-6)
FAILURE = cython.declare(cython.int, -1)
# A kept inequality is its limit and its number of terms, and then a column and a weight for each.
HEADER = cython.declare(cython.int, 2)


@cython.final
@cython.cclass
class Bounding(Propagator):
    """A column is a view, held within its first bounds, so that an atom serves as one. The last is the cost."""

    count: cython.int
    views: cython.pointer[View]
    least: cython.p_longlong
    most: cython.p_longlong
    branching: Branching
    relaxation: Any
    error = cython.declare(object, visibility="readonly")

    # Shared with the relaxation, which reads the first two and writes the others.
    lower: cython.longlong[::1]
    upper: cython.longlong[::1]
    point: cython.double[::1]
    weights: cython.longlong[::1]
    limit: cython.longlong
    is_stale: cython.bint

    kept: LongList  # the inequalities behind the inferences on the trail
    kept_size: cython.longlong
    uses: LongList  # for each of those inferences, where its inequality is and which column it narrowed
    use_count: cython.longlong

    def __init__(self, store: Store, branching: Branching, views: Sequence[tuple[int, int]], relaxation: Any) -> None:
        Propagator.__init__(self, store, Priority.SLOW, True)
        self.count, self.views = len(views), self.watch_all(store, views, Event.BOUNDS)
        self.least, self.most = store.integers(relaxation.lower.tolist()), store.integers(relaxation.upper.tolist())
        self.lower, self.upper = relaxation.lower, relaxation.upper
        self.point, self.weights = relaxation.point, relaxation.weights
        self.branching, self.relaxation, self.is_stale = branching, relaxation, True

    def catch_up(self, store: Store) -> None:
        """Shows the relaxation the bounds that its own inferences moved."""
        self.is_stale = self._read_bounds(store)

    def wake(self, store: Store) -> None:
        self.is_stale = True
        store.schedule(self.index)

    @cython.cfunc
    @cython.nogil
    def propagate(self, store: Store) -> cython.bint:
        if self._read_bounds(store):
            with cython.gil:
                self._solve(store)
        self.branching.effort += 2 * self.count
        return self._narrow(store)

    @cython.cfunc
    @cython.nogil
    def _read_bounds(self, store: Store) -> cython.bint:
        """Whether the last point may no longer be the optimum. The cost's own bounds are not the relaxation's."""
        is_stale: cython.bint = self.is_stale
        self.is_stale = False
        for column in range(self.count):
            lo, hi = self._held(column, store.lo(self.views[column])), self._held(column, store.hi(self.views[column]))
            if (lo != self.lower[column] or hi != self.upper[column]) and column < self.count - 1:
                is_wider: cython.bint = lo < self.lower[column] or hi > self.upper[column]
                is_stale = is_stale or is_wider or not lo - NEARLY <= self.point[column] <= hi + NEARLY
            self.lower[column], self.upper[column] = lo, hi
        return is_stale

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _held(self, column: cython.int, value: cython.longlong) -> cython.longlong:
        return min(max(value, self.least[column]), self.most[column])

    @cython.cfunc
    def _solve(self, store: Store) -> cython.void:
        self.branching.suggestion = Atom(0, 0)
        try:
            solved = self.relaxation.solve()
            self.branching.effort += self.relaxation.take_effort()
        except BaseException as error:
            self.error, solved = error, None
        if solved is None:
            return
        self.limit, split = solved
        if split is not None:
            view: View = self.views[cython.cast(cython.int, split[0])]
            self.branching.suggestion = at_least(view, split[1] + 1) if split[2] else at_most(view, split[1])
            return
        for column in range(0 if isnan(self.point[0]) else self.count - 1):
            self._aim_at(store, self.views[column], cython.cast(cython.longlong, rint(self.point[column])))

    @cython.cfunc
    def _aim_at(self, store: Store, view: View, value: cython.longlong) -> cython.void:
        variable, value = view.slot >> 1, underlying(view, value)
        self.branching.saved[variable] = self.branching.target[variable] = value
        owner = store.variables[variable].owner
        if owner and value == 1:
            value = store.variables[owner].base + variable - store.variables[owner].literals
            self.branching.saved[owner] = self.branching.target[owner] = value

    @cython.cfunc
    @cython.nogil
    def _narrow(self, store: Store) -> cython.bint:
        slack: cython.longlong = self.limit
        for column in range(self.count):
            slack -= self.weights[column] * (self.lower[column] if self.weights[column] > 0 else self.upper[column])
        if slack < 0:
            return not self._defer(store, self._keep(store), FAILURE) or store.fail()
        place: cython.int = -1
        for column in range(self.count):
            weight = self.weights[column]
            if abs(weight) * (self.upper[column] - self.lower[column]) > slack:
                place = self._keep(store) if place < 0 else place
                if self._defer(store, place, column) and not store.infer(self._within(column, slack // abs(weight))):
                    return False
        return True

    @cython.cfunc
    @cython.nogil
    def _within(self, column: cython.int, room: cython.longlong) -> Atom:
        if self.weights[column] > 0:
            return at_most(self.views[column], self.lower[column] + room)
        return at_least(self.views[column], self.upper[column] - room)

    @cython.cfunc
    @cython.nogil
    def _keep(self, store: Store) -> cython.int:
        """Copies the inequality, but for the columns that the root fixes, until the search backtracks."""
        kept, place = address(self.kept), self.kept_size
        store.save(address(self.kept_size))
        store.save(address(self.use_count))
        kept.size = place
        limit: cython.longlong = self.limit
        for _ in range(HEADER):
            append(store.pool, kept, limit)
        for column in range(self.count):
            if not self.weights[column]:
                continue
            view = self.views[column]
            lo = self._held(column, view.offset + store.root_lower[view.slot])
            if lo == self._held(column, view.offset - store.root_lower[view.slot ^ 1]):
                limit -= self.weights[column] * lo
            else:
                append(store.pool, kept, cython.cast(cython.longlong, column))
                append(store.pool, kept, self.weights[column])
        if not store.pool.exhausted:
            kept.items[place], kept.items[place + 1] = limit, (kept.size - place - HEADER) // 2
        self.kept_size = kept.size if store.levels.size else 0  # nothing at the root is explained later
        return place

    @cython.cfunc
    @cython.nogil
    def _defer(self, store: Store, place: cython.longlong, column: cython.longlong) -> cython.bint:
        self.uses.size = self.use_count
        store.defer(self.uses.size)
        append(store.pool, address(self.uses), place)
        append(store.pool, address(self.uses), column)
        self.use_count = self.uses.size if store.levels.size else 0
        return not store.pool.exhausted

    @cython.cfunc
    @cython.nogil
    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        """Spends what the inequality has to spare on dropping and weakening premises, the lightest first."""
        header, narrowed = self.kept.items + self.uses.items[note], self.uses.items[note + 1]
        terms, count = header + HEADER, header[1]
        spare: cython.longlong = -header[0] - 1
        for term in range(count):
            column, weight = terms[2 * term], terms[2 * term + 1]
            slot = self.views[column].slot ^ (1 if weight < 0 else 0)
            bound = 1 - atom.value if column == narrowed else store.lower_before(slot, position)
            spare += abs(weight) * self._rise(column, weight, bound)
        light = spare // max(count, 1) * 4
        for heavy in range(2):
            for term in range(count):
                column, weight = terms[2 * term], terms[2 * term + 1]
                slot = self.views[column].slot ^ (1 if weight < 0 else 0)
                if column == narrowed or (abs(weight) > light) != heavy:
                    continue
                now = self._rise(column, weight, store.lower_before(slot, position))
                above_root = now - self._rise(column, weight, store.root_lower[slot])
                eased = min(above_root, spare // abs(weight))
                spare -= eased * abs(weight)
                if eased < above_root:
                    view = self.views[column]
                    store.cite(at_least(view, now - eased) if weight > 0 else at_most(view, eased - now))

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _rise(self, column: cython.int, weight: cython.longlong, bound: cython.longlong) -> cython.longlong:
        """The least value of the column, or of its opposite under a negative weight, given that slot's lower bound."""
        offset = self.views[column].offset
        return self._held(column, offset + bound) if weight > 0 else -self._held(column, offset - bound)
