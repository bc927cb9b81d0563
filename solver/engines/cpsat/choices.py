"""One literal a value for the variables that choose: a linear relaxation is tight on those, and loose on the codes.

A variable that is priced, or in a circuit or an inverse, is *spelled*: it has only its literals, unless a constraint
reads it as a number.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solver.flat.flat import TRUE, Flat, Kind, Role
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of, walk
from solver.model.prices import prices, sole_variable
from solver.stop import checkpoint

if TYPE_CHECKING:
    from solver.engines.cpsat.encoding import Encoding

_FEW_VALUES = 10
_FEW_SYMBOLS = 256
_MOST_LITERALS = 300_000


class Choices:
    def __init__(self, encoding: Encoding, flat: Flat, model: Model, objective: Expr | None) -> None:
        self._encoding, self._declared = encoding, model.variables
        self._literals: dict[int, dict[int, int]] = {}  # CP-SAT's, by position and then by value
        self._is_small: dict[int, bool] = {}  # a domain with many gaps takes long to count
        self._spelled = {*prices(model, objective).by_variable, *_permuted(flat, model)}
        if self._spelled:
            self._spelled.difference_update(
                _tabled([*(general.node for general in flat.generals), *walk([objective or 0])])
            )
        if sum(model.variables[at].domain.size for at in self._spelled) > _MOST_LITERALS:
            self._spelled.clear()
        self.unread: list[int] = []  # these are pinned, so that CP-SAT has nothing to decide about them
        self.cost = objective or 0
        priced, others, constant = prices(model, objective, self._spelled)
        if priced:
            charges = [(price, self._test(at, value)) for at in priced for value, price in priced[at].items()]
            self.cost = build.linear([*charges, *others], constant)

    def is_spelled(self, expr: Expr) -> bool:
        """Whether it reads one variable, of which every constraint should use the literals."""
        return sole_variable(expr) in self._spelled

    def by_value(self, expr: Expr) -> dict[int, int]:
        """The literals of a multiple of one variable plus a constant."""
        (weight,), (variable,), constant = terms_of(expr)
        return {weight * value + constant: literal for value, literal in self._of_variable(variable.data).items()}

    def values(self, solution: Sequence[int]) -> list[int]:
        """Of the model's variables, from those of CP-SAT's."""
        values = list(solution[: len(self._declared)])
        for at in self.unread:
            values[at] = next(value for value, literal in self._literals[at].items() if solution[literal])
        return values

    def spell(self, flat: Flat) -> Flat:
        """Comes last. Whatever asks which value a small or a spelled variable takes is answered by its literals."""
        encoding, is_spelled = self._encoding, np.zeros(flat.variable_count, bool)
        is_spelled[list(self._spelled)] = True
        tests = np.flatnonzero(np.isin(flat.roles, [Role.EQUALS, Role.MEMBER]) & (flat.tested < flat.declared))
        answered = [
            test
            for test, at in zip(tests.tolist(), flat.tested[tests].tolist(), strict=True)
            if self._answer(flat.subjects[test], test, at)
        ]
        kept = ~np.isin(flat.defines, answered)
        unary = np.flatnonzero((np.diff(flat.starts) == 1) & (flat.kinds != Kind.CLAUSE) & ~flat.defines_a_test)
        subjects = flat.columns[flat.starts[unary]]
        chooses = (flat.guards[unary] != TRUE) & (flat.row_lower[unary] == flat.row_upper[unary])
        for row in unary[is_spelled[subjects] | (chooses & (subjects < flat.declared))].tolist():
            kept[row] = not self._restate(flat, row)
        for at in sorted(self._spelled):
            self._of_variable(at)
        flat = flat.with_rows(kept)
        is_spelled[flat.columns] = is_spelled[flat.cost_columns] = False
        self.unread = [at for at in np.flatnonzero(is_spelled).tolist() if at not in encoding.read]
        for at in sorted(self._literals.keys() - self.unread):
            literals = self._literals[at]
            encoding.add("linear", vars=[at, *literals.values()], coeffs=[-1, *literals], domain=[0, 0])
        added = encoding.flattener.take()  # only tests, which need no rows
        upper = added.upper.copy()
        upper[self.unread] = added.lower[self.unread]
        gaps = flat.gaps[~np.isin(flat.gaps[:, 0], self.unread)]
        return replace(flat.joined(added.with_rows(np.zeros(added.row_count, bool))), upper=upper, gaps=gaps)

    def _has_literals(self, position: int) -> bool:
        if position not in self._is_small:
            variable = self._declared[position]
            most = _FEW_VALUES if variable.symbols is None else _FEW_SYMBOLS
            self._is_small[position] = 2 < variable.domain.size <= most
        return self._is_small[position] or position in self._spelled

    def _answer(self, node: Node, test: int, position: int) -> bool:
        if not self._has_literals(position):
            return False
        literals = self._of_variable(position)
        if node.op == "in" or node.data not in literals:
            members = [literals[value] for value in sorted(node.data) if value in literals] if node.op == "in" else []
            self._encoding.add("exactly_one", literals=[~test, *members])
        return True

    def _restate(self, flat: Flat, row: int) -> bool:
        """Says a row on one variable by its literals, if it has them."""
        position, weight = int(flat.columns[flat.starts[row]]), int(flat.weights[flat.starts[row]])
        if not self._has_literals(position):
            return False
        lower, upper, is_outside = int(flat.row_lower[row]), int(flat.row_upper[row]), flat.kinds[row] == Kind.OUTSIDE
        literals, when = self._of_variable(position), self._encoding.numbered(int(flat.guards[row]))
        if lower == upper:
            inside = [literals[lower // weight]] if not lower % weight and lower // weight in literals else []
        else:
            inside = [literal for value, literal in literals.items() if lower <= weight * value <= upper]
        if is_outside:
            self._encoding.add("bool_and", when=when, literals=[~literal for literal in inside])
        else:
            self._encoding.add("bool_or", literals=[~when, *inside])
        return True

    def _test(self, position: int, value: int) -> Expr:
        return build.eq(self._declared[position].node, value)

    def _of_variable(self, position: int) -> dict[int, int]:
        if position not in self._literals:
            checkpoint()
            domain = self._encoding.presolved.domain(position)
            self._literals[position] = {value: self._encoding.literal(self._test(position, value)) for value in domain}
            self._encoding.add("exactly_one", literals=list(self._literals[position].values()))
        return self._literals[position]


def _permuted(flat: Flat, model: Model) -> Iterator[int]:
    for general in flat.generals:
        if general.op in ("circuit", "subcircuit", "routes", "inverse") and general.guard == TRUE:
            positions = [at for at in map(sole_variable, general.node.args) if at is not None]
            yield from (at for at in positions if model.variables[at].domain.size > 2)


def _tabled(nodes: Sequence[Node]) -> Iterator[int]:
    """CP-SAT makes literals of its own for a table's variables, and would not tie them to ours."""
    for node in nodes:
        is_grid = node.op == "element" and len(terms_of(node.args[0])[1]) > 1
        for subject in node.args if node.op in ("table", "regular") else node.args[:is_grid]:
            yield from (term.data for term in terms_of(subject)[1] if term.op == "var")
