"""One literal a value for the variables that choose: a linear relaxation is tight on those, and loose on the codes.

A variable that is priced, or in a circuit or an inverse, is *spelled*: it has only its literals, unless a constraint
reads it as a number.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of, walk
from solver.model.prices import prices, sole_variable

Literal = Any
_FEW_VALUES = 10
_FEW_SYMBOLS = 256
_MOST_LITERALS = 300_000


class Choices:
    def __init__(self, target: Any, variables: Sequence[Any], model: Model, objective: Expr | None) -> None:
        self._target, self._variables, self._declared = target, variables, model.variables
        self._literals: dict[int, dict[int, Literal]] = {}
        self._spelled = {*prices(model, objective).by_variable, *_permuted(model)}
        if self._spelled:
            self._spelled.difference_update(_tabled(model, objective))
        if sum(model.variables[at].domain.size for at in self._spelled) > _MOST_LITERALS:
            self._spelled.clear()
        self.prices = prices(model, objective, self._spelled)
        self._unread = set(self._spelled)

    def is_spelled(self, expr: Expr) -> bool:
        """Whether it reads one variable, of which every constraint should use the literals."""
        return sole_variable(expr) in self._spelled

    def answers(self, node: Any) -> bool:
        """Whether it asks which value a small or a spelled variable takes."""
        if node.op not in ("eq", "in") or node.args[0].op != "var":
            return False
        variable = self._declared[int(node.args[0].data)]
        most = _FEW_VALUES if variable.symbols is None else _FEW_SYMBOLS
        return node.args[0].data in self._spelled or 2 < variable.domain.size <= most

    def answer(self, node: Any) -> Literal:
        wanted, literals = node.data if node.op == "in" else [node.data], self._of_variable(node.args[0].data)
        members = [literals[value] for value in sorted(wanted) if value in literals]
        if len(members) == 1:
            return members[0]
        holds = self._target.new_bool_var("")
        self._target.add_exactly_one([~holds, *members])
        return holds

    def by_value(self, expr: Expr) -> dict[int, Literal]:
        """Of a multiple of one variable plus a constant."""
        (weight,), (variable,), constant = terms_of(expr)
        return {weight * value + constant: literal for value, literal in self._of_variable(variable.data).items()}

    def weighted(self, position: int, weights: Mapping[int, int]) -> Any:
        literals = self._of_variable(position)
        return cp_model.LinearExpr.weighted_sum(list(literals.values()), [weights[value] for value in literals])

    def number(self, position: int) -> Any:
        """The variable, tied to its literals."""
        if position in self._unread:
            self._unread.remove(position)
            self._tie(position)
        return self._variables[position]

    def finish(self) -> None:
        """Pins the numbers that nothing read, so that CP-SAT has nothing to decide about them."""
        for position in sorted(self._unread):
            self._of_variable(position)
            self._target.add(self._variables[position] == self._declared[position].domain.lo)

    def values(self, solution: Sequence[int]) -> list[int]:
        """Of the model's variables, from those of CP-SAT's."""
        values = list(solution[: len(self._variables)])
        for at in self._unread:
            values[at] = next(value for value, literal in self._literals[at].items() if solution[literal.index])
        return values

    def hint(self, values: Mapping[int, int]) -> dict[int, int]:
        """By CP-SAT's index. A variable that is left out gives its literals no hint."""
        hinted = {at: self._declared[at].domain.lo if at in self._unread else value for at, value in values.items()}
        for at in self._literals.keys() & values.keys():
            hinted |= {literal.index: int(value == values[at]) for value, literal in self._literals[at].items()}
        return hinted

    def _of_variable(self, position: int) -> dict[int, Literal]:
        if position not in self._literals:
            self._literals[position] = {v: self._target.new_bool_var("") for v in self._declared[position].domain}
            self._target.add_exactly_one(self._literals[position].values())
            if position not in self._spelled:
                self._tie(position)
        return self._literals[position]

    def _tie(self, position: int) -> None:
        own = {value: value for value in self._declared[position].domain}
        self._target.add(self._variables[position] == self.weighted(position, own))


def _permuted(model: Model) -> Iterator[int]:
    for constraint in model.constraints:
        if isinstance(constraint.expr, Node) and constraint.expr.op in ("circuit", "inverse"):
            positions = [at for at in map(sole_variable, constraint.expr.args) if at is not None]
            yield from (at for at in positions if model.variables[at].domain.size > 2)


def _tabled(model: Model, objective: Expr | None) -> Iterator[int]:
    """CP-SAT makes literals of its own for a table's variables, and would not tie them to ours."""
    for node in walk([objective or 0, *(constraint.expr for constraint in model.constraints)]):
        is_grid = node.op == "element" and len(terms_of(node.args[0])[1]) > 1
        for subject in node.args if node.op in ("table", "regular") else node.args[:is_grid]:
            yield from (term.data for term in terms_of(subject)[1] if term.op == "var")
