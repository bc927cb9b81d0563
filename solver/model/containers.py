"""The fields for lists and objects. They read their contents in bulk, and give up after a screenful of faults."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from inspect import isroutine
from typing import Any, ClassVar

from marshmallow import ValidationError, fields, missing

from solver.model.bulk import Reader
from solver.model.errors import quoted
from solver.model.limits import MAX_INTEGER
from solver.model.numbers import GIVEN_NUMBERS
from solver.model.schema import MOST_FAULTS, Name, StrictSchema, read_name


def reader_of(field: Any) -> Reader:
    """A field equips its reader only if the class that says how it reads also says how to `equip`."""
    reader = Reader(field)
    reading = next(vars(kind) for kind in type(field).__mro__ if "_deserialize" in vars(kind))
    if "equip" in reading and (not field.validators or getattr(field, "equips_validators", False)):
        field.equip(reader)
    elif type(field) is fields.Raw and not field.validators:
        reader.pass_anything()
    elif type(field) is fields.String and not field.validators:
        reader.pass_text()
    return reader


class Record(fields.Nested):
    """An object that a StrictSchema describes. It is read in bulk if the schema has no method but `check`."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, *args: Any, **kwargs: Any) -> Any:
        return super()._deserialize(value, attr, data, *args, **kwargs)

    def equip(self, reader: Reader) -> None:
        schema = self.schema
        known = schema.load_fields
        if not isinstance(schema, StrictSchema) or any(field.data_key or field.attribute for field in known.values()):
            return
        methods = _own_methods(schema)
        if methods - {"check"}:  # any other may be a hook of marshmallow's
            return
        defaults = {name: field for name, field in known.items() if field.load_default is not missing}

        def finish(loaded: dict[str, Any]) -> None:
            for name, field in defaults.items():
                if name not in loaded:
                    loaded[name] = field.load_default() if callable(field.load_default) else field.load_default
            schema.check(loaded)

        members = {name: reader_of(field) for name, field in known.items()}
        required = [name for name, field in known.items() if field.required]
        reader.pass_records(members, required, finish if defaults else schema.check if methods else None)


class Items(fields.List[Any]):
    """A list. `error_messages` may reword "few" and "twice"."""

    default_error_messages = {  # noqa: RUF012
        "few": "has {size} entries, and needs {limit}",
        "twice": "{name} is listed twice",
    }

    def __init__(
        self, inner: fields.Field[Any], least: int = 0, most: int = MAX_INTEGER, distinct: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(inner, **kwargs)
        self.least, self.most, self.distinct = least, most, distinct

    @cached_property
    def _reader(self) -> Reader:
        return reader_of(self.inner)

    def equip(self, reader: Reader) -> None:
        reader.pass_lists(self._reader, self.least, self.most, self.distinct)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list | tuple) and value != {}:
            raise ValidationError(f"must be a list, not {quoted(value)}")
        if len(value) < self.least:
            limit = self.least if self.least == self.most else f"at least {self.least}"
            raise self.make_error("few", size=len(value), limit=limit)
        if len(value) > self.most:
            limit = self.most if self.least == self.most else f"at most {self.most}"
            raise ValidationError(f"has {len(value)} entries, and needs {limit}")
        loaded = _read_each(self._reader, enumerate(value))
        if self.distinct and len(set(loaded)) < len(loaded):
            raise self.make_error("twice", name=quoted(Counter(loaded).most_common(1)[0][0]))
        return loaded


class Named(fields.Dict):
    """An object of named entries. Unlike `fields.Dict`, its errors point at the entry itself."""

    default_error_messages = {"few": "needs at least {limit} entries"}  # noqa: RUF012

    def __init__(self, values: fields.Field[Any], least: int = 0, **kwargs: Any) -> None:
        super().__init__(values=values, **kwargs)
        self.least = least

    @cached_property
    def _reader(self) -> Reader:
        return reader_of(self.value_field)

    def equip(self, reader: Reader) -> None:
        reader.pass_objects(self._reader, self.least)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) and value != []:
            raise ValidationError("must be an object")
        if len(value) < self.least:
            raise self.make_error("few", limit=self.least)
        blank: dict[str, Any] | None = {} if isinstance(self.value_field, Record) else None
        given = {
            name if isinstance(name, str) else read_name(name): blank if entry is None else entry
            for name, entry in dict(value).items()
        }
        if len(given) < len(value):
            raise ValidationError("has one name twice, as a number and as text")
        return dict(zip(given, _read_each(self._reader, given.items()), strict=True))


class Either(fields.Field[Any]):
    """Read by one of several fields, according to whether the value is a string, a list or an object.

    A number goes to the field for strings, which may take it as a name.
    """

    JSON_TYPES: ClassVar[dict[type, str]] = {str: "string", list: "array", dict: "object"}

    def __init__(self, expected: str, by_type: Mapping[type, fields.Field[Any]], **kwargs: Any) -> None:
        described = {"type": [self.JSON_TYPES[kind] for kind in by_type], "description": expected}
        super().__init__(**{**kwargs, "metadata": described | kwargs.get("metadata", {})})
        self.expected, self.by_type = expected, by_type

    def equip(self, reader: Reader) -> None:
        reader.choose_by_type({kind: reader_of(field) for kind, field in self.by_type.items()})

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        for kind, field in self.by_type.items():
            if isinstance(value, kind):
                return field.deserialize(value)
        if value == [] and dict in self.by_type:
            return self.by_type[dict].deserialize({})
        if isinstance(value, GIVEN_NUMBERS) and isinstance(self.by_type.get(str), Name):
            return self.by_type[str].deserialize(value)
        raise ValidationError(f"must be {self.expected}, not {quoted(value)}")


def _own_methods(schema: StrictSchema) -> set[str]:
    own = [kind for kind in type(schema).__mro__ if kind not in StrictSchema.__mro__]
    return {name for kind in own for name, member in vars(kind).items() if isroutine(member)}


def _read_each(reader: Reader, entries: Iterable[tuple[Any, Any]]) -> list[Any]:
    loaded, errors, read = [], {}, reader.read
    for key, entry in entries:
        try:
            loaded.append(read(entry))
        except ValidationError as error:
            errors[key] = error.messages
            if len(errors) == MOST_FAULTS:
                break
    if errors:
        raise ValidationError(errors)
    return loaded
