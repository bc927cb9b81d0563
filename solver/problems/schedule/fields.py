"""The marshmallow fields that schedules are made of, with a fast path for plans of many thousand tasks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar

from marshmallow import ValidationError, fields
from marshmallow.validate import Range

from solver.model.errors import quoted
from solver.model.limits import MAX_INTEGER
from solver.model.schema import MOST_FAULTS, ExactNumber, Flag, Named, WholeNumber, read_integer, without_nulls
from solver.problems.schedule.clock import Moment

NOT_NEGATIVE = Range(min=0, error="must not be negative")

_Test = Callable[[Any], bool]


class Record(fields.Nested):
    """An object in which null counts as left out. Entries that would load as themselves skip the schema's machinery."""

    @cached_property
    def tests(self) -> dict[str, _Test]:
        return {name: _loads_as_itself(field) for name, field in self.schema.fields.items()}

    @cached_property
    def needed(self) -> set[str]:
        return {name for name, field in self.schema.fields.items() if field.required}

    def has_known_shape(self, value: Any) -> bool:
        return type(value) is dict and self.needed <= value.keys() <= self.tests.keys()

    def _deserialize(self, value: Any, attr: str | None, data: Any, *args: Any, **kwargs: Any) -> Any:
        tests = self.tests
        value = without_nulls(value, tests)
        if self.has_known_shape(value):
            known = self.schema.fields
            with suppress(ValidationError):
                return {
                    key: entry if tests[key](entry) else known[key].deserialize(entry) for key, entry in value.items()
                }
        return super()._deserialize(value, attr, data, *args, **kwargs)


class Items(fields.List[Any]):
    """A list that gives up after a screenful of faults."""

    def __init__(self, inner: fields.Field[Any], least: int = 0, most: int = MAX_INTEGER, **kwargs: Any) -> None:
        super().__init__(inner, **kwargs)
        self.least, self.most = least, most

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list | tuple):
            raise ValidationError(f"must be a list, not {quoted(value)}")
        if not self.least <= len(value) <= self.most:
            limit = f"at least {self.least}" if len(value) < self.least else f"at most {self.most}"
            raise ValidationError(
                f"has {len(value)} entries, and needs {self.least if self.least == self.most else limit}"
            )
        loaded, errors = [], {}
        for position, entry in enumerate(value):
            try:
                loaded.append(self.inner.deserialize(entry))
            except ValidationError as error:
                errors[position] = error.messages
                if len(errors) == MOST_FAULTS:
                    break
        if errors:
            raise ValidationError(errors)
        return loaded


class Either(fields.Field[Any]):
    """Read by one of several fields, according to whether the value is a string, a list or an object."""

    JSON_TYPES: ClassVar[dict[type, str]] = {str: "string", list: "array", dict: "object"}

    def __init__(self, expected: str, by_type: Mapping[type, fields.Field[Any]]) -> None:
        super().__init__(metadata={"type": [self.JSON_TYPES[kind] for kind in by_type], "description": expected})
        self.expected, self.by_type = expected, by_type

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        for kind, field in self.by_type.items():
            if isinstance(value, kind):
                return field.deserialize(value)
        raise ValidationError(f"must be {self.expected}, not {quoted(value)}")


class Name(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        if not isinstance(value, str) or not value:
            raise ValidationError(f"must be a name in quotes, not {quoted(value)}")
        return value


class DateTime(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        try:
            return datetime.fromisoformat(value)
        except (TypeError, ValueError):
            raise ValidationError(f"must be a date-time like 2027-01-04T08:00:00+01:00, not {quoted(value)}") from None


class Time(fields.Field[Moment]):
    def __init__(self) -> None:
        super().__init__(metadata={"type": ["integer", "string"], "description": "Whole units, or a date-time"})

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Moment:
        try:
            return read_integer(value)
        except ValidationError:
            if not isinstance(value, str):
                raise
        try:
            return datetime.fromisoformat(value)
        except ValueError:
            detail = f"must be a whole number or a date-time like 2027-01-04T08:00:00+01:00, not {quoted(value)}"
            raise ValidationError(detail) from None


def _loads_as_itself(field: Any) -> _Test:
    """A quick test that passes only values which the field would accept and leave unchanged."""
    if isinstance(field, Time | WholeNumber | ExactNumber) and field.validators in ([], [NOT_NEGATIVE]):
        return lambda value: type(value) is int and 0 <= value <= MAX_INTEGER
    if isinstance(field, Name):
        return lambda value: type(value) is str and value != ""
    if isinstance(field, Flag):
        return lambda value: type(value) is bool
    if isinstance(field, Either):
        by_type = {kind: _loads_as_itself(inner) for kind, inner in field.by_type.items()}
        return lambda value: type(value) in by_type and by_type[type(value)](value)
    if isinstance(field, Record):
        return lambda value: field.has_known_shape(value) and all(field.tests[key](value[key]) for key in value)
    if isinstance(field, Named):
        entry = _loads_as_itself(field.value_field)
        return lambda value: type(value) is dict and all(type(key) is str and entry(value[key]) for key in value)
    if isinstance(field, Items):
        item = _loads_as_itself(field.inner)
        return lambda value: type(value) is list and field.least <= len(value) <= field.most and all(map(item, value))
    return lambda value: False
