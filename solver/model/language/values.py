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


def constant_integer(value: Value, role: str) -> int:
    if not isinstance(value, int):
        raise ExpressionError(f"{role} must be a constant whole number, not {described(value)}")
    return int(value)


def size_of(collection: Value) -> int:
    if isinstance(collection, range):  # len() fails past 2^63
        return max(0, -((collection.start - collection.stop) // collection.step))
    return len(collection)


def entries(value: Value, role: str) -> Any:
    """What a loop over the value runs through."""
    if not isinstance(value, COLLECTIONS):
        raise ExpressionError(f"{role} must be a list, not {described(value)}")
    return list(value.values()) if isinstance(value, Labelled) else list(value) if isinstance(value, dict) else value
