# cython: language_level=3, binding=False, infer_types=True
"""The one way past marshmallow's machinery, which takes 0.1 ms an object.

A reader gives just what its field would. It takes what is evidently valid itself, and leaves all else to the field.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import cython
from marshmallow import ValidationError, fields, missing
from quicktions import Fraction

_FEW_DIGITS = 13  # with the point: no rounding touches such a number


@cython.final
@cython.cclass
class Reader:
    _field: Any
    _passes_anything: cython.bint
    _passes_flags: cython.bint
    _passes_text: cython.bint
    _words: Any  # the only texts that pass, or None
    _integers: Any  # the least and the most that pass, or None
    _read_decimal: Any
    _takes_fractions: cython.bint
    _items: "Reader"
    _distinct: cython.bint
    _sizes: Any  # of a list
    _entries: "Reader"
    _fewest_entries: cython.Py_ssize_t
    _members: Any  # a record's readers, by key
    _required: Any
    _finish: Any
    _by_type: Any

    def __init__(self, field: fields.Field[Any]) -> None:
        self._field = field

    def pass_anything(self) -> None:
        self._passes_anything = True

    def pass_flags(self) -> None:
        self._passes_flags = True

    def pass_text(self, words: frozenset[str] | None = None) -> None:
        self._passes_text, self._words = True, words

    def pass_numbers(self, least: Any, most: Any, read_decimal: Callable[[Any], Any] | None = None) -> None:
        self._integers, self._read_decimal = (least, most), read_decimal

    def pass_fractions(self) -> None:
        self._takes_fractions = True

    def pass_lists(self, items: "Reader", least: Any, most: Any, distinct: bool) -> None:
        self._items, self._sizes, self._distinct = items, (least, most), distinct

    def pass_objects(self, entries: "Reader", least: int) -> None:
        self._entries, self._fewest_entries = entries, least

    def pass_records(self, members: Mapping[str, Any], required: list[str], finish: Any) -> None:
        """`finish`, where there is one, completes and checks a loaded record."""
        self._members, self._required, self._finish = dict(members), required, finish

    def choose_by_type(self, readers: Mapping[type, Any]) -> None:
        self._by_type = dict(readers)

    @cython.ccall
    def read(self, value: Any) -> Any:
        try:
            loaded = self._evident(value)
        except ValidationError:
            loaded = None  # the field finds the place
        return self._field.deserialize(value) if loaded is None else loaded

    @cython.cfunc
    def _evident(self, value: Any) -> Any:
        """The loaded value, or None where the field must judge."""
        kind = type(value)
        if self._passes_anything:
            return value
        if self._by_type is not None:
            chosen: Reader = self._by_type.get(kind)
            return None if chosen is None else chosen._evident(value)
        if kind is str:
            passes = self._passes_text and (value in self._words if self._words else value and not value.isspace())
            return value if passes else None
        if kind is bool:
            return value if self._passes_flags else None
        if kind is list:
            return None if self._items is None else self._list(value)
        if kind is dict and self._members is not None:
            return self._record(value)
        if kind is dict:
            return None if self._entries is None else self._object(value)
        if kind is Decimal and self._takes_fractions and _is_short(str(value)):
            return self._short_decimal(value)
        if self._read_decimal is not None and (kind is Decimal or kind is float):
            value = self._read_decimal(value)
        elif kind is not int:
            return None
        return value if self._integers is not None and self._integers[0] <= value <= self._integers[1] else None

    @cython.cfunc
    def _short_decimal(self, value: Any) -> Any:
        """It needs no rounding, and its limits are quicker to test in integers."""
        top, bottom = value.as_integer_ratio()
        if not self._integers[0] * bottom <= top <= self._integers[1] * bottom:
            return None
        return top if bottom == 1 else Fraction(top, bottom)

    @cython.cfunc
    def _list(self, given: list[Any]) -> Any:
        if not self._sizes[0] <= len(given) <= self._sizes[1]:
            return None
        loaded = [self._items.read(item) for item in given]
        return None if self._distinct and len(loaded) > 1 and len(set(loaded)) < len(loaded) else loaded

    @cython.cfunc
    def _object(self, given: dict[Any, Any]) -> Any:
        for name, entry in given.items():
            if type(name) is not str or entry is None:
                return None
        if len(given) < self._fewest_entries:
            return None
        return {name: self._entries.read(entry) for name, entry in given.items()}

    @cython.cfunc
    def _record(self, given: dict[Any, Any]) -> Any:
        loaded = {}
        for key, entry in given.items():
            member: Reader = self._members.get(key)
            if member is None:
                return None
            if entry is not None and (entry := member.read(entry)) is not missing:
                loaded[key] = entry
        for key in self._required:
            if key not in loaded:
                return None
        if self._finish is not None:
            self._finish(loaded)
        return loaded


@cython.cfunc
@cython.exceptval(-1)
def _is_short(text: str) -> cython.bint:
    """Whether a decimal's text has a few digits, and no exponent or word such as NaN."""
    letter: cython.Py_UCS4
    for letter in text:
        if letter > "9":
            return False
    return len(text) <= _FEW_DIGITS
