"""Shrinks a program, and splits it into parts that share no row.

It keeps the earliest optimal allocation or, given `within`, every allocation that close to the optimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.engines.packing.decisions import Decisions
from solver.engines.packing.program import OPEN, Allocation, Integers, Program, Sparse
from solver.engines.packing.structure import components, dominated

_MOST_PASSES = 4


@dataclass(frozen=True)
class Part:
    program: Program
    columns: Integers
    """Where its columns stand in the whole, in rising order."""


def presolve(program: Program, given: Allocation, within: int | None = None) -> tuple[Allocation, Part] | None:
    """The decisions that are settled and the program that is left; None if `given` cannot be completed."""
    settled, part = given.copy(), Part(program, np.arange(len(given)))
    for passes_left in reversed(range(_MOST_PASSES)):
        decisions = Decisions(part.program)
        if not decisions.assume(given):
            return None
        settled[part.columns] = decided = decisions.allocation
        still_open = np.flatnonzero(decided == OPEN)
        part = Part(part.program.restricted(still_open, part.program.left_over(decided)), part.columns[still_open])
        if not passes_left or not len(still_open) or ((given := _evident(part.program, within)) == OPEN).all():
            break
    return settled, Part(_tightened(part.program), part.columns)


def _tightened(program: Program) -> Program:
    """The same allocations under a tighter relaxation. Each row must be one that can hold and can break."""
    if np.abs(program.rows.amounts).max(initial=1) == 1:
        return program
    return Program.from_rows(program.values, *_divided(*_clipped(*_divided(program.rows, program.supply))))


def _divided(rows: Sparse, supply: Integers) -> tuple[Sparse, Integers]:
    """Each row by its common factor."""
    factors = np.abs(np.gcd.reduceat(rows.amounts, rows.starts[:-1]))
    return replace(rows, amounts=rows.amounts // factors[rows.lines]), supply // factors


def _clipped(rows: Sparse, supply: Integers) -> tuple[Sparse, Integers]:
    """No amount need be larger than the most by which its row can be overdrawn."""
    excess = (rows.sums(np.maximum(rows.amounts, 0)) - supply)[rows.lines]
    clipped = replace(rows, amounts=np.clip(rows.amounts, -excess, excess))
    return clipped, supply - rows.sums(np.maximum(rows.amounts - excess, 0))


def _evident(program: Program, within: int | None) -> Allocation:
    """Choices that cannot hurt."""
    columns, values = program.columns, program.values
    choices = np.full(len(values), OPEN, np.int8)
    choices[(columns.sums(columns.amounts < 0) == 0) & (values < -(within or 0))] = 0
    choices[(columns.sums(columns.amounts > 0) == 0) & (values >= (0 if within is None else within + 1))] = 1
    if program.packs and columns.lengths.any():
        contested = np.flatnonzero(columns.lengths)
        rivals = Program(values[contested], columns.take(contested), program.supply)
        choices[contested[dominated(rivals, -1 if within is None else within)]] = 0
    return choices


def split(whole: Part) -> Iterator[Part]:
    """The connected components, smallest first."""
    program, columns = whole.program, whole.program.columns
    labels, row_labels = components(program)
    order, row_order = np.argsort(labels, kind="stable"), np.argsort(row_labels, kind="stable")
    distinct, firsts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    if len(distinct) == 1:
        yield whole
        return
    first_rows, last_rows = (np.searchsorted(row_labels[row_order], distinct, side) for side in ("left", "right"))
    grouped = columns.take(order)
    rows = np.argsort(row_order).astype(np.int32)[grouped.indices]
    for index in np.argsort(sizes, kind="stable").tolist():
        first, last, first_row = firsts[index], firsts[index] + sizes[index], int(first_rows[index])
        entries = slice(grouped.starts[first], grouped.starts[last])
        starts = grouped.starts[first : last + 1] - grouped.starts[first]
        matrix = Sparse(starts, rows[entries] - first_row, grouped.amounts[entries])
        supply = program.supply[row_order[first_row : last_rows[index]]]
        own = order[first:last]
        upper = None if program.upper is None else program.upper[own]
        yield Part(Program(program.values[own], matrix, supply, upper), whole.columns[own])
