"""A csp's solutions: from values by position to the caller's nested form, and back."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.language.data import read_data
from solver.model.model import Reference, Variable
from solver.model.numbers import read_real
from solver.model.text import dumps
from solver.problems.csp.declarations import Declaration
from solver.problems.csp.template import Template
from solver.problems.problem import LineWriter, Solution

_NO_SYMBOL = -1  # a code that is in no domain


class Solutions:
    def __init__(self, declared: dict[str, Declaration], variables: list[Variable], finite: bool) -> None:
        self._declared, self._variables, self._finite = declared, variables, finite

    def solution_of(self, values: Sequence[int]) -> Solution:
        cells: list[Any] = list(map(int, values) if self._finite else values)
        for position in self._not_numbers:
            cells[position] = self._variables[position].shown(cells[position])
        return {
            name: declaration.nest(cells[declaration.first : declaration.positions.stop], _by_label)
            for name, declaration in self._declared.items()
        }

    def line_writer(self, project: Sequence[int] | None) -> LineWriter:
        """Fills in a template, which is many times faster than building each solution."""
        variables = self._variables
        shown = range(len(variables)) if project is None else project
        pieces = self._pieces(set(shown))
        if self._finite:
            return Template([piece.encode() for piece in pieces], shown, [_texts(variables[at]) for at in shown]).lines
        template = "%s".join(piece.replace("%", "%%") for piece in pieces)
        return lambda rows: [template % tuple(dumps(variables[at].shown(row[at])) for at in shown) for row in rows]

    def _pieces(self, shown: set[int]) -> list[str]:
        """The text around the values. An array shown whole keeps its shape; a single cell stands under its own name."""
        slot = ["slot"]  # no name or label can be written as this text, since a quote in one is escaped
        layout: dict[str, Any] = {}
        for name, declaration in self._declared.items():
            if shown.issuperset(declaration.positions):
                layout[name] = declaration.nest([slot] * len(declaration.positions), _by_label)
            else:
                layout |= {self._variables[at].name: slot for at in declaration.positions if at in shown}
        return dumps(layout).split(dumps(slot))

    @cached_property
    def _not_numbers(self) -> list[int]:
        """The positions of the Boolean and symbolic variables."""
        arrays = [declaration.positions for declaration in self._declared.values()]
        return [at for cells in arrays if cells and not _is_number(self._variables[cells[0]]) for at in cells]

    @cached_property
    def _position_of(self) -> dict[str, int]:
        return {variable.name: position for position, variable in enumerate(self._variables)}

    def assignment_of(self, solution: Solution) -> list[Any]:
        """The value at each position, or None where the solution gives none."""
        if not isinstance(solution, dict):
            raise Invalid.at("", "a solution must be an object")
        variables = self._variables
        values: list[Any] = [None] * len(variables)
        for name, given in solution.items():
            if (declaration := self._declared.get(name)) is not None:
                if type(given) is int and not declaration.axes and variables[declaration.first].symbols is None:
                    values[declaration.first] = given
                else:
                    self._fill(values, declaration, given)
            elif name in self._position_of:
                position = self._position_of[name]
                try:
                    values[position] = _code(variables[position], given)
                except Invalid as error:
                    raise error.under(pointer_to(name)) from None
            else:
                detail = f"no variable is called {quoted(name)}{suggestion(name, self._declared)}"
                raise Invalid.at(pointer_to(name), detail)
        return values

    def _fill(self, values: list[Any], declaration: Declaration, given: Any) -> None:
        for first, row in declaration.rows(given):
            variable = self._variables[first]  # the cells of an array are of one type
            takes_integers = variable.symbols is None
            if takes_integers and set(map(type, row)) == {int}:
                values[first : first + len(row)] = row
                continue
            for position, value in enumerate(row, first):
                if type(value) is int and takes_integers:
                    values[position] = value
                elif value is not None:
                    try:
                        values[position] = _code(self._variables[position], value)
                    except Invalid as error:
                        raise error.under(declaration.pointer_of(position)) from None

    def outside_domain(self, position: int) -> Reference:
        name = next(name for name, declaration in self._declared.items() if position in declaration.positions)
        return Reference(pointer_to("variables", name), f"{self._variables[position].name} is in its domain")


def _by_label(pairs: Any) -> dict[str, Any]:
    return {str(label): entry for label, entry in pairs}


def _is_number(variable: Variable) -> bool:
    return variable.symbols is None and not variable.node.is_bool


def _texts(variable: Variable) -> dict[int, bytes] | None:
    if _is_number(variable):
        return None
    return {value: dumps(variable.shown(value)).encode() for value in variable.domain}


def _code(variable: Variable, value: Any) -> Any:
    if variable.symbols is not None:
        if not isinstance(value, str):
            raise Invalid.at("", f"must be a string, not {quoted(value)}")
        return next((code for code, text in variable.symbols.items() if text == value), _NO_SYMBOL)
    if not variable.node.integral:
        return read_real(value)
    number = value if isinstance(value, int) else read_data(value, "")
    if not isinstance(number, int):
        wanted = "true or false" if variable.node.is_bool else "a whole number"
        raise Invalid.at("", f"must be {wanted}, not {quoted(value)}")
    return int(number)
