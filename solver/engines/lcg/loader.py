# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Loads the variables and rows of a flat model into the kernel."""

from typing import Any

import cython
from cython.cimports.solver.engines.lcg.atoms import Atom, View, opposite
from cython.cimports.solver.engines.lcg.inequalities import Inequalities
from cython.cimports.solver.engines.lcg.proof_log import Source
from cython.cimports.solver.flat.codes import NONE, TRUE, Kind, Role

ALWAYS = cython.declare(Atom, Atom(0, 0))


@cython.cclass
class Loader(Inequalities):
    def load_variables(self, flat: Any) -> list[tuple[int, int]]:
        """Gives the views of the model's own."""
        if self.certifying:
            self._declare_as_nodes(flat)
        else:
            self._alias(flat)
        outputs = []
        for variable in range(cython.cast(cython.int, flat.declared)):
            view = self.flat_view(variable)
            outputs.append((view.slot, view.offset))
        gaps: cython.longlong[:, ::1] = flat.gaps
        for at in range(len(gaps)):
            self.exclude(self.flat_view(gaps[at, 0]), gaps[at, 1], gaps[at, 2], ALWAYS, Source.DOMAINS)
        for variable in range(cython.cast(cython.int, flat.declared), self.flattener.lower.size):
            value = self.flattener.lower.items[variable]
            if self.flattener.roles.items[variable] >= Role.EQUALS and value == self.flattener.upper.items[variable]:
                self.allow(self.flat_atom(2 * variable + 1 - value))
                self.close_clause(ALWAYS, Source.DOMAINS)
        return outputs

    @cython.cfunc
    @cython.exceptval(check=True)
    def _declare_as_nodes(self, flat: Any) -> cython.void:
        """A proof starts from the bounds of the nodes."""
        for variable, node in enumerate(flat.subjects[: flat.declared]):
            view = self.fresh(node.lo, node.hi, node)
            self.image(variable).view = view
            if (node.lo, node.hi) != (flat.lower[variable], flat.upper[variable]):
                self.confine(view, flat.lower[variable], flat.upper[variable], ALWAYS, Source.DOMAINS)

    @cython.cfunc
    @cython.exceptval(check=True)
    def _alias(self, flat: Any) -> cython.void:
        """Where a row says y = c + x or y = c - x, makes y a view of x."""
        starts: cython.int[::1] = flat.starts
        columns: cython.int[::1] = flat.columns
        weights: cython.longlong[::1] = flat.weights
        totals: cython.longlong[::1] = flat.row_lower
        is_equation = (flat.row_lower == flat.row_upper) & (flat.guards == TRUE) & (flat.kinds == Kind.LINEAR)
        row: cython.int
        for row in is_equation.nonzero()[0].tolist():
            first, second = starts[row], starts[row + 1] - 1
            if second != first + 1 or abs(weights[first]) != 1 or abs(weights[second]) != 1:
                continue
            is_opposite = weights[first] == weights[second]
            if not self._make_view(columns[second], columns[first], is_opposite, weights[second] * totals[row]):
                self._make_view(columns[first], columns[second], is_opposite, weights[first] * totals[row])

    @cython.cfunc
    @cython.exceptval(-1)
    def _make_view(
        self, dropped: cython.int, kept: cython.int, is_opposite: cython.bint, offset: cython.longlong
    ) -> cython.bint:
        roles = self.flattener.roles.items
        if roles[kept] != Role.DECLARED or roles[dropped] > Role.FUNCTION or self.image(dropped).view.slot != NONE:
            return False
        view: View = opposite(self.flat_view(kept)) if is_opposite else self.flat_view(kept)
        view.offset += offset
        lo, hi = self.flattener.lower.items[dropped], self.flattener.upper.items[dropped]
        if self.store.lo(view) > hi or lo > self.store.hi(view):
            return False
        self.image(dropped).view = view
        self.confine(view, lo, hi, ALWAYS, Source.DOMAINS)
        return True

    def load_rows(self, flat: Any, equations: cython.bint) -> None:
        """Either the equations, which do best once it is known which domains have holes, or the other rows."""
        starts: cython.int[::1] = flat.starts
        columns: cython.int[::1] = flat.columns
        weights: cython.longlong[::1] = flat.weights
        lower: cython.longlong[::1] = flat.row_lower
        upper: cython.longlong[::1] = flat.row_upper
        kinds: cython.uchar[::1] = flat.kinds
        guards: cython.int[::1] = flat.guards
        rules: cython.int[::1] = flat.rules
        defines: cython.int[::1] = flat.defines
        for row in range(len(kinds)):
            kind, first, end = kinds[row], starts[row], starts[row + 1]
            is_equation: cython.bint = kind == Kind.LINEAR and lower[row] == upper[row] and end - first > 1
            if is_equation != equations or self.is_built_in(defines[row]):
                continue
            guard, source = self.flat_atom(guards[row]), self.source_for(rules[row], defines[row])
            if self.store.fails(guard):
                continue
            if self.store.holds(guard) and not self.logging:
                guard = ALWAYS
            if kind == Kind.CLAUSE:
                for at in range(first, end):
                    self.allow(self.flat_atom(2 * columns[at] + (weights[at] < 0)))
                self.close_clause(guard, source)
            elif kind == Kind.OUTSIDE and lower[row] < upper[row]:
                view = self.flat_view(columns[first])
                self.exclude(view if weights[first] > 0 else opposite(view), lower[row], upper[row], guard, source)
            else:
                for at in range(first, end):
                    self.add(weights[at], self.flat_view(columns[at]))
                if kind == Kind.OUTSIDE:
                    self.post_other_than(lower[row], guard, source)
                else:
                    self.post_between(lower[row], upper[row], guard, source)

    @cython.cfunc
    @cython.exceptval(-1)
    def is_built_in(self, defined: cython.int) -> cython.bint:
        if defined == NONE or self.flattener.roles.items[defined] < Role.EQUALS:
            return False
        self.flat_atom(2 * defined)
        return self.images.items[defined].is_native

    @cython.ccall
    @cython.exceptval(-3)
    def source_for(self, rule: cython.int, defined: cython.int) -> cython.int:
        """Of a row or a general."""
        if not self.logging:
            return 0
        if defined != NONE:
            return self.source_of(self.flattener.subjects[defined])
        return Source.DOMAINS if rule == NONE else self.source_of(rule)
