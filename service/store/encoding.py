"""How ids, times and JSON are kept in the database."""

import re
import secrets
import time
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

import msgspec

from service.store.errors import NotFound
from solver.formats import json_text

# What is stored was checked on its way in, and must stay readable when the limits on input are lowered.
_DECODER = msgspec.json.Decoder(float_hook=Decimal)
_SORTING_ENCODER = msgspec.json.Encoder(decimal_format="number", order="sorted")
_ID = re.compile("[0-9a-f]{32}")


def new_id() -> str:
    """Unguessable, and ordered by time so that inserts stay at the end of an index."""
    return f"{time.time_ns() // 10**6:012x}{secrets.token_hex(10)}"


def checked_id(text: str, noun: str) -> str:
    """Keeps text that is no id, and that a database might refuse, out of queries."""
    if not _ID.fullmatch(text):
        raise missing(noun, text)
    return text


def missing(noun: str, id: str) -> NotFound:
    return NotFound(f"There is no {noun} {id[:64]!r}.")


def timestamp(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def encode(value: Any) -> bytes:
    return json_text.dumps(value).encode()


def encode_sorted(value: Any) -> bytes:
    return _SORTING_ENCODER.encode(value)


def decode(stored: bytes | None) -> Any:
    return None if stored is None else _DECODER.decode(stored)


def encode_with(fields: dict[str, Any], **encoded: bytes | None) -> bytes:
    """An object of `fields` and of members that are JSON already, which saves parsing a large result to send it."""
    members = (b',"%s":%s' % (name.encode(), value or b"null") for name, value in encoded.items())
    return b"".join((encode(fields)[:-1], *members, b"}"))
