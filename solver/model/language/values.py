"""What an expression can expand to: a number or node, text, a symbolic node, or a collection of these."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from quicktions import Fraction

from solver.model.errors import ExpressionError, quoted
from solver.model.nodes import Expr, Node

Value = Any
NUMERIC = (int, Node, Fraction)


class Quoted(str):
    """Text written in the expression itself, where a value that no variable can take is a slip."""

    __slots__ = ()


class Labelled(dict[Any, Any]):
    """A dimension of variables indexed by label. Unlike an object of data, iterating gives its entries."""


@dataclass(frozen=True, slots=True)
class Symbolic:
    """Text that depends on variables. `code` is its number in the scope's table of symbols."""

    code: Expr
    options: frozenset[str]


class _Nothing:
    """The null of data. Python's None marks a name that has no value yet."""

    def __repr__(self) -> str:
        return "null"


NULL = _Nothing()
COLLECTIONS = (list, range, dict)


def described(value: Value) -> str:
    if isinstance(value, Symbolic):
        return "a symbolic variable"
    if isinstance(value, Node):
        return "an expression over variables"
    if isinstance(value, COLLECTIONS):
        return "an object" if type(value) is dict else "a list"
    return quoted(value)


def number(value: Value, role: str = "an operand") -> Expr:
    if not isinstance(value, NUMERIC):
        raise ExpressionError(f"{role} must be a number, not {described(value)}")
    return value


def truth_of(value: Value) -> bool:
    """Of data, as in Python: null, 0 and an empty text or list are false."""
    if value is NULL:
        return False
    if isinstance(value, COLLECTIONS) and _is_data(value):
        return size_of(value) > 0
    return bool(value if type(value) is str else number(value, "a condition"))


def _is_data(value: Value) -> bool:
    if isinstance(value, list | dict):
        return all(map(_is_data, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, Node | Symbolic)


def constant_integer(value: Value, role: str) -> int:
    if not isinstance(value, int):
        raise ExpressionError(f"{role} must be a constant whole number, not {described(value)}")
    return int(value)


def aligned(value: Value, model: Value) -> Value:
    """The value with its labels in the order of the model's, so that flattening both pairs the right entries."""
    if isinstance(value, dict) and isinstance(model, dict):
        by_text, labels = {str(label): entry for label, entry in value.items()}, list(map(str, model))
        if by_text.keys() >= set(labels):
            return [aligned(by_text[label], like) for label, like in zip(labels, model.values(), strict=True)]
        if not by_text.keys().isdisjoint(labels):
            missing = next(label for label in labels if label not in by_text)
            raise ExpressionError(f"one of the lists that are paired has no entry {quoted(missing)}")
    elif type(value) is list and type(model) is list and len(value) == len(model) and model:
        return list(map(aligned, value, model)) if isinstance(model[0], COLLECTIONS) else value
    return value


def size_of(collection: Value) -> int:
    if isinstance(collection, range):  # len() fails past 2^63
        return max(0, -((collection.start - collection.stop) // collection.step))
    return len(collection)


def entries(value: Value, role: str) -> Any:
    """What a loop over the value runs through."""
    if not isinstance(value, COLLECTIONS):
        raise ExpressionError(f"{role} must be a list, not {described(value)}")
    return list(value.values()) if isinstance(value, Labelled) else list(value) if isinstance(value, dict) else value
