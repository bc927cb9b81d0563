# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Linear inequalities, equations and disequations, each given to the cheapest propagator that can take it."""

from collections.abc import Iterable
from typing import Any

import cython
from cython import address
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, as_view, at_least, at_most, opposite
from cython.cimports.solver.engines.lcg.inequalities import Addend, Neighbour
from cython.cimports.solver.engines.lcg.propagators.linear import Linear, Term, linear
from cython.cimports.solver.engines.lcg.variables import Variables
from cython.cimports.solver.flat.codes import NONE, UNLIMITED
from cython.cimports.solver.native.memory import append

from solver.engines.lcg.propagators.comparisons import Equal, NotEqual
from solver.engines.lcg.propagators.permutations import distinct_from

MAX_TRACKED_SPAN = cython.declare(cython.int, 2048)


class Inequalities(Variables):
    def add(self, weight: cython.longlong, view: View) -> cython.void:
        """To the sum that the next `post_` call takes."""
        if not append(self.store.pool, address(self.addends), Addend(weight, view)):
            raise MemoryError

    def _open(self, sign: cython.longlong) -> cython.void:
        """Finds the terms and range of the sum times `sign`. Counting from the bounds avoids overflow."""
        while self.term_of.size < self.store.variable_count:
            if not append(self.store.pool, address(self.term_of), 0):
                raise MemoryError
        lower, at_lower_bounds = self.store.lower, cython.cast(cython.longlong, 0)
        self.terms.size = 0
        for index in range(self.addends.size):
            weight, view = sign * self.addends.items[index].weight, self.addends.items[index].view
            at_lower_bounds += weight * (self.store.hi(view) if view.slot & 1 else self.store.lo(view))
            if self.store.fixed(view):
                continue
            place, weight = self.term_of.items[view.slot >> 1], -weight if view.slot & 1 else weight
            if place < self.terms.size and self.terms.items[place].slot == view.slot & ~1:
                self.terms.items[place].weight += weight
            else:
                self.term_of.items[view.slot >> 1] = self.terms.size
                append(self.store.pool, address(self.terms), Term(view.slot & ~1, weight, 0, 0))
        self.least = self.most = at_lower_bounds
        kept: cython.int = 0
        for index in range(self.terms.size):
            slot: cython.int = self.terms.items[index].slot
            weight = self.terms.items[index].weight
            change: cython.longlong = weight * -(lower[slot] + lower[slot + 1])
            self.least += min(change, 0)
            self.most += max(change, 0)
            if weight:
                slot += weight < 0
                self.terms.items[kept] = Term(slot, max(weight, -weight), lower[slot], max(change, -change))
                kept += 1
        self.terms.size = kept

    def _rise(self, index: cython.int) -> View:
        """A term's slot, counted from its lower bound."""
        return View(self.terms.items[index].slot, -self.terms.items[index].start)

    def _has_unit_weights(self) -> cython.bint:
        for index in range(self.terms.size):
            if self.terms.items[index].weight != 1:
                return False
        return True

    def _pairs(self) -> list[tuple[int, int]]:
        return [(self.terms.items[index].slot, self.terms.items[index].weight) for index in range(self.terms.size)]

    def _at_most(self, sign: cython.longlong, limit: cython.longlong, guard: Atom, source: cython.int) -> cython.void:
        self._open(sign)
        if limit >= self.most:
            return
        terms, count, slack = self.terms.items, self.terms.size, limit - self.least
        lightest = UNLIMITED
        for index in range(count):
            lightest = min(lightest, terms[index].weight)
        if limit < self.least:
            self.close_clause(guard, source)
        elif count == 1:
            self.allow(at_most(self._rise(0), slack // terms[0].weight))
            self.close_clause(guard, source)
        elif self.most - limit <= lightest:
            for index in range(count):
                self.allow(Atom(terms[index].slot ^ 1, self.store.lower[terms[index].slot ^ 1] + 1))
            self.close_clause(guard, source)
        elif count == 2 and terms[0].weight == terms[1].weight:
            self.tick()
            length = -terms[0].start - terms[1].start - slack // terms[0].weight
            self.network.differences.add(terms[0].slot, terms[1].slot ^ 1, length, (guard.slot, guard.value), source)
        else:
            self.tick()
            linear(self.store, terms, count, slack, guard, source)

    def post_between(
        self, lower: cython.longlong, upper: cython.longlong, guard: Atom, source: cython.int
    ) -> cython.void:
        is_plain_equation: cython.bint = False
        if lower == upper:
            self._open(1)
            is_plain_equation = self.terms.size > 1 and self.least <= lower <= self.most and self._has_unit_weights()
        left, right = View(0, 0), View(0, 0)
        if is_plain_equation and self.terms.size == 2:
            left, right = self._rise(0), opposite(self._rise(1))
            right.offset += lower - self.least
        if is_plain_equation and self.listing:
            slots = [slot for slot, _ in self._pairs()]
            total = sum([self.store.lower[slot] for slot in slots]) + (lower - self.least)
            if self.post_sum_in_words(slots, total, (guard.slot, guard.value)):
                self.addends.size = 0
                return
        if upper < UNLIMITED:
            self._at_most(1, upper, guard, source)
        if lower > -UNLIMITED:
            self._at_most(-1, -lower, guard, source)
        self.addends.size = 0
        has_holes = self.store.has_values(left) or self.store.has_values(right)
        if left.slot and has_holes and self.track(left, MAX_TRACKED_SPAN) and self.track(right, MAX_TRACKED_SPAN):
            equal = Equal(self.store, (left.slot, left.offset), (right.slot, right.offset), (guard.slot, guard.value))
            equal.attach(self.store, (0, 0), source)

    def post_other_than(self, value: cython.longlong, guard: Atom, source: cython.int) -> cython.void:
        self._open(1)
        self.addends.size = 0
        if not self.least <= value <= self.most:
            return
        forbidden, count = value - self.least, self.terms.size
        if count == 1:
            if forbidden % self.terms.items[0].weight == 0:
                forbidden //= self.terms.items[0].weight
                self.exclude(self._rise(0), forbidden, forbidden, guard, source)
            return
        if forbidden == 0:
            for index in range(count):
                self.allow(at_least(self._rise(index), 1))
            self.close_clause(guard, source)
            return
        if count == 2 and self._has_unit_weights():
            right = opposite(self._rise(1))
            if self._post_unequal_pair(self._rise(0), View(right.slot, right.offset + forbidden), guard, source):
                return
        self.tick()
        NotEqual(self.store, self._pairs(), forbidden, (guard.slot, guard.value)).attach(self.store, (0, 0), source)

    def _post_unequal_pair(self, left: View, right: View, guard: Atom, source: cython.int) -> cython.bint:
        """One propagator a variable serves all its unconditional disequations, for far less than one each."""
        if not self.track(left, MAX_TRACKED_SPAN) & self.track(right, MAX_TRACKED_SPAN) or guard.slot > 1:
            return False
        if self.listing and self.post_distinct_in_words([(left.slot, left.offset), (right.slot, right.offset)]):
            return True
        if not self.certifying:
            self._add_neighbour(left, right)
            self._add_neighbour(right, left)
        return not self.certifying

    def _add_neighbour(self, view: View, other: View) -> cython.void:
        self.tick()
        while self.first_neighbour.size <= view.slot >> 1:
            if not append(self.store.pool, address(self.first_neighbour), NONE):
                raise MemoryError
        other.offset -= view.offset
        first = address(self.first_neighbour.items[view.slot >> 1])
        neighbour = Neighbour(opposite(other) if view.slot & 1 else other, first[0])
        if append(self.store.pool, address(self.neighbours), neighbour):
            first[0] = self.neighbours.size - 1

    def post_neighbours(self) -> None:
        """Comes last, when each variable's disequations are known."""
        for variable in range(self.first_neighbour.size):
            others, at = [], self.first_neighbour.items[variable]
            while at != NONE:
                others.append((self.neighbours.items[at].view.slot, self.neighbours.items[at].view.offset))
                at = self.neighbours.items[at].following
            if others:
                self.tick()
                distinct_from(self.store, (2 * variable, 0), others[::-1])

    def post_sum_in_words(self, slots: list[int], total: int, guard: tuple[int, int]) -> bool:
        """A listing may have a quicker way."""
        return False

    def post_distinct_in_words(self, views: list[tuple[int, int]]) -> bool:
        return False

    def post_sum(self, addends: Iterable[Any], lower: int, upper: int, guard: tuple[int, int], source: int) -> None:
        """Each addend is a weight and a view."""
        for weight, view in addends:
            self.add(weight, as_view(view))
        self.post_between(lower, upper, as_atom(guard), source)

    def sum_behind(self, index: cython.int) -> tuple[dict[int, int], int, tuple[int, int], int] | None:
        """A linear propagator's weights by variable, limit, guard and source."""
        if index < 0 or not isinstance(self.store.propagators[index], Linear):
            return None
        propagator: Linear = self.store.propagators[index]
        weights, limit = {}, cython.cast(object, propagator.first_slack)
        for at in range(propagator.count):
            term = propagator.terms[at]
            weights[term.slot >> 1] = -term.weight if term.slot & 1 else term.weight
            limit += cython.cast(object, term.weight) * term.start
        guard = propagator.condition.slot, propagator.condition.value
        return weights, limit, guard, self.store.tasks.items[index].source
