"""Constraints and cost terms as dense tables of costs, in which a forbidden tuple costs `forbidden`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.engines.elimination.dense import summed
from solver.model.model import Variable
from solver.model.nodes import bounds
from solver.textbook.network.rules import Rule
from solver.textbook.network.tabulator import Tabulator
from solver.textbook.workbench import Workbench

BYTES_A_CELL = 24
BYTES_A_BIG_CELL = 120


class Factor(NamedTuple):
    scope: tuple[int, ...]  # ascending, one axis each
    costs: Any  # none negative
    offset: int = 0  # what was taken off every cost to make it so
    counts: Any = None  # in how many ways the eliminated variables reach each cost; None for one way


class Factors:
    """The tables of some rules and of some cost terms, each with a weight."""

    def __init__(self, variables: Sequence[Variable], terms: Sequence[tuple[int, Rule]]) -> None:
        self.variables, self._terms = variables, terms
        self.forbidden = 1 + sum(weight * (bounds(term.expr)[1] - bounds(term.expr)[0]) for weight, term in terms)
        # The sum of two costs must fit, and Python's integers take over where no machine type would do.
        self.dtype: Any = np.min_scalar_type(2 * self.forbidden)

    def size(self, scope: Sequence[int]) -> int:
        return math.prod(self.variables[variable].domain.size for variable in scope)

    def tabulate(self, bench: Workbench, rules: Sequence[Rule]) -> None:
        network = bench.compile(self.variables, rules, [term for _, term in self._terms])
        self.values, self._tabulator, self._hard_count = (
            network.domains.values,
            Tabulator(network),
            network.constraint_count,
        )
        self.scopes = [rule.scope for rule in network.rules]
        self.contradictory = network.contradictory

    def factor(self, number: int) -> Factor:
        table = self._tabulator.dense(number)
        if number < self._hard_count:
            return Factor(self.scopes[number], (table == 0).astype(self.dtype) * self.dtype.type(self.forbidden))
        weight, least = self._terms[number - self._hard_count][0], int(table.min())
        return Factor(self.scopes[number], (table - least).astype(self.dtype) * weight, least * weight)

    def joined(self, variable: int, factors: Sequence[Factor]) -> tuple[tuple[int, ...], Any]:
        """The scope and the costs of the factors' sum, with an axis for the variable even if none has it."""
        return summed([*factors, Factor((variable,), np.zeros(len(self.values[variable]), self.dtype))], self.forbidden)
