"""Turns JSON data into values of the language."""

from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import Any

from solver.model.errors import ExpressionError, Invalid, pointer_to
from solver.model.floats import rounded_if_asked, rounds_everything
from solver.model.language.values import NULL, Value
from solver.model.limits import MAX_INTEGER
from solver.model.numbers import GIVEN_NUMBERS, exact

_ROW_OF_NUMBERS = {int, float, Decimal}


def read_data(value: Any, pointer: str) -> Value:
    try:
        return _converted(value)
    except Invalid as error:
        raise error.under(pointer) from None


def _converted(value: Any) -> Value:
    if isinstance(value, (str, bool)) or (type(value) is int and abs(value) <= MAX_INTEGER):
        return value
    if isinstance(value, GIVEN_NUMBERS):
        try:
            return exact(rounded_if_asked(value))
        except ExpressionError as error:
            raise Invalid.at("", str(error)) from None
    if value is None:
        return NULL
    if not isinstance(value, (dict, list, tuple)):
        raise Invalid.at("", "must be a number, a string, true, false, null, a list or an object")
    if type(value) is list and _holds_only_integers(value):
        return value
    if type(value) is list and set(map(type, value)) <= _ROW_OF_NUMBERS:
        with suppress(ExpressionError):  # the loop below finds the place
            return list(map(exact, map(rounded_if_asked, value) if rounds_everything() else value))
    converted = {}
    for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
        try:
            converted[key] = _converted(entry)
        except Invalid as error:
            raise error.under(pointer_to(key)) from None
    return converted if isinstance(value, dict) else list(converted.values())


def _holds_only_integers(entries: list[Any]) -> bool:
    """In a list or in rows. Such data can be large, and needs no converting."""
    if set(map(type, entries)) == {list}:
        entries = list(chain.from_iterable(entries))
    return set(map(type, entries)) == {int} and max(map(abs, entries)) <= MAX_INTEGER
