"""Named expressions, and the constants that a problem takes from its data."""

from __future__ import annotations

from collections.abc import Container, Mapping
from graphlib import CycleError, TopologicalSorter

from solver.model.errors import Invalid, located, pointer_to, quoted
from solver.model.language import rules
from solver.model.language.scope import Scope
from solver.model.language.tokens import names_in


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
        self.varying = list(varying)

    def expand(self, names: list[str], scope: Scope) -> None:
        for name in names:
            with located(pointer_to("expressions", name)):
                scope.names[name] = rules.read_value(self._sources[name], scope)
