"""Strict marshmallow building blocks, shared by every kind of problem and by the API."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from decimal import Decimal
from itertools import islice
from typing import Any

from marshmallow import EXCLUDE, Schema, ValidationError, fields, validates_schema

from solver.model.errors import ExpressionError, Fault, Invalid, pointer_to, quoted, suggestion
from solver.model.numbers import GIVEN_NUMBERS, Number, exact

MOST_FAULTS = 20
_NUMERIC_TEXT = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?\s*", re.ASCII)


class StrictSchema(Schema):
    """Refuses an unknown field, and suggests the nearest known one."""

    error_messages = {"type": "must be an object"}  # noqa: RUF012

    class Meta:
        unknown = EXCLUDE

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _refuse_unknown(self, data: Any, original: Any, **_: Any) -> None:
        if not isinstance(original, Mapping):
            return
        known = [field.data_key or name for name, field in self.load_fields.items()]
        unknown = list(islice((key for key in original if key not in known), MOST_FAULTS))
        if unknown:
            raise ValidationError({key: [f"unknown field{suggestion(str(key), known)}"] for key in unknown})


def without_nulls(data: Any, known: Container[str]) -> Any:
    """A null counts as left out. An unknown field stays, so that it is still refused."""
    if not isinstance(data, Mapping) or None not in data.values():
        return data
    return {key: value for key, value in data.items() if value is not None or key not in known}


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

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Number:
        return read_number(value)


class WholeNumber(_Described):
    json_schema = {"type": ["integer", "string"]}  # noqa: RUF012

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> int:
        return read_integer(value)


class Flag(fields.Boolean):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> bool:
        if not isinstance(value, bool):
            raise ValidationError(f"must be true or false, not {quoted(value)}")
        return value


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


class Named(fields.Dict):
    """An object of named entries. Unlike `fields.Dict`, its errors point at the entry itself."""

    def __init__(self, values: fields.Field[Any], **kwargs: Any) -> None:
        super().__init__(values=values, **kwargs)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
            raise ValidationError("must be an object")
        assert self.value_field is not None
        loaded, errors = {}, {}
        for name, entry in value.items():
            try:
                loaded[name] = self.value_field.deserialize(entry)
            except ValidationError as error:
                errors[name] = error.messages
                if len(errors) == MOST_FAULTS:
                    break
        if errors:
            raise ValidationError(errors)
        return loaded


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
