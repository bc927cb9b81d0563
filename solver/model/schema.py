"""Strict marshmallow building blocks, shared by every kind of problem and by the API.

They read JSON as programs write it: null for what is left out, `[]` for an empty object, whole numbers as names and
`1.0` for 1. A field's `equip` tells a bulk `Reader` which values it would take.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields, missing, pre_load, validates_schema
from marshmallow.validate import Range

from solver.model.bulk import Reader
from solver.model.errors import ExpressionError, Fault, Invalid, pointer_to, quoted, suggestion
from solver.model.floats import without_noise
from solver.model.limits import MAX_INTEGER
from solver.model.numbers import GIVEN_NUMBERS, Number, exact

MOST_FAULTS = 20
NOT_NEGATIVE = Range(min=0, error="must not be negative")
_NUMERIC_TEXT = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?\s*", re.ASCII)


def says(description: str) -> dict[str, Any]:
    """The arguments that describe a field in the OpenAPI document."""
    return {"metadata": {"description": description}}


class StrictSchema(Schema):
    """Refuses an unknown field, and suggests the known one that was meant. A null counts as left out."""

    error_messages = {"type": "must be an object"}  # noqa: RUF012

    class Meta:
        unknown = EXCLUDE

    def check(self, data: dict[str, Any]) -> None:
        """Raises ValidationError where valid fields do not fit together. Unlike a hook, it allows reading in bulk."""

    @pre_load
    def _without_nulls(self, data: Any, **_: Any) -> Any:
        if not isinstance(data, Mapping):
            return {} if data == [] else data
        known = {field.data_key or name for name, field in self.load_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}

    @validates_schema
    def _check(self, data: dict[str, Any], **_: Any) -> None:
        self.check(data)

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _refuse_unknown(self, data: Any, original: Any, **_: Any) -> None:
        if not isinstance(original, Mapping):
            return
        known = [field.data_key or name for name, field in self.load_fields.items()]
        unknown = list(islice((key for key in original if key not in known), MOST_FAULTS))
        if unknown:
            offered = f"; the fields here are {', '.join(known)}"
            raise ValidationError({key: [f"unknown field{suggestion(str(key), known) or offered}"] for key in unknown})


def read_number(value: object) -> Number:
    """A number or a numeric string, exactly."""
    if isinstance(value, str) and _NUMERIC_TEXT.fullmatch(value):
        value = Decimal(value)
    if isinstance(value, bool) or not isinstance(value, GIVEN_NUMBERS):
        raise ValidationError(f"must be a number, not {quoted(value)}")
    try:
        return exact(value)
    except ExpressionError as error:
        raise ValidationError(str(error)) from None


def is_formula(value: object) -> bool:
    """Whether it is text that is no number."""
    return isinstance(value, str) and not _NUMERIC_TEXT.fullmatch(value)


def read_amount(value: object) -> Number:
    """As `read_number`, less the noise of a binary float. A numeric string is always exact."""
    return read_number(without_noise(value) if isinstance(value, float | Decimal) else value)


def read_name(value: object) -> str:
    """Text, or a whole number as its digits."""
    if isinstance(value, str) and value.strip():
        return value
    if type(value) is int and abs(value) < 10**40:
        return str(value)
    if isinstance(value, float | Decimal) and isinstance(number := read_number(value), int):
        return str(number)
    raise ValidationError(f"must be a name or a whole number, not {quoted(value)}")


def read_integer(value: object) -> int:
    number = read_number(value)
    if not isinstance(number, int):
        raise ValidationError(f"must be a whole number, not {quoted(value)}")
    return number


class _Described(fields.Field[Any]):
    """A field that carries its own JSON Schema, for the OpenAPI document."""

    json_schema: Mapping[str, Any] = {}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{**kwargs, "metadata": {**self.json_schema, **kwargs.get("metadata", {})}})


class ExactNumber(_Described):
    json_schema = {"type": ["number", "string"]}  # noqa: RUF012
    equips_validators = True
    read: Callable[[object], Number] = staticmethod(read_number)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Number:
        return self.read(value)

    def equip(self, reader: Reader) -> None:
        least, most = -MAX_INTEGER, MAX_INTEGER
        for limits in self.validators:
            if not isinstance(limits, Range):
                return
            least = least if limits.min is None else max(least, limits.min + (not limits.min_inclusive))
            most = most if limits.max is None else min(most, limits.max - (not limits.max_inclusive))
        reader.pass_numbers(least, most, self.read)
        if self.read in (read_number, read_amount):
            reader.pass_fractions()


class Amount(ExactNumber):
    """A price, weight or cost. The noise of a binary float is rounded away, and `result.notes` says so."""

    read = staticmethod(read_amount)


class WholeNumber(ExactNumber):
    json_schema = {"type": ["integer", "string"]}  # noqa: RUF012
    read = staticmethod(read_integer)


class Name(_Described):
    json_schema = {"type": ["string", "integer"]}  # noqa: RUF012

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return read_name(value)

    def equip(self, reader: Reader) -> None:
        reader.pass_text()


class OptionalName(Name):
    """An empty text counts as left out."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return missing if isinstance(value, str) and not value.strip() else read_name(value)

    def equip(self, reader: Reader) -> None:
        reader.pass_text()


class Flag(fields.Boolean):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> bool:
        if not isinstance(value, bool):
            raise ValidationError(f"must be true or false, not {quoted(value)}")
        return value

    def equip(self, reader: Reader) -> None:
        reader.pass_flags()


class Choice(fields.String):
    """One of a few words."""

    def __init__(self, words: Iterable[str], **kwargs: Any) -> None:
        self.words = list(words)
        super().__init__(**{**kwargs, "metadata": {"enum": self.words, **kwargs.get("metadata", {})}})

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        if value not in self.words:
            near = suggestion(value, self.words) if isinstance(value, str) else ""
            raise ValidationError(f"must be one of {', '.join(self.words)}, not {quoted(value)}{near}")
        return str(value)

    def equip(self, reader: Reader) -> None:
        reader.pass_text(frozenset(self.words))


def load(schema: Schema, document: Any, pointer: str = "") -> dict[str, Any]:
    try:
        loaded: dict[str, Any] = schema.load(document)
    except ValidationError as error:
        raise Invalid(*islice(faults_of(error.messages, pointer), MOST_FAULTS)) from None
    return loaded


def faults_of(messages: Any, pointer: str = "") -> Iterator[Fault]:
    if isinstance(messages, Mapping):
        for key, inner in messages.items():
            yield from faults_of(inner, pointer if key == "_schema" else pointer + pointer_to(key))
    elif isinstance(messages, list):
        for inner in messages:
            yield from faults_of(inner, pointer)
    else:
        yield Fault(pointer, str(messages))
