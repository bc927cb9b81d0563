"""Converts between dates and whole units of time since the plan's start."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

from marshmallow import ValidationError, fields

from solver.model.bulk import Reader
from solver.model.containers import Either, Items
from solver.model.errors import Invalid
from solver.model.limits import MAX_INTEGER
from solver.model.schema import read_integer
from solver.problems.dates import DAY, Date, clock_change, instant_of, midnight, read_moment

UNITS = {"second": timedelta(seconds=1), "minute": timedelta(minutes=1), "hour": timedelta(hours=1), "day": DAY}

Moment = int | date | datetime
Period = tuple[int, int]  # half open

_TICK = timedelta(microseconds=1)
_LEAST_TIMESTAMP = 10**9
_DATE_IN_DIGITS = re.compile(r"(19|20|21)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_SHEET_EPOCH = date(1899, 12, 30)
_SHEET_DAYS_AROUND = 3650


class _Digits(int):
    """A whole number that was written as text."""


class Time(fields.Field[Moment]):
    def __init__(self, **kwargs: Any) -> None:
        described = {"type": ["integer", "string"], "description": "Whole units, a date or a date-time"}
        super().__init__(metadata=described, **kwargs)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Moment:
        if not isinstance(value, str):
            return read_integer(value)
        try:
            return _Digits(read_integer(value))
        except ValidationError:
            return read_moment(value)

    def equip(self, reader: Reader) -> None:
        reader.pass_numbers(0, MAX_INTEGER)


def periods_field() -> Items:
    return Items(Either("a period [from, until], or a date", {list: Items(Time(), least=2, most=2), str: Date()}))


@dataclass(frozen=True)
class Clock:
    """Exact positions are counted in ticks, of which a unit has `unit_ticks`."""

    origin: datetime | None = None  # naive, or with a fixed offset
    unit: str | None = None
    zone: tzinfo | None = None

    @classmethod
    def read(cls, loaded: Mapping[str, Any]) -> Clock:
        start, unit, zone = loaded.get("start"), loaded.get("time_unit"), loaded.get("timezone")
        if start is None:
            if zone is not None:
                raise Invalid.at("/start", "is needed with timezone")
            return cls(None, unit)
        if unit is None:
            raise Invalid.at("/time_unit", "is needed with start: second, minute, hour or day")
        if zone is None:
            return cls(start if isinstance(start, datetime) else midnight(start), unit)
        origin = _in_zone(start, zone, "/start") if isinstance(start, datetime) else instant_of(midnight(start), zone)
        return cls(midnight(origin.astimezone(zone)) if unit == "day" else origin, unit, zone)

    @property
    def unit_ticks(self) -> int:
        return UNITS[self.unit] // _TICK if self.unit else 1

    @property
    def _counts_dates(self) -> bool:
        """Then `origin` is a local midnight, and positions follow the clock on the wall."""
        return self.zone is not None and self.unit == "day"

    def not_before(self, moment: Moment, pointer: str) -> int:
        """When something may begin."""
        if self.origin is None and isinstance(moment, int):
            return int(moment)
        return -(-self.ticks(moment, pointer) // self.unit_ticks)

    def not_after(self, moment: Moment, pointer: str) -> int:
        """When something must have ended: for a date alone, the end of that day."""
        if self.origin is None and isinstance(moment, int):
            return int(moment)
        return self.ticks(moment, pointer, ending=True) // self.unit_ticks

    def exactly(self, moment: Moment, pointer: str, *, ending: bool = False) -> int:
        time, rest = divmod(self.ticks(moment, pointer, ending=ending), self.unit_ticks)
        if rest:
            raise Invalid.at(pointer, f"must be a whole number of {self.unit}s after the plan's start")
        return time

    def period_ticks(self, period: Sequence[Moment] | date, pointer: str) -> Period:
        if isinstance(period, date):
            return self.ticks(period, pointer), self.ticks(period, pointer, ending=True)
        start, end = self.ticks(period[0], f"{pointer}/0"), self.ticks(period[1], f"{pointer}/1", ending=True)
        if end < start or (end == start and type(period[1]) is date):
            raise Invalid.at(pointer, "ends before it begins")
        return start, end

    def covering(self, ticks: Period) -> Period:
        """The units that a period touches."""
        start = ticks[0] // self.unit_ticks
        return start, start if ticks[0] == ticks[1] else -(-ticks[1] // self.unit_ticks)

    def within(self, ticks: Period) -> Period:
        """The units that a period fills; it ends before it starts if there is none."""
        return -(-ticks[0] // self.unit_ticks), ticks[1] // self.unit_ticks

    def ticks(self, moment: Moment, pointer: str, *, ending: bool = False) -> int:
        if isinstance(moment, int):
            self._refuse_date_in_disguise(moment, pointer)
            return moment * self.unit_ticks
        if self.origin is None:
            raise Invalid.at(pointer, "a date needs the problem's start and time_unit")
        if not isinstance(moment, datetime):
            return self.local_ticks(midnight(moment) + ending * DAY)
        if self.zone is not None:
            moment = _in_zone(moment, self.zone, pointer)
            moment = moment.astimezone(self.zone).replace(tzinfo=None) if self._counts_dates else moment
        elif (moment.tzinfo is None) != (self.origin.tzinfo is None):
            lacking = "this date-time" if moment.tzinfo is None else "the problem's start"
            raise Invalid.at(pointer, f"{lacking} has no UTC offset; give one on every date-time, or a timezone")
        return (moment - self.origin) // _TICK

    def local_ticks(self, local: datetime) -> int:
        """The position of a time on the wall, such as the start of a shift."""
        assert self.origin is not None
        if self.zone is None or self._counts_dates:
            return (local.replace(tzinfo=self.origin.tzinfo) - self.origin) // _TICK
        return (instant_of(local, self.zone) - self.origin) // _TICK

    def local(self, time: int) -> datetime | None:
        """With the offset that holds then. None without a `start`, or past the year 9999."""
        if self.origin is None or self.unit is None:
            return None
        try:
            moment = self.origin + time * UNITS[self.unit]
            if self.zone is None:
                return moment
            return (instant_of(moment, self.zone) if self._counts_dates else moment).astimezone(self.zone)
        except OverflowError:
            return None

    def date_time(self, time: int) -> str | None:
        local = self.local(time)
        return None if local is None else local.isoformat()

    def shown(self, time: int) -> str:
        date_time = self.date_time(time)
        return str(time) if date_time is None else f"{time} ({date_time})"

    def _refuse_date_in_disguise(self, count: int, pointer: str) -> None:
        if self.origin is None:
            return
        if count >= _LEAST_TIMESTAMP:
            looks = "a timestamp"
        elif _DATE_IN_DIGITS.fullmatch(str(count)) and (self.unit != "second" or isinstance(count, _Digits)):
            looks = "a date without its dashes"
        elif self.unit == "day" and abs(count - (self.origin.date() - _SHEET_EPOCH).days) < _SHEET_DAYS_AROUND:
            looks = "a spreadsheet's number for a date"
        else:
            return
        detail = f"{count} looks like {looks}, but a number counts {self.unit}s from the plan's start"
        raise Invalid.at(pointer, f"{detail}; write a date-time like {self.date_time(0)}")


def _in_zone(moment: datetime, zone: tzinfo, pointer: str) -> datetime:
    if moment.tzinfo is None:
        if change := clock_change(moment, zone):
            what = "never comes" if change > timedelta() else "comes twice"
            raise Invalid.at(pointer, f"{moment.isoformat()} {what} in {zone}, as the clocks change; give its offset")
        moment = moment.replace(tzinfo=zone)
    return moment.astimezone(UTC)
