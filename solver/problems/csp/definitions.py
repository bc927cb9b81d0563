"""Named expressions, and the constants that a problem takes from its data."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from solver.model.errors import Invalid, located, pointer_to, quoted
from solver.model.language import rules
from solver.model.language.scope import Scope
from solver.model.language.tokens import names_in
from solver.model.language.values import NULL, Symbolic, Value, size_of
from solver.model.nodes import Expr, is_bool
from solver.model.numbers import rounded, to_json

_FINEST = 10**18  # a finer value comes from a function of reals, and is not exact


class Definitions:
    """They may be written in any order, and each is expanded once."""

    def __init__(self, sources: Mapping[str, str], data: Container[str], variables: Container[str]) -> None:
        self._sources = sources
        mentions = {}
        for name, source in sources.items():
            pointer = pointer_to("expressions", name)
            if name in data or name in variables:
                raise Invalid.at(pointer, f"{quoted(name)} is also a name in {'data' if name in data else 'variables'}")
            with located(pointer):
                mentions[name] = names_in(source)
        needs = {name: [other for other in names if other in sources] for name, names in mentions.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            detail = f"is defined by itself: {quoted(' needs '.join(cycle), 200)}"
            raise Invalid.at(pointer_to("expressions", cycle[0]), detail) from None
        varying: dict[str, None] = {}
        for name in order:
            if any(other in variables or other in varying for other in mentions[name]):
                varying[name] = None
        self.constant = [name for name in order if name not in varying]
        self.varying = varying

    def expand(self, names: Iterable[str], scope: Scope) -> None:
        for name in names:
            with located(pointer_to("expressions", name)):
                scope.names[name] = rules.read_value(self._sources[name], scope)


def shown(value: Value, value_of: Callable[[Expr], Any], scope: Scope) -> Any:
    """A named expression's value in a solution, as JSON. It is null where it has none."""
    if isinstance(value, dict):
        return {str(label): shown(entry, value_of, scope) for label, entry in value.items()}
    if isinstance(value, list | range):
        scope.foresee(size_of(value))
        return [shown(entry, value_of, scope) for entry in value]
    if isinstance(value, Symbolic):
        code = value_of(value.code)
        return next((text for text in value.options if scope.code(text) == code), None)
    if value is NULL or isinstance(value, str):
        return None if value is NULL else str(value)
    number = value_of(value)
    if number is None or is_bool(value):
        return None if number is None else bool(number)
    return to_json(number if number.denominator < _FINEST else rounded(number))
