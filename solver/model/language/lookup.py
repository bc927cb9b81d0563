"""Indexing by constants, slices and variables, and the choice between values that a variable makes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

from solver.model import build
from solver.model.errors import ExpressionError, quoted, suggestion
from solver.model.language.scope import Scope
from solver.model.language.values import COLLECTIONS, NULL, NUMERIC, Symbolic, Value, described, entries, size_of
from solver.model.nodes import Expr, Node, bounds, is_bool

_ABSENT = object()  # a place that a variable index can name, but that the collection lacks


class OutOfRange(ExpressionError):
    """A constant index that a constant guard may yet make harmless."""


def look_up(scope: Scope, collection: Value, indexes: Sequence[Value]) -> Value:
    for depth, index in enumerate(indexes):
        if type(index) is int and type(collection) is list and 0 <= index < len(collection):
            collection = collection[index]
            continue
        if isinstance(index, (Node, Symbolic)):
            return _by_variables(scope, collection, indexes[depth:])
        if isinstance(index, slice):
            rows = entries(collection, "what is sliced")[index]
            scope.spend(size_of(rows))
            return [look_up(scope, row, indexes[depth + 1 :]) for row in rows]
        collection = _entry(collection, index)
    return collection


def _entry(collection: Value, index: Value) -> Value:
    if isinstance(collection, dict) and isinstance(index, (str, int)):
        if index in collection:
            return collection[index]
        if str(index) in collection:  # the keys of a JSON object are always text
            return collection[str(index)]
        raise OutOfRange(f"there is no entry {quoted(index)}{suggestion(str(index), map(str, collection))}")
    if collection is NULL or index is NULL:
        raise OutOfRange("null is no index and has no entries; test for it first, with `is not None`")
    if not isinstance(collection, COLLECTIONS):
        raise ExpressionError(f"{described(collection)} cannot be indexed")
    if not isinstance(index, int):
        raise ExpressionError(f"an index must be a whole number or a label of this dimension, not {described(index)}")
    size = size_of(collection)
    if not 0 <= index < size:
        raise OutOfRange(f"the index {quoted(index)} is outside 0..{size - 1}; indexes do not wrap around")
    return collection[index]


def _by_variables(scope: Scope, collection: Value, indexes: Sequence[Value]) -> Value:
    """One look-up in the table of every entry that the indexes can reach."""
    if not isinstance(collection, COLLECTIONS):
        raise ExpressionError(f"{described(collection)} cannot be indexed")
    position: Expr = 0
    axes, level, size = [], [collection], 1
    varying = sum(isinstance(index, (Node, Symbolic)) for index in indexes)
    for index in indexes:
        keys = [index]
        if isinstance(index, (Node, Symbolic)):
            offset, keys = _axis(scope, index, level)
            lo, hi = bounds(offset)
            if varying > 1 and (lo < 0 or hi >= len(keys)):
                inside = build.all_of([build.ge(offset, 0), build.lt(offset, len(keys))])
                offset = build.if_else(inside, offset, build.UNDEFINED)
            position = build.linear([(len(keys), position), (1, offset)])
        axes.append(keys)
        size *= len(keys)
        scope.spend(size)
        if isinstance(index, slice):
            level = [row for holder in level for row in entries(holder, "what is sliced")[index]]
        else:
            level = [
                entry for holder in level for key in keys if (entry := _reach(scope, holder, [key])) is not _ABSENT
            ]
            if not level and keys == [index] and size:
                raise OutOfRange(f"no entry has the index {quoted(index)}; indexes do not wrap around")
    options = [_reach(scope, collection, keys) for keys in product(*axes)]
    return choose(scope, options, lambda items: build.element(position, items))


def _reach(scope: Scope, collection: Value, keys: Sequence[Value]) -> Value:
    try:
        return _ABSENT if _ABSENT in keys else look_up(scope, collection, keys)
    except OutOfRange:
        return _ABSENT


def _axis(scope: Scope, index: Node | Symbolic, holders: list[Value]) -> tuple[Expr, list[Value]]:
    """The index counted from 0, and the key that each of its values stands for."""
    if isinstance(index, Symbolic):
        for holder in holders:
            if isinstance(holder, dict):
                scope.spelling.refuse_misspelt_keys(index, holder)
        keys = {scope.code(text): text for text in sorted(index.options)}
        code = index.code
    elif not index.integral:
        raise ExpressionError("an index must be a whole number, and this one can be a fraction")
    elif any(isinstance(holder, dict) for holder in holders):
        labels = [str(label) for holder in holders if isinstance(holder, dict) for label in holder]
        keys = {int(label): label for label in labels if label.removeprefix("-").isdecimal() and len(label) < 18}
        if not keys:
            raise ExpressionError("this dimension has labels, so a number cannot index it")
        keys, code = {number: number for number in keys}, index  # type: ignore[misc]
    else:
        size = max((size_of(holder) for holder in holders if isinstance(holder, COLLECTIONS)), default=0)
        scope.foresee(size)
        return index, list(range(size))
    first, last = min(keys, default=0), max(keys, default=-1)
    scope.foresee(last - first)
    return build.sub(code, first), [keys.get(number, _ABSENT) for number in range(first, last + 1)]


def choose(scope: Scope, options: Sequence[Value], pick: Callable[[list[Expr]], Expr]) -> Value:
    """One of several values of like shape. `pick` makes the choice among numbers."""
    has_null = any(option is NULL for option in options)
    options = [_ABSENT if option is NULL else option for option in options]
    present = [option for option in options if option is not _ABSENT]

    def among(numbers: Sequence[Expr]) -> Expr:
        remaining = iter(numbers)
        return pick([build.UNDEFINED if option is _ABSENT else next(remaining) for option in options])

    if all(isinstance(option, NUMERIC) for option in present):
        chosen = among(present)
        return build.truth(chosen) if present and not has_null and all(map(is_bool, present)) else chosen
    if all(isinstance(option, (str, Symbolic)) for option in present):
        texts = [option.options if isinstance(option, Symbolic) else {str(option)} for option in present]
        return Symbolic(among(scope.comparable(present)), frozenset().union(*texts))
    rows = [scope.flatten(option) if isinstance(option, COLLECTIONS) else None for option in present]
    if any(row is None or len(row) != len(rows[0] or ()) for row in rows):
        raise ExpressionError("a variable can only choose among numbers, among texts, or among lists of one length")
    columns = [iter(column) for column in zip(*rows, strict=True)]
    return [choose(scope, [o if o is _ABSENT else next(column) for o in options], pick) for column in columns]
