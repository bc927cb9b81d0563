"""A program that stands for part of another, or of a flat model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from solver.engines.packing.program import MAX_TOTAL, Integers, Program, Sparse
from solver.flat.flat import UNLIMITED, Flat
from solver.flat.programme import programme_of
from solver.search.search import Search


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The program's levels are added to `base`, in these columns. Its values are `offset` short of the whole's."""

    program: Program
    columns: Integers
    base: Integers
    offset: int

    @staticmethod
    def within(whole: Program, lower: Integers, upper: Integers) -> Subproblem:
        columns = np.flatnonzero(lower < upper)
        program = replace(whole, upper=upper - lower).restricted(columns, whole.left_over(lower))
        return Subproblem(program, columns, lower.copy(), whole.value(lower))

    def narrowed(self, lower: Integers, upper: Integers) -> Subproblem:
        inner = Subproblem.within(self.program, lower, upper)
        return Subproblem(inner.program, self.columns[inner.columns], self.lifted(lower), self.offset + inner.offset)

    def lifted(self, levels: Integers) -> Integers:
        whole = self.base.copy()
        whole[self.columns] += levels
        return whole

    def projected(self, whole: Integers) -> Integers:
        return (whole - self.base)[self.columns]


def program_of(search: Search) -> Subproblem | None:
    """A value is a cost with its sign turned. None unless the model is piecewise linear, in sizes that cannot wrap."""
    flat = programme_of(search.model, search.objective)
    return None if flat is None else search.model.derived(("program", search.objective), lambda: _of_flat(flat))


def _of_flat(flat: Flat) -> Subproblem | None:
    values, rows = np.zeros(flat.variable_count, np.int64), Sparse(flat.starts, flat.columns, flat.weights)
    np.subtract.at(values, flat.cost_columns, flat.cost_weights)
    sizes = np.abs(flat.lower.astype(float)) + (flat.upper.astype(float) - flat.lower)
    if max(np.abs(values) @ sizes, replace(rows, amounts=np.abs(rows.amounts)).times(sizes).max(initial=0)) > MAX_TOTAL:
        return None
    capped, floored = np.flatnonzero(flat.row_upper < UNLIMITED), np.flatnonzero(flat.row_lower > -UNLIMITED)
    turned = rows.take(floored)
    matrix = rows.take(capped).followed_by(replace(turned, amounts=-turned.amounts))
    supply = np.concatenate([flat.row_upper[capped], -flat.row_lower[floored]]).clip(-2 * MAX_TOTAL, 2 * MAX_TOTAL)
    supply -= matrix.sums(matrix.amounts * flat.lower[matrix.indices])
    program = Program.from_rows(values, matrix, supply, flat.upper - flat.lower)
    return Subproblem(program, np.arange(len(values)), flat.lower, int(values @ flat.lower) - flat.cost_offset)
