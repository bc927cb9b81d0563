"""A task sheet's lengths and moments. They are read first, and counted at the end in the unit that fits them all."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from quicktions import Fraction

from solver.formats.reading import Json
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import Dates, has_clock, is_date
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import words_of
from solver.model.errors import quoted

_ELAPSED = {"month": 30 * 86400, "week": 7 * 86400, "day": 86400, "hour": 3600, "minute": 60, "second": 1}
_SPELLINGS = {
    "month": "mo|mons?|months?",
    "week": "w|wks?|weeks?",
    "day": "d|dys?|days?|w[do]|work(?:ing)? ?days?|business days?",
    "hour": "h|hrs?|hours?",
    "minute": "m|mins?|minutes?",
    "second": "s|secs?|seconds?",
}
_WITH_UNIT = re.compile(r"([0-9][0-9.,]{0,30}) ?((?:working |work |business )?[a-z]+)\.?\?? ?", re.IGNORECASE)
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")
_DATE_SERIAL = re.compile(r"[45][0-9]{4}([.,][0-9]+)?")  # how spreadsheets count the days from 2009 to 2064
_BARE_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]|1[0-9]{9}([0-9]{3})?")  # 20270302, or a Unix time


def unit_named(word: str) -> str | None:
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word.casefold())), None)


def unit_of(column: Column) -> str | None:
    """From `Duration (h)`, `Minutes`, `Time (min/pc)` or a row of units."""
    words = (column.unit, *re.findall(r"[a-z]+", column.words.remark), *words_of(column.heading)[::-1])
    return next(filter(None, (unit_named(word) for word in words if word not in ("mo", "mon", "w"))), None)


@dataclass(frozen=True, slots=True)
class Length:
    """Stands in the problem until its unit is known."""

    amount: Fraction  # seconds, or in a sheet that names no unit the number itself
    cell: Cell
    elapsed: bool = False  # as in '2 edays': it runs on through closed time

    def times(self, factor: Any) -> Length:
        return Length(self.amount * Fraction(factor), self.cell, self.elapsed)

    def plus(self, other: Length) -> Length:
        return Length(self.amount + other.amount, self.cell, self.elapsed)


class Timeline:
    def __init__(self, book: Book, date_texts: Iterable[str], plain_unit: str | None, day_seconds: int | None) -> None:
        """With `day_seconds`, lengths are working time: a day is so long, a week 5 days and a month 20."""
        self._book, self._numbers = book, book.numbers
        self._plain_unit, self._working = plain_unit, day_seconds is not None
        self._seconds = dict(_ELAPSED)
        if day_seconds:
            self._seconds |= {"day": day_seconds, "week": 5 * day_seconds, "month": 20 * day_seconds}
        self.dates = Dates(date_texts, book.settings.choice("dates"))
        self.start: datetime | None = None
        self._written: set[str] = {plain_unit} if plain_unit else set()
        self._bare: Cell | None = None  # a number with no unit
        self._lengths: dict[tuple[str, str | None], Length] = {}
        self._moments: dict[datetime, Cell] = {}
        self._counted: list[Cell] = []  # moments that are given as time since the start
        self._clock_seconds: set[int] = set()

    def length(self, cell: Cell, unit: str | None = None) -> Length:
        """`unit` is that of the cell's column."""
        if (cell.text, unit) not in self._lengths:
            self._lengths[cell.text, unit] = self._parse(cell, unit or self._plain_unit)
        return self._lengths[cell.text, unit]

    def moment(self, cell: Cell, *, closing: bool, unit: str | None = None) -> Length | str:
        """A date alone is its whole day: the start of it, or where something closes, the end."""
        if not is_date(cell.text):
            self._counted.append(cell)
            return self.length(cell, unit)
        return self.instant(self.dates.read(cell, end_of_day=closing), cell)

    def instant(self, moment: datetime, cell: Cell) -> str:
        self._moments.setdefault(moment, cell)
        return moment.isoformat()

    def day_at(self, cell: Cell, hour: int) -> datetime:
        """The cell's date, at this hour if it has no time."""
        return self.dates.read(cell) + timedelta(hours=0 if has_clock(cell.text) else hour)

    def note_clock(self, time_of_day: str) -> None:
        """A calendar's hours must fall on units too."""
        self._clock_seconds.add(3600 * int(time_of_day[:2]) + 60 * int(time_of_day[3:]))

    def counted(self, problem: Json) -> Json:
        """The problem with its start and unit, and a whole number for each length."""
        self._refuse_doubtful()
        lengths: list[Length] = []
        _collect(problem, lengths)
        unit = self._unit({length.amount for length in lengths})
        size = self._seconds[unit] if unit else 1
        header: Json = {"start": self.start.isoformat()} if self.start else {}
        if self._working and self._written & {"day", "week", "month"}:
            hours = f"{self._seconds['day'] / 3600:g}"
            self._book.reading.assume(f"A day in a duration is {hours} working hours, and a week 5 such days.")
        if unit in ("week", "month"):
            self._book.reading.assume(f"Time is counted in {unit}s.")
        elif unit:
            header["time_unit"] = unit
        return {"kind": "schedule", **header, **_in_units(problem, size, unit)}

    def _parse(self, cell: Cell, unit: str | None) -> Length:
        if clock := _CLOCK.fullmatch(cell.text):
            self._written.add("minute")
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            return Length(Fraction(hours * 3600 + minutes * 60 + seconds), cell)
        parts = [(figure, word.casefold()) for figure, word in _WITH_UNIT.findall(cell.text)]
        elapsed = bool(parts) and all(word[0] == "e" for _, word in parts)
        units = [unit_named(word[elapsed:]) for _, word in parts]
        if not parts or _WITH_UNIT.sub("", cell.text) or not all(units):
            number = Fraction(self._numbers.exact(cell, cell.text.rstrip("?") if "?" in cell.text else cell.text))
            if unit is None:
                self._bare = self._bare or (cell if number else None)
                return Length(number, cell)
            self._written.add(unit)
            return Length(number * self._seconds[unit], cell)
        self._written.update(map(str, units))
        if elapsed and self._working and not self.start:
            raise cell.error("elapsed time beside working time needs the plan's dates", "set=start:2027-01-04 08:00")
        sizes = _ELAPSED if elapsed else self._seconds
        amounts = (
            Fraction(self._numbers.exact(cell, part[0])) * sizes[str(own)]
            for part, own in zip(parts, units, strict=True)
        )
        return Length(sum(amounts, Fraction()), cell, elapsed)

    def _unit(self, amounts: set[Fraction]) -> str | None:
        """The sheet's own unit, or the largest smaller one in which every length and every date is whole."""
        if not self._written:
            if self.start:
                cell = next(iter(self._moments.values()), None) or self._book.main["duration"][0]
                raise cell.error("with dates, durations need a unit", *_UNIT_REMEDIES)
            return None
        if self._bare:
            raise self._bare.error(f"{quoted(self._bare.text)} has no unit, and other times have one", *_UNIT_REMEDIES)
        largest = min(self._seconds[unit] for unit in self._written)
        if self.start:
            largest = min(largest, 3600 if self._working else 86400)
            amounts |= {Fraction(round((moment - self.start).total_seconds())) for moment in self._moments}
            since_midnight = self.start.hour * 3600 + self.start.minute * 60 + self.start.second
            amounts |= {Fraction(seconds - since_midnight) for seconds in self._clock_seconds}
        sizes = sorted(self._seconds.items(), key=lambda entry: -entry[1])
        fitting = (unit for unit, size in sizes if size <= largest and not any(amount % size for amount in amounts))
        return next(fitting, "second")

    def _refuse_doubtful(self) -> None:
        for moment, cell in self._moments.items():
            if self.start is None:
                detail = "dates need the plan's start; put a row 'start, 2027-01-04 08:00' above the header"
                raise cell.error(detail, "set=start:DATE")
            if (moment.tzinfo is None) != (self.start.tzinfo is None):
                raise cell.error("only one of this date and the plan's start has a UTC offset")
        refuse_serials(self._counted)
        for cell in self._counted if self.start else ():
            if _CLOCK.fullmatch(cell.text):
                raise cell.error(f"{quoted(cell.text)} is a time without a date; write it as 2027-01-31 16:00")
            refuse_serials([cell])
            if self._working and cell.text != "0":
                raise cell.error(f"{quoted(cell.text)} could be working time or elapsed time; write a date")


