"""Writes a request as JSON. NumPy's and pandas's values are known by their methods, so neither is imported."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from typing import Any

import msgspec

from arcwise_client.errors import BadValue

_ENCODER = msgspec.json.Encoder(decimal_format="number")
_HOW_MISSING_NUMBERS_ARE_WRITTEN = (b"null", b"NaN", b"Infinity")


def encode(request: Any) -> bytes:
    """Raises BadValue. A NaN would go as null, which means that the field is left out."""
    with suppress(TypeError, ValueError):
        text = _ENCODER.encode(request)
        if not any(word in text for word in _HOW_MISSING_NUMBERS_ARE_WRITTEN):
            return text
    return _ENCODER.encode(_plain(request, ""))


def _plain(value: Any, pointer: str) -> Any:
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Mapping):
        return {_name(key, pointer): _plain(inner, _below(pointer, key)) for key, inner in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [_plain(inner, f"{pointer}/{position}") for position, inner in enumerate(value)]
    if type(value).__name__ in ("NAType", "NaTType"):
        raise BadValue(pointer, f"is missing ({value}); leave the field out, or give None")
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if hasattr(value, "index") and hasattr(value, "to_dict"):
        return _plain(_unframed(value, pointer), pointer)
    if kind and getattr(value, "ndim", 0):
        return _plain(list(value), pointer)
    if isinstance(value, float | Decimal) or kind == "f":
        number = Decimal(str(value))  # a float32's own shortest digits, not those of its double
        if not number.is_finite():
            raise BadValue(pointer, f"is {value}, which is no number; leave the field out, or give None")
        return number
    if kind == "M":
        if str(value) == "NaT":
            raise BadValue(pointer, "is missing (NaT); leave the field out, or give None")
        return str(value if value.dtype.name.endswith("[D]") else value.astype("datetime64[us]"))
    if isinstance(value, date | time):
        return value.isoformat()
    if kind in ("b", "i", "u", "U"):
        return value.item()
    with suppress(TypeError):
        if kind != "m" and not hasattr(value, "total_seconds"):  # a duration's unit is the problem's to say
            return _plain(str.__str__(value) if isinstance(value, str) else msgspec.to_builtins(value), pointer)
    raise BadValue(pointer, f"a {type(value).__name__} cannot be sent as JSON")


def _unframed(table: Any, pointer: str) -> Any:
    """A Series or a DataFrame: an object by its index where that names the rows, else a list."""
    rows = table.to_dict("records") if hasattr(table, "columns") else list(table.array)
    if table.index.name is None and table.index.dtype.kind in "iu":
        return rows
    if not table.index.is_unique:
        raise BadValue(pointer, "its index has a name twice")
    return dict(zip(table.index, rows, strict=True))


def _name(key: Any, pointer: str) -> str:
    name = _plain(key, _below(pointer, key))
    if isinstance(name, list | dict | bool) or name is None:
        raise BadValue(pointer, f"the key {key!r} is neither text nor a number")
    return str(name)


def _below(pointer: str, key: Any) -> str:
    return f"{pointer}/{str(key).replace('~', '~0').replace('/', '~1')}"
