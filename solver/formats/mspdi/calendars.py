"""Project's calendars: a week, and the dates that differ from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from dateutil import rrule

from solver.formats.mspdi.record import Record
from solver.formats.reading import Json
from solver.formats.sheet.dates import WEEKDAYS

Hours = tuple[tuple[int, int], ...]  # periods, in minutes from midnight

_DAY = 24 * 60
_OFFICE: Hours = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
_MOST_DATES = 200_000  # in all the calendars' exceptions
_FREQUENCIES = {1: rrule.DAILY, 7: rrule.DAILY, 6: rrule.WEEKLY, 4: rrule.MONTHLY, 5: rrule.MONTHLY}


@dataclass(frozen=True, eq=False)
class Calendar:
    name: str
    week: tuple[Hours, ...] = (_OFFICE,) * 5 + ((), ())  # from Monday
    dates: dict[date, Hours] | None = None

    def hours(self, day: date) -> Hours:
        return (self.dates or {}).get(day, self.week[day.weekday()])

    def shared_with(self, other: Calendar) -> Calendar:
        week = tuple(map(_overlap, self.week, other.week))
        days = {**(self.dates or {}), **(other.dates or {})}
        dates = {day: _overlap(self.hours(day), other.hours(day)) for day in days}
        return Calendar(f"{self.name} and {other.name}", week, dates)

    def working_seconds(self, start: datetime, end: datetime) -> float:
        spans = (span for day in _days(start.date(), end.date()) for span in _instants(day, self.hours(day)))
        return sum(max(0, (min(last, end) - max(first, start)).total_seconds()) for first, last in spans)

    def minutes(self) -> set[int]:
        """Every time of day at which it opens or closes."""
        return {minute for hours in (*self.week, *(self.dates or {}).values()) for period in hours for minute in period}

    def as_json(self, since: date) -> Json:
        days_by_period: dict[tuple[int, int], list[str]] = {}
        for day, hours in zip(WEEKDAYS, self.week, strict=True):
            for period in hours:
                days_by_period.setdefault(period, []).append(day)
        weekly = [{"days": days, "from": _clock(a), "to": _clock(b)} for (a, b), days in days_by_period.items()]
        odd = sorted(day for day in self.dates or () if day >= since and self.hours(day) != self.week[day.weekday()])
        opened = [[a.isoformat(), b.isoformat()] for day in odd for a, b in _instants(day, self.hours(day))]
        parts = {"weekly": weekly, "closed": [day.isoformat() for day in odd], "open": opened}
        return {name: part for name, part in parts.items() if part}


class Calendars:
    def __init__(self, project: Record) -> None:
        self._records = {record.whole("UID"): record for record in project.every("Calendars", "Calendar")}
        self._read: dict[int, Calendar] = {}
        self._shared: dict[tuple[Calendar, Calendar], Calendar] = {}
        self._dates_left = _MOST_DATES
        self.standard = self.get(project.whole("CalendarUID", 1)) or Calendar("Standard")

    def get(self, uid: int, depth: int = 0) -> Calendar | None:
        if uid in self._records and uid not in self._read:
            if depth > 20:
                raise self._records[uid].error("calendars are based on each other in a circle")
            record = self._records[uid]
            self._read[uid] = self._derived(record, self.get(record.whole("BaseCalendarUID", -1), depth + 1))
        return self._read.get(uid)

    def shared(self, calendars: Iterable[Calendar]) -> Calendar:
        """The time in which all of them work."""
        common, *others = dict.fromkeys(calendars)
        for other in others:
            if (common, other) not in self._shared:
                self._shared[common, other] = common.shared_with(other)
            common = self._shared[common, other]
        return common

    def _derived(self, record: Record, base: Calendar | None) -> Calendar:
        """For a date: its own exception, else its own weekday, else what its base says."""
        days = record.every("WeekDays", "WeekDay")
        own = _weekdays(days)
        dates = dict(self._counted(record, _exceptions(record, [day for day in days if not day.whole("DayType")])))
        if base and not own and not dates:
            return base
        base = base or Calendar("")
        inherited = ((day, hours) for day, hours in (base.dates or {}).items() if day.weekday() not in own)
        week = tuple(own.get(day, base.week[day]) for day in range(7))
        name = record.text("Name") or f"calendar {record.text('UID')}"
        if name.casefold() in ("always", *(other.name.casefold() for other in self._read.values())):
            name += f" ({record.text('UID')})"
        return Calendar(name, week, dict(self._counted(record, inherited)) | dates)

    def _counted(self, record: Record, dates: Iterator[tuple[date, Hours]]) -> Iterator[tuple[date, Hours]]:
        for entry in dates:
            self._dates_left -= 1
            if self._dates_left < 0:
                raise record.error(f"the calendars' exceptions cover more than the limit of {_MOST_DATES:,} days")
            yield entry


def _weekdays(days: list[Record]) -> dict[int, Hours]:
    """Project counts from Sunday, as 1."""
    return {(day.whole("DayType") - 2) % 7: _hours(day) for day in days if day.whole("DayType")}


def _exceptions(calendar: Record, expanded: list[Record]) -> Iterator[tuple[date, Hours]]:
    """Later ones hold. Project lists each recurring exception twice: as its rule, and date by date."""
    for week in calendar.every("WorkWeeks", "WorkWeek"):
        own = _weekdays(week.every("WeekDays", "WeekDay") + week.every("WeekDay"))
        yield from ((day, own[day.weekday()]) for day in _days(*_period(week)) if day.weekday() in own)
    for rule in () if expanded else calendar.every("Exceptions", "Exception"):
        hours = _hours(rule)
        yield from ((day, hours) for day in _occurrences(rule))
    for exception in expanded:
        hours = _hours(exception)
        yield from ((day, hours) for day in _days(*_period(exception)))


def _occurrences(rule: Record) -> Iterator[date]:
    kind, (first, last) = rule.whole("Type", 1), _period(rule)
    parts: Json = {"interval": max(rule.whole("Period", 1), 1) if kind in (4, 5, 6, 7) else 1}
    if kind == 6:
        parts["byweekday"] = [(bit - 1) % 7 for bit in range(7) if rule.whole("DaysOfWeek") >> bit & 1]
    if kind in (2, 3):
        parts["bymonth"] = rule.whole("Month") % 12 + 1
    if kind in (2, 4):
        parts["bymonthday"] = min(max(rule.whole("MonthDay"), 1), 31)
    if kind in (3, 5):
        item, position = rule.whole("MonthItem"), rule.whole("MonthPosition")
        parts["byweekday"] = {0: range(7), 1: range(5), 2: (5, 6)}.get(item, [(item - 4) % 7])
        parts["bysetpos"] = position + 1 if 0 <= position < 4 else -1
    frequency = _FREQUENCIES.get(kind, rrule.YEARLY)
    return (moment.date() for moment in rrule.rrule(frequency, first, until=last, wkst=rrule.SU, **parts))


def _period(record: Record) -> tuple[date, date]:
    for period in record.every("TimePeriod"):
        return period.moment("FromDate").date(), period.moment("ToDate").date()
    raise record.error("<TimePeriod> is missing")


def _hours(day: Record) -> Hours:
    if not day.flag("DayWorking"):
        return ()
    times = [period for period in day.every("WorkingTimes", "WorkingTime") if period.text("FromTime")]
    periods = [(period.minute_of_day("FromTime"), period.minute_of_day("ToTime") or _DAY) for period in times]
    if any(first > last for first, last in periods):
        raise day.error("a working time ends before it begins")
    return tuple(sorted(period for period in periods if period[0] < period[1])) or _OFFICE


def _overlap(one: Hours, other: Hours) -> Hours:
    return tuple((max(a, c), min(b, d)) for a, b in one for c, d in other if max(a, c) < min(b, d))


def _days(first: date, last: date) -> Iterator[date]:
    return (first + timedelta(days=step) for step in range((last - first).days + 1))


def _instants(day: date, hours: Hours) -> list[tuple[datetime, datetime]]:
    midnight = datetime.combine(day, time())
    return [(midnight + timedelta(minutes=first), midnight + timedelta(minutes=last)) for first, last in hours]


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
