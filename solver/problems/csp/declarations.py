"""Declared variables and arrays, and how a solution is laid out over them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from solver.model.domain import BOOLEAN, Domain
from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.language.data import read_data
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled, Symbolic, Value
from solver.model.limits import max_variables
from solver.model.model import Model
from solver.model.reals.model import column_span

Axis = range | list[Any]  # positions, or labels
_Adder = Callable[[list[str]], list[Value]]  # declares a variable of each name
_MOST_DIMENSIONS = 16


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

    def pointer_of(self, position: int) -> str:
        """Where a cell stands in a solution."""
        keys, rest = [], position - self.first
        for axis in reversed(self.axes):
            rest, index = divmod(rest, len(axis))
            keys.append(axis[index])
        return pointer_to(self.name, *reversed(keys))


def spelt_out(domain: Any) -> Mapping[str, Any]:
    return {"listed": domain} if isinstance(domain, list) else {"type": domain} if isinstance(domain, str) else domain


def symbols_in(specs: Mapping[str, Mapping[str, Any]]) -> set[str]:
    lists = [spec.get("listed", spec.get("values")) for spec in specs.values()]
    return {value for values in lists if isinstance(values, list) for value in values if isinstance(value, str)}


def declare(name: str, spec: Mapping[str, Any], model: Model, scope: Scope, data: Mapping[str, Value]) -> Declaration:
    """Adds the variable or array to the model, and its name to the scope."""
    pointer = pointer_to("variables", name)
    if name in data:
        raise Invalid.at(pointer, f"{quoted(name)} is also a name in data")
    if len(spec.get("shape", ())) > _MOST_DIMENSIONS:
        raise Invalid.at(f"{pointer}/shape", f"is past the limit of {_MOST_DIMENSIONS} dimensions")
    axes = [_axis(size, data, f"{pointer}/shape/{index}") for index, size in enumerate(spec.get("shape", ()))]
    if len(model.variables) + math.prod(max(len(axis), 1) for axis in axes) > max_variables():
        raise Invalid.at(pointer, f"the problem is past the limit of {max_variables():,} variables")
    declaration = Declaration(name, axes, len(model.variables))
    add = _adder(spec, model, scope, pointer)
    scope.names[name] = declaration.nest(add(_cell_names(name, axes)), Labelled)
    return declaration


def _cell_names(name: str, axes: list[Axis]) -> list[str]:
    names = [f"{name}[" if axes else name]
    for depth, axis in enumerate(axes, 1):
        endings = [f"{key!r}{']' if depth == len(axes) else ', '}" for key in axis]
        names = [start + ending for start in names for ending in endings]
    return names


def _axis(size: Any, data: Mapping[str, Value], pointer: str) -> Axis:
    if isinstance(size, str):
        if size not in data:
            raise Invalid.at(pointer, f"no data is called {quoted(size)}{suggestion(size, data)}")
        size = data[size]
    else:
        size = read_data(size, pointer)
    if type(size) is int and size >= 0:
        return range(size)
    if not isinstance(size, list) or not all(type(label) in (str, int) for label in size):
        raise Invalid.at(pointer, "a dimension must be a size, or the name of a data integer or list of labels")
    if len(set(map(str, size))) < len(size):
        raise Invalid.at(pointer, "a label stands twice in this dimension")
    return size


def _adder(spec: Mapping[str, Any], model: Model, scope: Scope, pointer: str) -> _Adder:
    given = spec.keys() & {"min", "max", "values", "listed"}
    if spec.get("type") == "bool":
        if given:
            raise Invalid.at(f"{pointer}/{min(given)}", "a Boolean takes no min, max or values")
        return lambda names: model.declare(names, BOOLEAN, None)
    if spec.get("type") == "real":
        if "values" in spec:
            raise Invalid.at(f"{pointer}/values", "a real takes min and max, not values")
        return _ranging_adder(spec, model, scope, whole=False)
    for end in ("min", "max"):
        if not isinstance(spec.get(end, 0), int):
            raise Invalid.at(f"{pointer}/{end}", "the bound of an integer must be a whole number")
    if "listed" in spec:
        return _listed_adder(spec["listed"], spec, model, scope, pointer)
    if "values" in spec:
        return _listed_adder(spec["values"], spec, model, scope, f"{pointer}/values")
    if given != {"min", "max"}:
        return _ranging_adder(spec, model, scope, whole=True)
    domain = Domain.between(spec["min"], spec["max"])
    return lambda names: model.declare(names, domain, domain.span)


def _ranging_adder(spec: Mapping[str, Any], model: Model, scope: Scope, *, whole: bool) -> _Adder:
    lo, hi = spec.get("min", -math.inf), spec.get("max", math.inf)
    domain = Domain.between(lo, hi)

    def add(names: list[str]) -> list[Value]:
        nodes = model.declare(names, domain, column_span(lo, hi, whole=whole), integral=whole)
        if nodes:
            scope.real(nodes[0])
        return nodes

    return add


def _listed_adder(given: Any, spec: Mapping[str, Any], model: Model, scope: Scope, pointer: str) -> _Adder:
    if not isinstance(given, list):
        raise Invalid.at(pointer, "must be a list")
    values = read_data(given, pointer)
    for index, value in enumerate(values):
        if type(value) not in (int, str) or type(value) is not type(values[0]):
            raise Invalid.at(f"{pointer}/{index}", "a domain must hold only whole numbers or only strings")
    if values and isinstance(values[0], str):
        if spec.keys() & {"min", "max"}:
            raise Invalid.at(pointer, "a domain of strings takes no min or max")
        symbols, options = {scope.code(text): text for text in values}, frozenset(values)
        codes = Domain.of(symbols)
        add = partial(model.declare, domain=codes, span=codes.span, symbols=symbols, listed=tuple(symbols))
        return lambda names: [Symbolic(node, options) for node in add(names)]
    kept: Sequence[int] = [value for value in values if spec.get("min", value) <= value <= spec.get("max", value)]
    domain, listed = Domain.of(kept), tuple(dict.fromkeys(kept))
    return lambda names: model.declare(names, domain, domain.span, listed=listed)