def refuse_serials(cells: list[Cell]) -> None:
    """Where all of them look like a program's numbers for dates, which would count as time since the start."""
    if cells and all(_DATE_SERIAL.fullmatch(cell.text) or _BARE_DATE.fullmatch(cell.text) for cell in cells):
        raise cells[0].error(
            f"{quoted(cells[0].text)} could be a program's number for a date; write a date, or add a unit"
        )


_UNIT_REMEDIES = ("set=time_unit:minute", "set=time_unit:hour", "set=time_unit:day")


def _collect(part: Any, lengths: list[Length]) -> None:
    for value in part.values() if isinstance(part, dict) else part:
        if isinstance(value, Length):
            lengths.append(value)
        elif isinstance(value, dict | list):
            _collect(value, lengths)


def _in_units(part: Any, size: int, unit: str | None) -> Any:
    if isinstance(part, dict):
        return {name: _in_units(value, size, unit) for name, value in part.items()}
    if isinstance(part, list):
        return [_in_units(value, size, unit) for value in part]
    if not isinstance(part, Length):
        return part
    if unit is None and part.amount.denominator != 1:
        raise part.cell.error(
            f"{quoted(part.cell.text)} is not a whole number, and the times have no unit", *_UNIT_REMEDIES
        )
    return round(part.amount / size)  # only a part of a second is ever rounded
