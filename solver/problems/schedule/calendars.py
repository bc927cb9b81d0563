"""Named working times: weekly periods, less holidays, less `closed`, plus `open`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import pairwise, takewhile
from typing import Any

from solver.model.containers import Items, Named, Record
from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.schema import Choice, StrictSchema
from solver.problems.dates import DAY, WEEKDAYS, Date, Region, TimeOfDay, holiday_dates, midnight
from solver.problems.schedule.clock import UNITS, Clock, Period, periods_field
from solver.problems.schedule.closures import FOREVER, OPEN, Closures, gaps, merged, without

ALWAYS = "always"
_MOST_DAYS = 200 * 365  # a calendar that repeats is closed from then on
_YEARS_STORED = 3  # at least
_WEEKS_LOOKED_AT = 260
_WEEKS_TO_OPEN = 6

WeeklySchema = StrictSchema.from_dict(
    {"days": Items(Choice(WEEKDAYS)), "from": TimeOfDay(required=True), "to": TimeOfDay(required=True)}, name="Weekly"
)


class CalendarSchema(StrictSchema):
    weekly = Items(Record(WeeklySchema))
    holidays = Region()
    closed = periods_field()
    open = periods_field()


FIELDS = {
    "calendars": Named(Record(CalendarSchema)),
    "holiday_dates": Named(Named(Items(Date())), metadata={"description": "By region and year; filled in"}),
}


class Calendars:
    most_weeks = _MOST_DAYS // 7

    def __init__(self, loaded: Mapping[str, Any], clock: Clock) -> None:
        self._clock = clock
        self._entries = loaded.get("calendars", {})
        self._holidays: dict[str, dict[str, Any]] = {
            code: dict(years) for code, years in loaded.get("holiday_dates", {}).items()
        }
        if ALWAYS in self._entries:
            raise Invalid.at(f"/calendars/{ALWAYS}", "is built in; give this calendar another name")
        self._regions = {entry["holidays"] for entry in self._entries.values() if "holidays" in entry}
        self._closures = {ALWAYS: OPEN} | {name: self._read(name, entry) for name, entry in self._entries.items()}
        self._checked = {ALWAYS}
        self._weekly_work: dict[Closures, int] = {}

    @property
    def week(self) -> int:
        return 7 * DAY // UNITS[self._clock.unit or "day"]

    @property
    def year(self) -> int:
        """Long enough to hold every holiday, and both changes of the clocks."""
        return 54 * self.week

    @property
    def has_holidays(self) -> bool:
        return bool(self._regions)

    def named(self, name: str, pointer: str) -> Closures:
        if name not in self._closures:
            raise Invalid.at(pointer, f"no calendar is called {quoted(name)}{suggestion(name, self._closures)}")
        return self._closures[name]

    def worked_by(self, name: str, pointer: str) -> Closures:
        """As `named`, for a calendar in which something is to be done."""
        closures = self.named(name, pointer)
        if name not in self._checked:
            self._checked.add(name)
            if closures.first_fit(0, 1, closures.last_date + _WEEKS_TO_OPEN * self.week) is None:
                unit = self._clock.unit or "unit of time"
                detail = f"the calendar {quoted(name)} never opens for a whole {unit} from the plan's start on"
                raise Invalid.at(pointer_to("calendars", name), detail)
        return closures

    def count(self, closures: Closures, until: int) -> int:
        """About how many periods there are before `until`, without writing them all out."""
        sample = min(until, closures.last_date + _WEEKS_TO_OPEN * self.week) if closures.repeats else until
        return len(closures.periods(sample)) * until // max(sample, 1)

    def longest_span(self, closures: Closures, work: int) -> int:
        """How long so much work can take in ordinary weeks, with its pauses."""
        if not closures.repeats or not work:
            return work
        if closures not in self._weekly_work:
            start = next(self.ordinary_weeks(closures.last_date))
            self._weekly_work[closures] = closures.worked(start + self.week) - closures.worked(start)
        weekly = self._weekly_work[closures]
        return work + -(-work // weekly) * (self.week - weekly) if weekly else work

    def stored_holidays(self, horizon: int | None) -> dict[str, Any]:
        """The dates to keep with the problem: those of the plan's years, and any that were given or looked at."""
        for code in sorted(self._regions):
            first = self._date(0).year
            for year in range(first, max(self._date(horizon or 0).year + 1, first + _YEARS_STORED)):
                self._dates_of(code, year)
        return {
            code: {year: [day.isoformat() for day in days] for year, days in sorted(years.items())}
            for code, years in self._holidays.items()
        }

    def ordinary_weeks(self, time: int) -> Iterator[int]:
        """The starts of the weeks from `time` on that have no holiday and no change of the clocks.

        Far ahead, every other week is taken for one.
        """
        for _ in range(_WEEKS_LOOKED_AT):
            first = self._date(time)
            days = [first + offset * DAY for offset in range(8)]
            edges = [self._clock.local(edge) for edge in (time, time + self.week)]
            steady = len({edge and edge.utcoffset() for edge in edges}) == 1
            if steady and not any(day in self._dates_of(code, day.year) for code in self._regions for day in days):
                yield time
            time += self.week
        yield from range(time + self.week, FOREVER, 2 * self.week)

    def longest_wait(self, weeks: int, since: int) -> int:
        """In weeks, for so many ordinary ones in a row, as the next two years have them. It is a year at most."""
        last = since + 2 * self.year
        starts = list(takewhile(lambda start: start <= last, self.ordinary_weeks(since)))
        pairs = zip(starts, starts[weeks - 1 :], strict=False)
        places = [since, *(first for first, final in pairs if final - first == (weeks - 1) * self.week), last]
        return min(max(later - earlier for earlier, later in pairwise(places)), self.year) // self.week

    def _date(self, time: int) -> date:
        assert self._clock.origin is not None
        days = min(time * 7 // self.week, _MOST_DAYS, (date.max - self._clock.origin.date()).days - 30)
        return self._clock.origin.date() + timedelta(days)

    def _dates_of(self, code: str, year: int) -> list[date]:
        years = self._holidays.setdefault(code, {})
        if str(year) not in years:
            years[str(year)] = list(holiday_dates(code, year))
        dates: list[date] = years[str(year)]
        return dates

    def _read(self, name: str, entry: Mapping[str, Any]) -> Closures:
        clock, pointer = self._clock, pointer_to("calendars", name)
        repeats = "weekly" in entry or "holidays" in entry
        if repeats and clock.origin is None:
            raise Invalid.at("/start", f"is needed, with time_unit, by the weekly hours or holidays of {pointer}")
        closed, opened = (
            [clock.period_ticks(period, f"{pointer}/{key}/{index}") for index, period in enumerate(entry.get(key, ()))]
            for key in ("closed", "open")
        )
        # Days off say that there is a working time to take them from.
        only_open = "open" in entry and not entry.keys() & {"closed", "holidays"}
        in_units = clock.covering if clock.unit == "day" else clock.within

        def expand(until: int) -> list[Period]:
            working: list[Period] = [] if only_open else [(0, FOREVER * clock.unit_ticks)]
            days_off: list[Period] = []
            if repeats:
                first, last = self._date(0) - 3 * DAY, self._date(until) + 3 * DAY
                whole = [(0, clock.local_ticks(midnight(last)))]
                working = self._shifts(entry["weekly"], first, last) if "weekly" in entry else whole
                for year in range(first.year, last.year + 1) if "holidays" in entry else ():
                    days_off += [clock.period_ticks(day, pointer) for day in self._dates_of(entry["holidays"], year)]
                until = until if until * 7 < _MOST_DAYS * self.week and last.year < date.max.year else FOREVER
            ticks = merged([*without(working, [*days_off, *closed]), *opened])
            return gaps(merged(period for period in map(in_units, ticks) if period[0] < period[1]), 0, until)

        return Closures(expand, max([0, *(clock.covering(period)[1] for period in [*closed, *opened])]), repeats)

    def _shifts(self, weekly: list[Mapping[str, Any]], first: date, last: date) -> list[Period]:
        position, shifts = self._clock.local_ticks, []
        for entry in weekly:
            begins, ends = entry["from"], entry["to"] + DAY * (entry["to"] <= entry["from"])
            weekdays = {WEEKDAYS.index(day) for day in entry.get("days", WEEKDAYS)}
            days = (midnight(first) + offset * DAY for offset in range((last - first).days))
            shifts += [(position(day + begins), position(day + ends)) for day in days if day.weekday() in weekdays]
        return shifts
