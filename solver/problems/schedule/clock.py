"""Converts between date-times and whole units of elapsed time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from quicktions import Fraction

from solver.model.errors import Invalid

UNITS = {
    "second": timedelta(seconds=1),
    "minute": timedelta(minutes=1),
    "hour": timedelta(hours=1),
    "day": timedelta(days=1),
}
_TICK = timedelta(microseconds=1)

Moment = int | datetime


@dataclass(frozen=True)
class Clock:
    origin: datetime | None = None
    unit: str | None = None

    def not_before(self, moment: Moment, pointer: str) -> int:
        return self._rounded(moment, pointer, math.ceil)

    def not_after(self, moment: Moment, pointer: str) -> int:
        return self._rounded(moment, pointer, math.floor)

    def exactly(self, moment: Moment, pointer: str) -> int:
        time = self.not_after(moment, pointer)
        if time != self.not_before(moment, pointer):
            raise Invalid.at(pointer, f"must be a whole number of {self.unit}s after the plan's start")
        return time

    def date_time(self, time: int) -> str | None:
        """In the offset of the plan's start; None without a calendar, or past the year 9999."""
        if self.origin is None or self.unit is None:
            return None
        try:
            return (self.origin + time * UNITS[self.unit]).isoformat()
        except OverflowError:
            return None

    def shown(self, time: int) -> str:
        date_time = self.date_time(time)
        return str(time) if date_time is None else f"{time} ({date_time})"

    def _rounded(self, moment: Moment, pointer: str, rounding: Callable[[Fraction], int]) -> int:
        if isinstance(moment, int):
            return moment
        if self.origin is None or self.unit is None:
            raise Invalid.at(pointer, "a date-time needs the problem's start and time_unit")
        if (moment.tzinfo is None) != (self.origin.tzinfo is None):
            lacking = "this date-time" if moment.tzinfo is None else "the problem's start"
            raise Invalid.at(pointer, f"{lacking} has no UTC offset; give one on every date-time, or on none")
        return rounding(Fraction((moment - self.origin) // _TICK, UNITS[self.unit] // _TICK))
