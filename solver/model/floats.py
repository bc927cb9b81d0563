"""Amounts that a program computed in binary floating point, and wrote with all their 16 or 17 digits."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context, Decimal
from typing import Any

KEPT_DIGITS = 12
_KEPT_PLACES = 2  # however large the amount
_NOISY_DIGITS = (16, 17)
_CONTEXT = Context(prec=40, rounding=ROUND_HALF_EVEN)


@dataclass
class Rounding:
    """What was rounded while one problem was read."""

    everything: bool = False  # not only amounts: also data, and the numbers in expressions
    example: tuple[Decimal, Decimal] | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        if self.example is None:
            return ()
        given, kept = self.example
        return (
            f"Numbers with the 16 or 17 digits of a binary float were rounded to {KEPT_DIGITS} significant digits: "
            f"{given:f} is read as {kept.normalize(_CONTEXT):f}. All is exact from there on.",
        )


_rounding: ContextVar[Rounding | None] = ContextVar("rounding", default=None)


@contextmanager
def noting_rounding(everything: bool = False) -> Iterator[Rounding]:
    token = _rounding.set(rounding := Rounding(everything))
    try:
        yield rounding
    finally:
        _rounding.reset(token)


def rounds_everything() -> bool:
    rounding = _rounding.get()
    return rounding is not None and rounding.everything


def rounded_if_asked(value: Any) -> Any:
    return without_noise(value) if rounds_everything() and isinstance(value, float | Decimal) else value


def without_noise(value: float | Decimal) -> float | Decimal:
    """The number itself, unless it has the digits of a float."""
    text = float.__repr__(value) if isinstance(value, float) else str(value)
    if len(text) <= _NOISY_DIGITS[0]:
        return value
    given = Decimal(text)
    if not given.is_finite() or len("".join(map(str, given.as_tuple().digits)).rstrip("0")) not in _NOISY_DIGITS:
        return value
    if not -300 < given.adjusted() < _NOISY_DIGITS[0]:
        return value
    places = max(KEPT_DIGITS - 1 - given.adjusted(), _KEPT_PLACES)
    kept = given.quantize(Decimal(1).scaleb(-places, _CONTEXT), context=_CONTEXT)
    rounding = _rounding.get()
    if kept != given and rounding is not None and rounding.example is None:
        rounding.example = given, kept
    return kept
