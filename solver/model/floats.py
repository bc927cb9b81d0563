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
_NOISY_DIGITS = range(16, 18)
_CONTEXT = Context(prec=40, rounding=ROUND_HALF_EVEN)


@dataclass
class Rounding:
    """How floats are rounded while one problem is read, and whether any was."""

    everything: bool = False  # not only amounts: also data, and the numbers in expressions
    most_places: int | None = None
    example: tuple[Decimal, Decimal] | None = None

    @contextmanager
    def applied(self) -> Iterator[Rounding]:
        token = _rounding.set(self)
        try:
            yield self
        finally:
            _rounding.reset(token)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.example is None:
            return ()
        given, kept = self.example
        limit = f", or to {self.most_places} decimal places if that is fewer" if self.most_places else ""
        return (
            f"Numbers with the digits of a binary float were rounded to {KEPT_DIGITS} significant digits{limit}: "
            f"{given:f} is read as {kept.normalize(_CONTEXT):f}. All is exact from there on.",
        )


_rounding: ContextVar[Rounding | None] = ContextVar("rounding", default=None)


def roundings() -> list[Rounding]:
    """To be tried in turn. The last two are for amounts of such different sizes that no 64 bits hold them all."""
    return [Rounding(), Rounding(everything=True), Rounding(True, 12), Rounding(True, 9)]


def rounds_everything() -> bool:
    rounding = _rounding.get()
    return rounding is not None and rounding.everything


def rounded_if_asked(value: Any) -> Any:
    return without_noise(value) if rounds_everything() and isinstance(value, float | Decimal) else value


def without_noise(value: float | Decimal) -> float | Decimal:
    """The number itself, unless it has the digits of a float."""
    text = float.__repr__(value) if isinstance(value, float) else str(value)
    if len(text) <= KEPT_DIGITS + 1:
        return value
    given, rounding = Decimal(text), _rounding.get() or Rounding()
    if not given.is_finite() or not -300 < given.adjusted() < _NOISY_DIGITS.start:
        return value
    # One float in ten happens to need no more than 15 digits. Among noisy ones, it must not set the unit of them all.
    least = KEPT_DIGITS + 1 if rounding.everything else _NOISY_DIGITS.start
    if not least <= len("".join(map(str, given.as_tuple().digits)).rstrip("0")) < _NOISY_DIGITS.stop:
        return value
    places = max(KEPT_DIGITS - 1 - given.adjusted(), _KEPT_PLACES)
    places = min(places, max(rounding.most_places or places, -given.adjusted()))  # nothing becomes 0
    kept = given.quantize(Decimal(1).scaleb(-places, _CONTEXT), context=_CONTEXT)
    if kept != given and rounding.example is None:
        rounding.example = given, kept
    return kept
