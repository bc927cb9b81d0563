"""Writes JSON with exact decimals."""

from typing import Any

import msgspec

from solver.model.numbers import FRACTIONS, to_json


def _encode_other(value: Any) -> Any:
    if isinstance(value, FRACTIONS):
        return to_json(value)
    raise TypeError(f"{type(value).__name__} is not JSON")


_ENCODER = msgspec.json.Encoder(decimal_format="number", enc_hook=_encode_other)


def dumps(value: Any) -> str:
    return _ENCODER.encode(value).decode()
