# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type, var-annotated"
"""The kernel's variables for those of a flat model, each made when it is first needed, and clauses over them."""

from collections.abc import Iterable
from typing import Any

import cython
from cython import address
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, as_view, at_least, at_most, negation
from cython.cimports.solver.engines.lcg.network import Network
from cython.cimports.solver.engines.lcg.trail import Cause, Reason
from cython.cimports.solver.engines.lcg.variables import Image
from cython.cimports.solver.flat.codes import NONE, TRUE, Role
from cython.cimports.solver.flat.flattener import Flattener
from cython.cimports.solver.native.memory import append

MAX_TRACKED_SPAN = cython.declare(cython.int, 2048)
MAX_SPAN_WITH_HOLES = cython.declare(cython.int, 256)
MAX_VALUE_LITERALS = 1_000_000
TICKS_PER_CLOCK_READING = cython.declare(cython.int, 16)
ALWAYS = cython.declare(Atom, Atom(0, 0))


class Variables:
    store: Any
    network: Any
    subjects: list[Any]  # what each variable stands for
    sources: list[Any]  # of a logged inference: a node, or the index of a constraint

    def __init__(self, network: Network, flattener: Flattener, certifying: bool) -> None:
        self.network, self.store, self.flattener = network, network.store, flattener
        self.listing, self.certifying, self.logging = not self.store.explaining, certifying, network.logging
        self.subjects, self.sources, self.held_clauses = [None], [], []
        self.literals_left = MAX_VALUE_LITERALS

    def tick(self) -> cython.void:
        """Raises Stopped once time is up. Whatever posts in a loop comes through here."""
        self.until_clock -= 1
        if self.until_clock < 0:
            self.until_clock = TICKS_PER_CLOCK_READING
            self.store.stop.check()  # being Python, this also lets other threads run
            if self.store.pool.exhausted:
                raise MemoryError

    def source_of(self, origin: Any) -> cython.int:
        if not self.logging:
            return 0
        self.sources.append(origin)
        return len(self.sources) - 1

    def image(self, variable: cython.int) -> cython.pointer[Image]:
        while self.images.size <= variable:
            if not append(self.store.pool, address(self.images), Image(View(NONE, 0), Atom(NONE, 0), False)):
                raise MemoryError
        return address(self.images.items[variable])

    def flat_view(self, variable: cython.int) -> View:
        if self.image(variable).view.slot == NONE:
            flattener: Flattener = self.flattener
            if flattener.roles.items[variable] >= Role.EQUALS:
                view = self._indicator(variable)
            else:
                lo, hi = flattener.lower.items[variable], flattener.upper.items[variable]
                view = self.fresh(lo, hi, flattener.subjects[variable])
            self.image(variable).view = view
        return self.images.items[variable].view

    def flat_atom(self, literal: cython.int) -> Atom:
        if literal < 0:
            return ALWAYS if literal == TRUE else negation(ALWAYS)
        if self.image(literal >> 1).atom.slot == NONE:
            self._make_atom(literal >> 1)
        atom = self.images.items[literal >> 1].atom
        return negation(atom) if literal & 1 else atom

    def _make_atom(self, variable: cython.int) -> cython.void:
        flattener: Flattener = self.flattener
        role, atom = flattener.roles.items[variable], Atom(NONE, 0)
        if role == Role.EQUALS or role == Role.AT_MOST:
            tested, value = self.flat_view(flattener.tested.items[variable]), flattener.tested_values.items[variable]
            atom = self.equality(tested, value) if role == Role.EQUALS else at_most(tested, value)
        self.image(variable).is_native = atom.slot != NONE
        if role < Role.EQUALS:
            atom = at_least(self.flat_view(variable), 1)
        elif atom.slot == NONE:
            atom = at_least(self.fresh(0, 1, flattener.subjects[variable]), 1)
        self.image(variable).atom = atom

    def _indicator(self, variable: cython.int) -> View:
        atom = self.flat_atom(2 * variable)
        view = View(atom.slot, 1 - atom.value)
        if self.store.holds(atom) or self.store.fails(atom):
            return View(0, self.store.holds(atom))
        if self.store.hi(view) - self.store.lo(view) == 1:
            return view
        node = self.flattener.subjects[variable]
        view, source = self.fresh(0, 1, node), self.source_of(node)
        self.allow(atom)
        self.close_clause(at_least(view, 1), source)
        self.allow(at_least(view, 1))
        self.close_clause(atom, source)
        return view

    def fresh(self, lo: cython.longlong, hi: cython.longlong, subject: Any) -> View:
        self.tick()
        self.subjects.append(subject)
        return View(2 * cython.cast(cython.int, self.store.add_variable(lo, hi)), 0)

    def track(self, view: View, max_span: cython.longlong) -> cython.bint:
        variable, span = view.slot >> 1, self.store.hi(view) - self.store.lo(view) + 1
        if self.store.has_values(view):
            return True
        if span > max_span or self.store.variables[variable].owner:
            return False
        if not self.listing and not 2 < span <= self.literals_left:
            return False
        self.tick()
        self.store.add_bitset(variable)
        if not self.listing:
            self._add_value_literals(variable)
        return True

    def _add_value_literals(self, variable: cython.int) -> cython.void:
        values, node = self.store.bitset(variable), self.subjects[variable]
        self.store.add_value_literals(variable)
        self.literals_left -= len(values)
        self.subjects += [(node, value) for value in values] if self.logging else [None] * len(values)

    def equality(self, view: View, value: cython.longlong) -> Atom:
        """The one atom for "view == value". Its slot is NONE if the domain is too wide to have one."""
        lo, hi = self.store.lo(view), self.store.hi(view)
        if not lo <= value <= hi:
            return negation(ALWAYS)
        if hi - lo <= 1:
            return at_most(view, value) if value == lo else at_least(view, value)
        if not self.track(view, MAX_TRACKED_SPAN):
            return Atom(NONE, 0)
        if not self.store.variables[view.slot >> 1].literals:
            self._add_value_literals(view.slot >> 1)
        return Atom(self.store.literal_slot(view, value), 1)

    def allow(self, atom: Atom) -> cython.void:
        """Adds an atom to the open clause, which keeps the weakest for each slot."""
        while self.places.size <= atom.slot:
            if not append(self.store.pool, address(self.places), 0):
                raise MemoryError
        place = self.places.items[atom.slot]
        if place < self.open_clause.size and self.open_clause.items[place].slot == atom.slot:
            self.open_clause.items[place].value = min(self.open_clause.items[place].value, atom.value)
        else:
            self.places.items[atom.slot] = self.open_clause.size
            append(self.store.pool, address(self.open_clause), atom)

    def close_clause(self, guard: Atom, source: cython.int) -> cython.void:
        self.tick()
        self.allow(negation(guard))
        atoms, count, kept = self.open_clause.items, self.open_clause.size, 0
        self.open_clause.size = 0
        if self.certifying or self.logging:
            pairs = [(atoms[at].slot, atoms[at].value) for at in range(count)]
            if self.certifying:  # everything is posted against the declared bounds, so no clause may narrow them yet
                self.held_clauses.append((pairs, source))
            else:
                self.network.add_clause(pairs, source)
            return
        for at in range(count):
            if self.store.holds(atoms[at]):
                return
            if not self.store.fails(atoms[at]):
                atoms[kept] = atoms[at]
                kept += 1
        if not kept:
            self.network.refute()
            return
        clause = self.network.clauses.add(atoms, kept, 0, 0)
        if kept == 1:
            self.store.tighten(atoms[0], Reason(Cause.CLAUSE, clause, 0, False))

    def release_clauses(self) -> None:
        for atoms, source in self.held_clauses:
            self.tick()
            self.network.add_clause(atoms, source)
        self.held_clauses.clear()

    def confine(
        self, view: View, lo: cython.longlong, hi: cython.longlong, guard: Atom, source: cython.int
    ) -> cython.void:
        self.allow(at_least(view, lo))
        self.close_clause(guard, source)
        self.allow(at_most(view, hi))
        self.close_clause(guard, source)

    def exclude(
        self, view: View, first: cython.longlong, last: cython.longlong, guard: Atom, source: cython.int
    ) -> cython.void:
        """Keeps the view out of first..last."""
        if not self.track(view, MAX_SPAN_WITH_HOLES):
            self.allow(at_most(view, first - 1))
            self.allow(at_least(view, last + 1))
            self.close_clause(guard, source)
            return
        for value in range(max(first, self.store.lo(view)), min(last, self.store.hi(view)) + 1):
            if self.listing and self.store.holds(guard):
                self.network.remove_value((view.slot, view.offset), value)
            else:
                self.allow(negation(self.equality(view, value)))
                self.close_clause(guard, source)

    # For Python, which sees views and atoms as pairs.

    def view(self, expr: Any) -> tuple[int, int]:
        variable, weight, offset = self.flattener.view(expr)
        if variable == NONE:
            return 0, offset
        view = self.flat_view(variable)
        return view.slot ^ (weight < 0), offset + weight * view.offset

    def atom(self, literal: cython.int) -> tuple[int, int]:
        atom = self.flat_atom(literal)
        return atom.slot, atom.value

    def new_literal(self, subject: Any) -> tuple[int, int]:
        return self.fresh(0, 1, subject).slot, 1

    def track_values(self, view: tuple[int, int], max_span: int = 0) -> bool:
        """Lets the view's domain have holes, unless it is too wide; says whether it can."""
        return self.track(as_view(view), max_span or MAX_TRACKED_SPAN)

    def value_literal(self, view: tuple[int, int], value: int) -> tuple[int, int] | None:
        atom = self.equality(as_view(view), value)
        return None if atom.slot == NONE else (atom.slot, atom.value)

    def add_clause(self, atoms: Iterable[tuple[int, int]], source: cython.int) -> None:
        for pair in atoms:
            self.allow(as_atom(pair))
        self.close_clause(ALWAYS, source)

    def skip(self, view: tuple[int, int], first: int, last: int, guard: tuple[int, int], source: int) -> None:
        self.exclude(as_view(view), first, last, as_atom(guard), source)
