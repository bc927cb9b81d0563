"""Declared variables and arrays, and how a solution is laid out over them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from solver.model.domain import BOOLEAN, Domain
from solver.model.errors import Invalid, pointer_to, quoted
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled, Symbolic, Value
from solver.model.limits import max_variables
from solver.model.model import Model
from solver.model.reals.model import column_span
from solver.problems.csp.shapes import Axis, DomainSpec, Shape


@dataclass(frozen=True)
class Declaration:
    name: str
    axes: list[Axis]
    first: int  # the position of its first cell among the model's variables

    @property
    def positions(self) -> range:
        return range(self.first, self.first + math.prod(map(len, self.axes)))

    def nest(self, cells: list[Any], labelled: Callable[[Any], Any]) -> Any:
        """One entry a position, as nested lists; `labelled` makes a dimension with labels from (label, entry) pairs."""
        for depth in reversed(range(len(self.axes))):
            axis = self.axes[depth]
            size, rows = len(axis), math.prod(map(len, self.axes[:depth]))
            cells = [cells[row * size : (row + 1) * size] for row in range(rows)]
            if not isinstance(axis, range):
                cells = [labelled(zip(axis, entries, strict=True)) for entries in cells]
        return cells[0]

    def rows(self, given: Any, keys: tuple[Any, ...] = (), offset: int = 0) -> Iterator[tuple[int, list[Any]]]:
        """(first position, values) for each innermost row in part of a solution. `keys` lead to that part."""
        if given is None:
            return
        if not self.axes:
            yield self.first, [given]
            return
        axis = self.axes[len(keys)]
        if isinstance(axis, range):
            if not isinstance(given, list) or len(given) > len(axis):
                raise Invalid.at(pointer_to(self.name, *keys), f"must be a list of {len(axis)}")
        else:
            labels = list(map(str, axis))
            if not isinstance(given, dict) or not given.keys() <= set(labels):
                raise Invalid.at(pointer_to(self.name, *keys), f"must be an object with the labels {quoted(labels)}")
            given = list(map(given.get, labels))
        offset *= len(axis)
        if len(keys) + 1 < len(self.axes):
            for index, entry in enumerate(given):
                yield from self.rows(entry, (*keys, axis[index]), offset + index)
        elif given:
            yield self.first + offset, given

    def trimmed(self, given: Any, depth: int = 0) -> Any:
        """Part of a solution, without the cells that this shape lacks."""
        if depth == len(self.axes):
            return None if isinstance(given, list | dict) else given
        axis = self.axes[depth]
        if isinstance(axis, range):
            return [self.trimmed(entry, depth + 1) for entry in given[: len(axis)]] if isinstance(given, list) else None
        labels = [label for label in map(str, axis) if isinstance(given, dict) and label in given]
        return {label: self.trimmed(given[label], depth + 1) for label in labels}

    def pointer_of(self, position: int) -> str:
        """Where a cell stands in a solution."""
        keys, rest = [], position - self.first
        for axis in reversed(self.axes):
            rest, index = divmod(rest, len(axis))
            keys.append(axis[index])
        return pointer_to(self.name, *reversed(keys))


def declare(name: str, shape: Shape, model: Model, scope: Scope) -> Declaration:
    """Adds the variable or array to the model, and its name to the scope."""
    if len(model.variables) + math.prod(max(len(axis), 1) for axis in shape.axes) > max_variables():
        raise Invalid.at(
            pointer_to("variables", name), f"the problem is past the limit of {max_variables():,} variables"
        )
    declaration = Declaration(name, shape.axes, len(model.variables))
    names, cells = _cell_names(name, shape.axes), []
    share = len(names) // max(len(shape.domains), 1)
    for at, domain in enumerate(shape.domains):
        cells += _add(names[at * share : (at + 1) * share], domain, model, scope)
    scope.names[name] = declaration.nest(cells, Labelled)
    return declaration


def _cell_names(name: str, axes: list[Axis]) -> list[str]:
    names = [f"{name}[" if axes else name]
    for depth, axis in enumerate(axes, 1):
        endings = [f"{key!r}{']' if depth == len(axes) else ', '}" for key in axis]
        names = [start + ending for start in names for ending in endings]
    return names


def _add(names: list[str], spec: DomainSpec, model: Model, scope: Scope) -> list[Value]:
    if spec.type == "bool":
        return model.declare(names, BOOLEAN, None)
    if spec.type == "text":
        symbols, options = {scope.code(text): text for text in spec.values or ()}, frozenset(spec.values or ())
        codes = Domain.of(symbols)
        nodes = model.declare(names, codes, codes.span, symbols=symbols, listed=tuple(symbols))
        return [Symbolic(node, options) for node in nodes]
    if spec.values is not None:
        kept = [value for value in spec.values if spec.lo <= value <= spec.hi]
        domain = Domain.of(kept)
        return model.declare(names, domain, domain.span, listed=tuple(dict.fromkeys(kept)))
    domain, whole = Domain.between(spec.lo, spec.hi), spec.type == "int"
    if whole and type(spec.lo) is type(spec.hi) is int:
        return model.declare(names, domain, domain.span)
    nodes = model.declare(names, domain, column_span(spec.lo, spec.hi, whole=whole), integral=whole)
    if nodes:
        scope.real(nodes[0])
    return nodes
