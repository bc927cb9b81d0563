# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return, has-type"
"""Collects the variables and rows of a flat model. A row is gathered term by term, then closed."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import cython
import numpy as np
from cython import address, cast
from cython.cimports.libc.stdlib import llabs
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.flat.codes import FALSE, NONE, TRUE, UNLIMITED, Kind, less
from cython.cimports.solver.native.division import floor_quotient
from cython.cimports.solver.native.memory import IntList, LongList, append, release

from solver.flat.flat import Flat
from solver.stop import checkpoint

ROWS_BETWEEN_CHECKPOINTS = cython.declare(cython.int, 1024)


class Builder:
    subjects: list[Any]
    rule: int
    defining: int

    def __init__(self, base: Flat) -> None:
        """Starts with the variables of `base`, and no rows."""
        self.base, self.subjects, self.rule, self.defining = base, list(base.subjects), NONE, NONE
        lower: cython.longlong[::1] = base.lower
        upper: cython.longlong[::1] = base.upper
        roles: cython.uchar[::1] = base.roles
        tested: cython.int[::1] = base.tested
        tested_values: cython.longlong[::1] = base.tested_values
        pool = address(self.pool)
        for variable in range(len(lower)):
            append(pool, address(self.lower), lower[variable])
            append(pool, address(self.upper), upper[variable])
            append(pool, address(self.roles), roles[variable])
            append(pool, address(self.tested), tested[variable])
            append(pool, address(self.tested_values), tested_values[variable])
            append(pool, address(self.places), NONE)
        append(pool, address(self.starts), 0)
        if self.pool.exhausted:
            raise MemoryError

    def __dealloc__(self) -> None:
        release(address(self.pool))

    def add_variable(self, lo: cython.longlong, hi: cython.longlong, role: cython.int, subject: Any) -> cython.int:
        pool = address(self.pool)
        append(pool, address(self.lower), lo)
        append(pool, address(self.upper), hi)
        append(pool, address(self.roles), role)
        append(pool, address(self.tested), NONE)
        append(pool, address(self.tested_values), 0)
        append(pool, address(self.places), NONE)
        if self.pool.exhausted:
            raise MemoryError
        self.subjects.append(subject)
        return self.lower.size - 1

    def gather(self, variable: cython.int, weight: cython.longlong) -> cython.void:
        place = self._place_of(variable)
        if place != NONE:
            self.weights.items[place] += weight
        elif append(address(self.pool), address(self.weights), weight):
            self.places.items[variable] = self.columns.size
            append(address(self.pool), address(self.columns), variable)

    def _place_of(self, variable: cython.int) -> cython.int:
        place = self.places.items[variable]
        is_open: cython.bint = self.starts.items[self.starts.size - 1] <= place < self.columns.size
        return place if is_open and self.columns.items[place] == variable else NONE

    def gather_literal(self, literal: cython.int, weight: cython.longlong) -> cython.void:
        if literal == TRUE or (literal >= 0 and literal & 1):
            self.constant += weight
        if literal >= 0:
            self.gather(literal >> 1, -weight if literal & 1 else weight)

    def close_row(
        self, kind: cython.int, lower: cython.longlong, upper: cython.longlong, guard: cython.int
    ) -> cython.void:
        """The limits are on the terms and the constant together."""
        lower, upper, self.constant = less(lower, self.constant), less(upper, self.constant), 0
        self._drop_cancelled()
        first = self.starts.items[self.starts.size - 1]
        if (divisor := self._divide_weights()) > 1:
            lower = lower if lower == -UNLIMITED else -floor_quotient(-lower, divisor)
            upper = upper if upper == UNLIMITED else floor_quotient(upper, divisor)
        if guard != FALSE and self.columns.size > first and lower <= upper:
            self._keep_row(kind, lower, upper, guard)
            return
        self.columns.size = self.weights.size = first
        if (lower <= 0 <= upper) == (kind == Kind.OUTSIDE):
            self.allow(guard ^ 1)
            self.close_clause()

    def _drop_cancelled(self) -> cython.void:
        kept = self.starts.items[self.starts.size - 1]
        for place in range(kept, self.columns.size):
            if self.weights.items[place]:
                self.columns.items[kept] = self.columns.items[place]
                self.weights.items[kept] = self.weights.items[place]
                kept += 1
        self.columns.size = self.weights.size = kept

    def _divide_weights(self) -> cython.longlong:
        """By their greatest common divisor, which it returns."""
        first = self.starts.items[self.starts.size - 1]
        divisor: cython.longlong = 0
        for place in range(first, self.columns.size):
            rest: cython.longlong = llabs(self.weights.items[place])
            while rest:
                divisor, rest = rest, divisor % rest
            if divisor == 1:
                return 1
        for place in range(first, self.columns.size):
            self.weights.items[place] //= divisor
        return divisor

    def allow(self, literal: cython.int) -> cython.void:
        """Adds a literal to the open clause."""
        if literal < 0:
            self.is_tautology = self.is_tautology or literal == TRUE
            return
        place = self._place_of(literal >> 1)
        if place == NONE:
            self.gather_literal(literal, 1)
        elif (self.weights.items[place] < 0) != (literal & 1):
            self.is_tautology = True

    def close_clause(self) -> cython.void:
        if self.is_tautology:
            self.columns.size = self.weights.size = self.starts.items[self.starts.size - 1]
        else:
            self._keep_row(Kind.CLAUSE, 1 - self.constant, UNLIMITED, TRUE)
        self.constant, self.is_tautology = 0, False

    def _keep_row(
        self, kind: cython.int, lower: cython.longlong, upper: cython.longlong, guard: cython.int
    ) -> cython.void:
        pool = address(self.pool)
        append(pool, address(self.starts), self.columns.size)
        append(pool, address(self.kinds), kind)
        append(pool, address(self.row_lower), lower)
        append(pool, address(self.row_upper), upper)
        append(pool, address(self.guards), guard)
        append(pool, address(self.rules), self.rule)
        append(pool, address(self.defines), self.defining)
        if self.pool.exhausted:
            raise MemoryError
        if self.kinds.size % ROWS_BETWEEN_CHECKPOINTS == 0:
            checkpoint()

    def add_row(
        self, terms: Iterable[tuple[int, int]], lower: int, upper: int, guard: int = TRUE, is_outside: bool = False
    ) -> None:
        for variable, weight in terms:
            self.gather(variable, weight)
        self.close_row(Kind.OUTSIDE if is_outside else Kind.LINEAR, lower, upper, guard)

    def add_like(self, flat: Flat, row: int, terms: Iterable[tuple[int, int]]) -> None:
        """That row, with other terms."""
        self.add_row(terms, flat.row_lower[row], flat.row_upper[row], flat.guards[row], flat.kinds[row] == Kind.OUTSIDE)

    def add_clause(self, literals: Iterable[int]) -> None:
        for literal in literals:
            self.allow(literal)
        self.close_clause()

    def add_rows(self, rows: Flat) -> None:
        """Here a row may have a variable twice."""
        starts: cython.int[::1] = rows.starts
        columns: cython.int[::1] = rows.columns
        weights: cython.longlong[::1] = rows.weights
        lower: cython.longlong[::1] = rows.row_lower
        upper: cython.longlong[::1] = rows.row_upper
        guards: cython.int[::1] = rows.guards
        kinds: cython.uchar[::1] = rows.kinds
        rules: cython.int[::1] = rows.rules
        defines: cython.int[::1] = rows.defines
        for row in range(len(kinds)):
            self.rule, self.defining = rules[row], defines[row]
            for at in range(starts[row], starts[row + 1]):
                self.gather(columns[at], weights[at])
            self.close_row(kinds[row], lower[row], upper[row], guards[row])

    def take(self) -> Flat:
        """Every variable, with the rows that were added since the last call, and no general."""
        arrays = {
            "lower": _integers(self.lower),
            "upper": _integers(self.upper),
            "roles": _indexes(self.roles).astype(np.uint8),
            "tested": _indexes(self.tested),
            "tested_values": _integers(self.tested_values),
            "subjects": list(self.subjects),
            "starts": _indexes(self.starts),
            "row_lower": _integers(self.row_lower),
            "row_upper": _integers(self.row_upper),
            "kinds": _indexes(self.kinds).astype(np.uint8),
            "guards": _indexes(self.guards),
            "rules": _indexes(self.rules),
            "defines": _indexes(self.defines),
            "columns": _indexes(self.columns),
            "weights": _integers(self.weights),
        }
        self.starts.size = 1
        self.row_lower.size = self.row_upper.size = self.kinds.size = self.guards.size = 0
        self.rules.size = self.defines.size = self.columns.size = self.weights.size = 0
        return replace(self.base, generals=[], **arrays)


@cython.cfunc
def _indexes(items: IntList) -> Any:
    return _copied(items.items, np.empty(items.size, np.int32))


@cython.cfunc
def _integers(items: LongList) -> Any:
    return _copied(items.items, np.empty(items.size, np.int64))


@cython.cfunc
def _copied(source: cython.p_void, target: Any) -> Any:
    cells: cython.uchar[::1] = target.view(np.uint8)
    if len(cells):
        memcpy(cast(cython.p_void, address(cells[0])), source, len(cells))
    return target
