"""Dates, times of day, time zones and public holidays, as every kind of problem reads them."""

from __future__ import annotations

import re
from bisect import bisect_left
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from marshmallow import ValidationError, fields

from solver.model.errors import quoted, suggestion

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY = timedelta(days=1)

# ISO 8601, less the fractions of an hour or a minute, which Python would read as fractions of a second.
_MOMENT = re.compile(
    r"""(?P<date>\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d))
    (?:[T ](?P<time>\d\d(?::?\d\d(?::?\d\d(?:[.,]\d+)?)?)?)
       (?:[ ]?(?P<offset>Z|[+-]\d\d(?::?\d\d){0,2})(?:\[[^][]+\]|[ ][A-Z][\w/+-]*)?)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_END_OF_DAY = re.compile(r"24(:?00){0,2}([.,]0+)?")
_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_YEARS = range(2, 9999)  # a day to either side must be a date too


def read_moment(value: object) -> date | datetime:
    """A date alone stays a date. After an offset, a zone's name says nothing more."""
    found = _MOMENT.fullmatch(value.strip()) if isinstance(value, str) else None
    try:
        if found and (day := date.fromisoformat(found["date"])).year in _YEARS:
            if found["time"] is None:
                return day
            overnight = bool(_END_OF_DAY.fullmatch(found["time"]))
            clock = time.fromisoformat(("00:00" if overnight else found["time"]) + (found["offset"] or "").upper())
            return datetime.combine(day + overnight * DAY, clock)
    except ValueError:
        pass
    raise ValidationError(f"must be a date or a date-time like 2027-01-04T08:30:00+01:00, not {quoted(value)}")


def read_time_of_day(value: object) -> timedelta:
    """The time since midnight, up to 24:00."""
    found = _TIME_OF_DAY.fullmatch(value.strip()) if isinstance(value, str) else None
    since = found and timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3] or 0))
    if since is None or since > DAY:
        raise ValidationError(f"must be a time of day from 00:00 to 24:00, not {quoted(value)}")
    return since


def read_zone(value: object) -> ZoneInfo:
    if not isinstance(value, str) or value not in _zone_names():
        near = suggestion(str(value), sorted(_zone_names()))
        raise ValidationError(f"must be an IANA time zone like Europe/Berlin, not {quoted(value)}{near}")
    return ZoneInfo(value)


@cache
def _zone_names() -> set[str]:
    return available_timezones() - {"localtime"}  # that one differs from machine to machine


def midnight(day: date) -> datetime:
    return datetime(day.year, day.month, day.day)


def clock_change(local: datetime, zone: tzinfo) -> timedelta:
    """By how much the clocks jump over a local time (positive), or go back over it (negative)."""
    before, after = (local.replace(tzinfo=zone, fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return after - before


def instant_of(local: datetime, zone: tzinfo) -> datetime:
    """In UTC. A local time that is skipped moves to the end of the gap, and a repeated one is the first."""
    instant, gap = local.replace(tzinfo=zone).astimezone(UTC), clock_change(local, zone)
    if gap <= timedelta():
        return instant
    earliest, offset = instant - gap, instant.astimezone(zone).utcoffset()

    def has_changed(seconds: int) -> bool:
        return (earliest + timedelta(seconds=seconds)).astimezone(zone).utcoffset() == offset

    return earliest + timedelta(seconds=bisect_left(range(int(gap.total_seconds())), True, key=has_changed))


def read_region(value: object) -> str:
    """A country, with an optional region, whose public holidays are known."""
    code = value.strip() if isinstance(value, str) else ""
    country, dash, region = code.partition("-")
    if (regions := _regions_of(country.upper())) is None:
        raise ValidationError(f"must be a country's code, such as DE or GB-ENG; none is {quoted(value)}")
    spelt = {name.upper(): name for name in regions}.get(region.upper())
    if dash and spelt is None:
        raise ValidationError(f"{country} has no region {quoted(region)}; it has {', '.join(regions) or 'none'}")
    return country.upper() + (f"-{spelt}" if dash else "")


def _regions_of(country: str) -> tuple[str, ...] | None:
    import holidays  # only for the problems that name some

    try:
        return holidays.country_holidays(country).subdivisions if re.fullmatch("[A-Z]{2,3}", country) else None
    except NotImplementedError:
        return None


@cache
def holiday_dates(code: str, year: int) -> tuple[date, ...]:
    """`code` is one that `read_region` gave."""
    import holidays

    country, _, region = code.partition("-")
    return tuple(sorted(holidays.country_holidays(country, subdiv=region or None, years=year)))


class DateTime(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return read_moment(value)


class Date(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        if isinstance(day := read_moment(value), datetime):
            raise ValidationError(f"must be a date alone, like 2027-01-04, not {quoted(value)}")
        return day


class TimeOfDay(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return read_time_of_day(value)


class Zone(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return read_zone(value)


class Region(fields.String):
    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return read_region(value)
