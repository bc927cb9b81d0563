"""Expressions that stand for a number of the data, such as a bound or a weight."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from quicktions import Fraction

from solver.model.errors import ExpressionError, Invalid, located, quoted
from solver.model.language.data import read_data
from solver.model.language.rules import read_value
from solver.model.language.scope import Scope
from solver.model.language.tokens import names_in
from solver.model.language.values import Value, described
from solver.model.numbers import Number, simplest


class Constants:
    """The values of one expression, under the loop values of each member of a family."""

    def __init__(self, source: str, scope: Scope, pointer: str) -> None:
        self._source, self._scope, self._pointer = source, scope, pointer
        with located(pointer):
            self._mentioned = names_in(source)
        self._known: dict[str, Number] = {}

    def number(self, where: Mapping[str, Any] | None = None) -> Number:
        loops = {name: value for name, value in (where or {}).items() if name in self._mentioned}
        if (key := repr(loops)) not in self._known:
            try:
                self._known[key] = as_constant(self._value(loops))
            except ExpressionError as error:
                raise Invalid.at(self._pointer, f"{error} (where {quoted(loops)})" if loops else str(error)) from None
        return self._known[key]

    def _value(self, loops: dict[str, Any]) -> Value:
        names = self._scope.names
        hidden = {name: names[name] for name in loops if name in names}
        names.update(read_data(loops, self._pointer))
        try:
            return read_value(self._source, self._scope)
        finally:
            for name in loops:
                del names[name]
            names.update(hidden)


def as_constant(value: Value) -> Number:
    if not isinstance(value, int | Fraction):
        raise ExpressionError(f"must be a number that the data alone gives, not {described(value)}")
    return simplest(value + 0)


def constant_number(given: Number | str, scope: Scope, pointer: str) -> Number:
    return Constants(given, scope, pointer).number() if isinstance(given, str) else given
