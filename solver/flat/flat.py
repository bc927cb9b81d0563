"""A model as integer arrays. Threads and levels share one, so nothing writes to it.

The model's variables come first, in their order. Each added one is a function of those, and its *subject* is the node
that says which. The literal of a global is the exception: it is tied only in the direction in which it is used.

A *literal* is 2v, for "the 0/1 variable v is 1", or 2v + 1, for "v is 0". So ^ 1 negates, also TRUE and FALSE.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from solver.flat.codes import Form as Form
from solver.flat.codes import Kind as Kind
from solver.flat.codes import Role as Role
from solver.model.blocks import UNLIMITED as UNLIMITED
from solver.model.blocks import by_row
from solver.model.domain import Domain
from solver.model.evaluate import Evaluator
from solver.model.nodes import Node

TRUE, FALSE, NONE = -2, -1, -1
EXPRESSION = "expression"  # the op of a general that is a whole condition

Codes = NDArray[np.uint8]
Indexes = NDArray[np.int32]
Integers = NDArray[np.int64]

_BY_ROW = ("row_lower", "row_upper", "kinds", "guards", "rules", "defines")


class General(Struct, frozen=True, gc=False):
    """A function, a global or a plug-in. Its node has the sizes of its lists, and its constants."""

    op: str
    args: Integers  # (variable or NONE, weight, offset) for each of the node's arguments
    result: int  # a function's variable, else NONE
    guard: int
    holds: bool  # False: a table or a plug-in that must fail
    node: Node
    rule: int
    defines: int


@dataclass(frozen=True, eq=False)
class Flat:
    declared: int
    # By variable:
    lower: Integers
    upper: Integers
    roles: Codes
    tested: Indexes  # the variable that a test asks about, else NONE
    tested_values: Integers
    subjects: list[Any]  # nodes; None for a switch
    gaps: Integers  # (variable, first, last) for each run of values that a domain lacks, in order
    # By row. One holds where its guard does, and has no variable twice; the guard's may be among them.
    starts: Indexes  # and one more, where the last row ends
    row_lower: Integers
    row_upper: Integers
    kinds: Codes
    guards: Indexes
    rules: Indexes  # the index of the model's constraint that it came from, or NONE
    defines: Indexes  # the added variable whose definition it is part of, or NONE
    # By term:
    columns: Indexes
    weights: Integers

    generals: list[General]
    known: dict[Node, int]  # the variable of each integer node that has one, and the literal of each Boolean one
    needs: dict[Node, int]  # in which directions the literals of globals and connectives are used
    consistency: dict[Node, str]  # where the caller chose
    switches: dict[int, int] = field(default_factory=dict)  # the literal of each switched constraint
    # The objective, to be minimised:
    cost_columns: Indexes = field(default_factory=lambda: np.zeros(0, np.int32))
    cost_weights: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    cost_offset: int = 0

    @property
    def variable_count(self) -> int:
        return len(self.lower)

    @property
    def row_count(self) -> int:
        return len(self.kinds)

    @property
    def defines_a_test(self) -> NDArray[np.bool_]:
        """By row."""
        return np.append(self.tested, NONE)[self.defines] != NONE  # type: ignore[no-any-return]

    def terms(self, row: int) -> list[tuple[int, int]]:
        """Each variable with its weight."""
        terms = slice(self.starts[row], self.starts[row + 1])
        return list(zip(self.columns[terms].tolist(), self.weights[terms].tolist(), strict=True))

    def by_row(self, by_term: NDArray[Any], combine: np.ufunc = np.add) -> Integers:
        return by_row(self.starts, by_term, combine)

    def domain(self, variable: int) -> Domain:
        first, end = np.searchsorted(self.gaps[:, 0], [variable, variable + 1])
        ends = [int(self.lower[variable]), *(self.gaps[first:end, 1:] + (-1, 1)).ravel().tolist()]
        return Domain(tuple(zip(ends[::2], [*ends[1::2], int(self.upper[variable])], strict=True)))

    def joined(self, later: Flat) -> Flat:
        """With what a flattener that continued from this model has added."""
        arrays: dict[str, Any] = {
            name: _chained(getattr(self, name), getattr(later, name)) for name in (*_BY_ROW, "columns", "weights")
        }
        starts = _chained(self.starts, later.starts[1:] + self.starts[-1])
        return replace(later, starts=starts, generals=[*self.generals, *later.generals], **arrays)

    def with_rows(self, kept: NDArray[np.bool_]) -> Flat:
        if kept.all():
            return self
        sizes = np.diff(self.starts)
        arrays: dict[str, Any] = {name: getattr(self, name)[kept] for name in _BY_ROW}
        terms, starts = np.repeat(kept, sizes), np.concatenate([[0], np.cumsum(sizes[kept])]).astype(np.int32)
        return replace(self, starts=starts, columns=self.columns[terms], weights=self.weights[terms], **arrays)

    def with_cost(self, terms: Iterable[tuple[int, int]], offset: int) -> Flat:
        """A variable may be in more than one term."""
        weights: Counter[int] = Counter()
        for variable, weight in terms:
            weights[variable] += weight
        columns, costs = np.array([term for term in weights.items() if term[1]], np.int64).reshape(-1, 2).T
        return replace(self, cost_columns=columns.astype(np.int32), cost_weights=costs.copy(), cost_offset=offset)

    def completed(self, values: Sequence[int]) -> Integers:
        """The value of every variable, given those of the model's. Switches are on."""
        value_of = Evaluator(values)
        added = [1 if subject is None else value_of(subject) for subject in self.subjects[self.declared :]]
        return np.array([*values, *added], np.int64)


def _chained(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([first, second]) if len(first) and len(second) else first if len(first) else second
