# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, has-type"
"""The decisions that a problem's own search phases prescribe."""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom, View, at_least, at_most
from cython.cimports.solver.engines.lcg.guide import Choice, Order
from cython.cimports.solver.engines.lcg.store import Store
from cython.cimports.solver.native.random import uniform

from solver.model.phases import CHOICES, ORDERS, Phase


class Guide:
    def __init__(self, store: Store, phases: Sequence[Phase], outputs: Sequence[tuple[int, int]], seed: int) -> None:
        views, ends, orders, choices = [], [], [], []
        for phase in phases:
            views += [outputs[position] for position in phase.positions]
            ends += [len(views)] * len(phase.positions)
            orders += [ORDERS.index(phase.order)] * len(phase.positions)
            choices += [CHOICES.index(phase.choice)] * len(phase.positions)
        self.store, self.count, self.seed = store, len(views), seed
        self.views = store.views(views)
        self.ends = store.integers(ends)
        self.orders = store.integers(orders)
        self.choices = store.integers(choices)

    def choose(self) -> cython.bint:
        """Sets `chosen`, unless all the phases' variables are fixed."""
        self.store.save(address(self.cursor))
        while self.cursor < self.count and self.store.fixed(self.views[self.cursor]):
            self.cursor += 1
        if self.cursor == self.count:
            return False
        if self.pending and not self.store.fixed(self.chosen) and self.store.contains(self.chosen, self.wanted):
            return True
        self.pending, self.chosen = False, self.views[self.cursor]
        order: cython.longlong = self.orders[self.cursor]
        if order != Order.INPUT_ORDER:
            least: cython.longlong = self._key(self.chosen, order)
            self.effort += self.ends[self.cursor] - self.cursor
            place: cython.longlong
            for place in range(self.cursor + 1, self.ends[self.cursor]):
                if not self.store.fixed(self.views[place]):
                    key: cython.longlong = self._key(self.views[place], order)
                    if key < least:
                        self.chosen, least = self.views[place], key
        return True

    def _key(self, view: View, order: cython.longlong) -> cython.longlong:
        if order == Order.FIRST_FAIL:
            return self.store.size(view.slot >> 1)
        if order == Order.ANTI_FIRST_FAIL:
            return -self.store.size(view.slot >> 1)
        if order == Order.SMALLEST:
            return self.store.lo(view)
        if order == Order.LARGEST:
            return -self.store.hi(view)
        return self.store.lo(view) - self.store.after(view, self.store.lo(view))

    def decision(self) -> Atom:
        """On the view that was just chosen."""
        view: View = self.chosen
        choice: cython.longlong = self.choices[self.cursor]
        lo, hi = self.store.lo(view), self.store.hi(view)
        if choice == Choice.SPLIT:
            return at_most(view, lo + (hi - lo) // 2)
        if choice == Choice.REVERSE_SPLIT:
            return at_least(view, lo + (hi - lo) // 2 + 1)
        if not self.pending:
            self.wanted = self._value(view, choice)
        literal = self.store.literal_slot(view, self.wanted)
        if literal:
            return Atom(literal, 1)
        self.pending = lo < self.wanted < hi  # without a literal, a value takes two decisions
        return at_least(view, self.wanted) if self.wanted > lo else at_most(view, self.wanted)

    def _value(self, view: View, choice: cython.longlong) -> cython.longlong:
        lo, hi = self.store.lo(view), self.store.hi(view)
        if choice == Choice.LEAST or choice == Choice.GREATEST:
            return lo if choice == Choice.LEAST else hi
        if choice == Choice.MIDDLE:
            return self.store.after(view, lo + (hi - lo) // 2 - 1)
        size: cython.longlong = self.store.size(view.slot >> 1)
        steps: cython.longlong = (size - 1) // 2
        if choice == Choice.RANDOM:
            steps = min(cast(cython.longlong, uniform(address(self.seed)) * size), size - 1)
        if not self.store.has_values(view):
            return lo + steps
        value: cython.longlong = lo
        while steps:
            value, steps = self.store.after(view, value), steps - 1
        return value
