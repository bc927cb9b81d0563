"""A variable's dimensions and domains, as they are written or as the data gives them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from solver.model.errors import Invalid, located, pointer_to, quoted, suggestion
from solver.model.language import rules
from solver.model.language.constants import as_constant
from solver.model.language.data import read_data
from solver.model.language.scope import Scope
from solver.model.language.values import COLLECTIONS, NULL, Value, entries, size_of
from solver.model.limits import MAX_INTEGER, max_variables
from solver.model.numbers import simplest

Axis = range | list[Any]  # positions, or labels
_MOST_DIMENSIONS = 16
_OPEN = {"min": -math.inf, "max": math.inf}


class DomainSpec(NamedTuple):
    type: str  # int, real, bool or text
    lo: Any = -math.inf
    hi: Any = math.inf
    values: list[Any] | None = None


class Shape(NamedTuple):
    axes: list[Axis]
    domains: list[DomainSpec]  # each for an equal share of the cells, in order


def read_shape(name: str, given: Any, data: Scope) -> Shape:
    if type(given) is dict and len(given) == 2 and type(given.get("min")) is type(given.get("max")) is int:
        return Shape([], [DomainSpec("int", given["min"], given["max"])])
    pointer, spec = pointer_to("variables", name), given
    values_at = f"{pointer}/values" if isinstance(given, dict) else pointer
    if given in ("bool", "int", "real") and (given == "bool" or given not in data.names):
        spec = {"type": given}
    elif isinstance(given, list) and list(map(type, given)) == [bool, bool] and given[0] != given[1]:
        spec = {"type": "bool"}
    elif isinstance(given, str) and given.isidentifier() and given not in data.names:
        near = suggestion(given, data.names) or '; a domain is "bool", a list, its name in data, or an object'
        raise Invalid.at(pointer, f"no data is called {quoted(given)}{near}")
    elif not isinstance(given, dict):
        spec = {"values": given}
    if len(spec.get("shape", ())) > _MOST_DIMENSIONS:
        raise Invalid.at(f"{pointer}/shape", f"is past the limit of {_MOST_DIMENSIONS} dimensions")
    axes = [_axis(size, data, f"{pointer}/shape/{at}") for at, size in enumerate(spec.get("shape", ()))]
    if math.prod(max(size_of(axis), 1) for axis in axes) > max_variables():
        raise Invalid.at(pointer, f"the problem is past the limit of {max_variables():,} variables")
    _refuse_misfits(spec, pointer)
    if spec.get("type") == "bool":
        return Shape(axes, [DomainSpec("bool")])
    kind = spec.get("type", "int")
    lows, highs = (_bounds(spec.get(end), end, kind, axes, data, f"{pointer}/{end}") for end in _OPEN)
    lists = _value_lists(spec["values"], axes, data, values_at) if "values" in spec else [None]
    if any(values and isinstance(values[0], str) for values in lists):
        if spec.keys() & _OPEN.keys():
            raise Invalid.at(values_at, "a domain of strings takes no min or max")
        if any(values and not isinstance(values[0], str) for values in lists):
            raise Invalid.at(values_at, "the domains of an array must hold only whole numbers or only strings")
        kind = "text"
    parts = [lows, highs, lists]
    count = max(map(len, parts)) if all(parts) else 0
    return Shape(axes, [DomainSpec(kind, *(part[at * len(part) // count] for part in parts)) for at in range(count)])


def _refuse_misfits(spec: Mapping[str, Any], pointer: str) -> None:
    limits = spec.keys() & {"min", "max", "values"}
    if spec.get("type") == "bool" and limits:
        raise Invalid.at(f"{pointer}/{min(limits)}", "a Boolean takes no min, max or values")
    if spec.get("type") == "real" and "values" in spec:
        raise Invalid.at(f"{pointer}/values", "a real takes min and max, not values")
    for end in _OPEN if not spec.keys() & {"type", "values"} else ():
        if not isinstance(spec.get(end, 0), int | str):
            detail = 'has a decimal point, so say which is meant: "type": "real", or "type": "int" for a whole number'
            raise Invalid.at(f"{pointer}/{end}", detail)


def _given(written: Any, data: Scope, pointer: str) -> Value:
    if not isinstance(written, str):
        return read_data(written, pointer)
    if written.isidentifier() and written not in data.names:
        raise Invalid.at(pointer, f"no data is called {quoted(written)}{suggestion(written, data.names)}")
    with located(pointer):
        return rules.read_value(written, data)


def _axis(written: Any, data: Scope, pointer: str) -> Axis:
    size = _given(written, data, pointer)
    if type(size) is int and size >= 0:
        return range(size)
    if isinstance(size, range) and (size.start, size.step) == (0, 1):
        return size
    if isinstance(size, COLLECTIONS):
        with located(pointer):
            data.spend(size_of(size))
        size = [str(label) if isinstance(label, str) else label for label in size]
    if not isinstance(size, list) or not all(type(label) in (str, int) for label in size):
        raise Invalid.at(pointer, "a dimension must be a size, or the name of a data integer or list of labels")
    if len(set(map(str, size))) < len(size):
        raise Invalid.at(pointer, "a label stands twice in this dimension")
    return size


def _bounds(written: Any, end: str, kind: str, axes: list[Axis], data: Scope, pointer: str) -> list[Any]:
    if written is None:
        return [_OPEN[end]]
    given = _given(written, data, pointer) if isinstance(written, str) else simplest(written)
    with located(pointer):
        found: list[Any] = [_OPEN[end] if one is NULL else as_constant(one) for one in _spread(given, axes, 0, pointer)]
    for bound in found:
        if bound != _OPEN[end] and abs(bound) > MAX_INTEGER:
            raise Invalid.at(pointer, "the number is past the limit of 2^53 in size")
        if kind == "int" and not isinstance(bound, int | float):
            raise Invalid.at(pointer, 'the bound of an integer must be a whole number; a real needs "type": "real"')
    return found


def _value_lists(written: Any, axes: list[Axis], data: Scope, pointer: str) -> list[Any]:
    given, lists = _given(written, data, pointer), []
    for one in _spread(given, axes, 1, pointer):
        with located(pointer):
            data.spend(size_of(one) if isinstance(one, range) else 0)
            values = [str(value) if isinstance(value, str) else value for value in entries(one, "a domain")]
        for at, value in enumerate(values):
            if type(value) not in (int, str) or type(value) is not type(values[0]):
                place = f"{pointer}/{at}" if one is given and not isinstance(written, str) else pointer
                raise Invalid.at(place, "a domain must hold only whole numbers or only strings")
        lists.append(values)
    return lists


def _spread(given: Value, axes: list[Axis], own_depth: int, pointer: str) -> list[Value]:
    """One entry for each index of the leading dimensions that the value has, beyond its own depth."""
    level = [given]
    for axis in axes:
        if not any(_is_deeper(value, own_depth) for value in level):
            break
        if own_depth and isinstance(level[0], dict) and set(map(str, level[0])).isdisjoint(map(str, axis)):
            break  # an object of records, whose keys are the values
        level = [entry for value in level for entry in _along(value, axis, pointer)]
    return level


def _is_deeper(value: Value, depth: int) -> bool:
    if not isinstance(value, list | dict):
        return isinstance(value, range) and not depth
    return not depth or any(_is_deeper(entry, 0) for entry in (value.values() if isinstance(value, dict) else value))


def _along(value: Value, axis: Axis, pointer: str) -> Iterator[Value]:
    if not isinstance(value, COLLECTIONS):
        yield from [value] * len(axis)
    elif isinstance(value, dict):
        for label in axis:
            if label not in value and str(label) not in value:
                raise Invalid.at(pointer, f"has no entry {quoted(label)}{suggestion(str(label), map(str, value))}")
            yield value[label] if label in value else value[str(label)]
    elif size_of(value) != len(axis):
        raise Invalid.at(pointer, f"has {size_of(value)} entries for a dimension of {len(axis)}")
    else:
        yield from value
