# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return"
"""Narrows the bounds, then restates each row within them (Savelsbergh, 1994).

Fixed variables and sides that cannot bind go. A weight that is larger than it need be, such as a big M, is reduced.
"""

from dataclasses import replace
from typing import Any

import cython
from cython.cimports.libc.stdlib import llabs
from cython.cimports.solver.flat.builder import Builder
from cython.cimports.solver.flat.codes import TRUE, UNLIMITED, Kind
from cython.cimports.solver.flat.presolve.propagation import Propagation
from msgspec import structs

from solver.flat.flat import Flat


def tighten_bounds(flat: Flat) -> Flat:
    bounds: Propagation = Propagation(flat)
    if not bounds.run():
        return bounds.refuted()
    builder: Builder = Builder(bounds.narrowed())
    rules: cython.int[::1] = flat.rules
    defines: cython.int[::1] = flat.defines
    for row in range(len(rules)):
        builder.rule, builder.defining = rules[row], defines[row]
        if not bounds.holds(bounds.rows[row].guard ^ 1):
            _restate(bounds, builder, row, TRUE if bounds.holds(bounds.rows[row].guard) else bounds.rows[row].guard)
    generals = [
        structs.replace(general, guard=TRUE) if bounds.holds(general.guard) else general
        for general in flat.generals
        if not bounds.holds(general.guard ^ 1)
    ]
    return replace(builder.take(), generals=generals)


@cython.cfunc
def _restate(bounds: Propagation, builder: Builder, row: cython.int, guard: cython.int) -> Any:
    allowed, least, most = bounds.allowed(row), bounds.rows[row].least, bounds.rows[row].most
    binds_below: cython.bint = least < allowed.lower
    binds_above: cython.bint = most > allowed.upper
    if bounds.rows[row].is_outside and least < bounds.rows[row].lower and most > bounds.rows[row].upper:
        _gather(bounds, builder, row, 1, UNLIMITED)
        builder.close_row(Kind.OUTSIDE, bounds.rows[row].lower, bounds.rows[row].upper, guard)
    elif binds_below and binds_above:
        _gather(bounds, builder, row, 1, UNLIMITED)
        builder.close_row(Kind.LINEAR, allowed.lower, allowed.upper, guard)
    elif binds_below or binds_above:
        sign: cython.int = 1 if binds_above else -1
        excess = most - allowed.upper if binds_above else allowed.lower - least
        if not _as_clause(bounds, builder, row, sign, excess, guard):
            _gather(bounds, builder, row, sign, excess)
            lower, upper = allowed.lower if binds_below else -UNLIMITED, allowed.upper if binds_above else UNLIMITED
            builder.close_row(Kind.LINEAR, lower, upper, guard)


@cython.cfunc
def _gather(
    bounds: Propagation, builder: Builder, row: cython.int, sign: cython.int, excess: cython.longlong
) -> cython.void:
    """One step of a variable that weighs `excess` or more satisfies the row, so it need weigh no more than that."""
    for at in range(bounds.starts[row], bounds.starts[row + 1]):
        variable, weight = bounds.columns[at], bounds.weights[at]
        lo, hi = bounds.floors[2 * variable], -bounds.floors[2 * variable + 1]
        reduced = 0 if lo == hi else max(-excess, min(weight, excess))
        builder.constant += (weight - reduced) * (hi if sign * weight > 0 else lo)
        builder.gather(variable, reduced)


@cython.cfunc
@cython.exceptval(-1)
def _as_clause(
    bounds: Propagation,
    builder: Builder,
    row: cython.int,
    sign: cython.int,
    excess: cython.longlong,
    guard: cython.int,
) -> cython.bint:
    """Where the open variables are Boolean, and any one of them can satisfy the row."""
    for at in range(bounds.starts[row], bounds.starts[row + 1]):
        lo, hi = bounds.floors[2 * bounds.columns[at]], -bounds.floors[2 * bounds.columns[at] + 1]
        if lo < hi and (lo != 0 or hi != 1 or llabs(bounds.weights[at]) < excess):
            return False
    if bounds.rows[row].least > bounds.allowed(row).upper or bounds.rows[row].most < bounds.allowed(row).lower:
        return False
    for at in range(bounds.starts[row], bounds.starts[row + 1]):
        slot = 2 * bounds.columns[at]
        if bounds.floors[slot] + bounds.floors[slot + 1]:
            builder.allow(slot + (sign * bounds.weights[at] > 0))
    builder.allow(guard ^ 1)
    builder.close_clause()
    return True
