"""A task sheet's durations and moments, in one unit and from one start."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from quicktions import Fraction

from solver.formats.sheet.dates import Dates, is_date
from solver.formats.sheet.numbers import Numbers
from solver.formats.sheet.table import Cell, Table
from solver.model.errors import quoted

_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1}
_SPELLINGS = {"day": "d|days?", "hour": "h|hrs?|hours?", "minute": "m|mins?|minutes?", "second": "s|secs?|seconds?"}
_WITH_UNIT = re.compile(r"([0-9][0-9.,]{0,30}) ?([a-z]+)\.? ?", re.IGNORECASE)
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?")
_DATE_SERIAL = re.compile(r"[45][0-9]{4}([.,][0-9]+)?")  # how spreadsheets count the days from 2009 to 2064
_OPENING, _CLOSING = ("release", "start"), ("due", "deadline")
FIELDS = ("duration", *_OPENING, *_CLOSING)


def unit_named(word: str) -> str | None:
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, word.casefold())), None)


def figures(cells: Sequence[Cell]) -> list[Cell]:
    """The cells without their units, as evidence of the decimal mark."""
    return [replace(cell, text=match[1]) if (match := _WITH_UNIT.fullmatch(cell.text)) else cell for cell in cells]


class Timeline:
    def __init__(self, table: Table, numbers: Numbers, settings: dict[str, Cell]) -> None:
        self._numbers = numbers
        stated = settings.get("time_unit")
        if stated and not unit_named(stated.text):
            raise stated.error(f"{quoted(stated.text)} is not one of {', '.join(_SECONDS)}")
        self._plain_unit = unit_named(stated.text if stated else table.units.get("duration", ""))
        self._column_units = {field: unit_named(table.units.get(field, "")) for field in FIELDS}
        moments = [*table.column(*_OPENING, *_CLOSING), *filter(None, map(settings.get, ("start", "horizon")))]
        moments += [cell for name, cells in table.settings if name == "unavailable" for cell in cells[1:]]
        dated = [cell for cell in moments if is_date(cell.text)]
        self._dates = Dates(dated)
        self._start = self._plan_start(table, settings.get("start"), dated)
        if self._start or all(_DATE_SERIAL.fullmatch(cell.text) for cell in moments):
            for cell in moments:
                _refuse_doubtful(cell)
        self._unit = self._common_unit(table)
        if self._start and not self._unit:
            raise (dated or [settings["start"]])[0].error(
                "with dates, durations need a unit; head their column 'duration (minutes)', or hours, or days"
            )

    def calendar(self) -> dict[str, Any]:
        start = {"start": self._start.isoformat()} if self._start else {}
        return start | ({"time_unit": self._unit} if self._unit else {})

    def length(self, cell: Cell, field: str = "duration") -> int:
        length = self._seconds(cell, field)
        length = Fraction(self._numbers.exact(cell)) if length is None else length / _SECONDS[self._unit or "second"]
        if length.denominator != 1:
            advice = "" if self._unit else "; for fractions, head the column 'duration (hours)', or days, or minutes"
            raise cell.error(f"{quoted(cell.text)} is not a whole number of {self._unit or 'time unit'}s{advice}")
        return int(length)

    def moment(self, cell: Cell, field: str) -> int | str:
        if is_date(cell.text):
            return self._dates.read(cell, end_of_day=field not in (*_OPENING, "from")).isoformat()
        return self.length(cell, field)

    def _seconds(self, cell: Cell, field: str) -> Fraction | None:
        """None for a bare number in a sheet that names no unit."""
        if clock := _CLOCK.fullmatch(cell.text):
            hours, minutes, seconds = (int(part or 0) for part in clock.groups())
            return Fraction(hours * 3600 + minutes * 60 + seconds)
        parts = [(figure, unit_named(word)) for figure, word in _WITH_UNIT.findall(cell.text)]
        if not parts or _WITH_UNIT.sub("", cell.text) or not all(unit for _, unit in parts):
            parts = [(cell.text, self._column_units.get(field) or self._plain_unit)]
        if parts[0][1] is None:
            return None
        return sum(
            (Fraction(self._numbers.exact(cell, figure)) * _SECONDS[str(unit)] for figure, unit in parts), Fraction()
        )

    def _common_unit(self, table: Table) -> str | None:
        """The sheet's own unit, or the largest smaller one in which every length is whole."""
        cells = [(cell, field) for field in FIELDS for cell in table.column(field) if not is_date(cell.text)]
        lengths = [(self._seconds(cell, field), cell) for cell, field in cells]
        known = [length for length, _ in lengths if length is not None]
        if not known:
            return self._plain_unit
        for length, cell in lengths:
            if length is None and self._numbers.exact(cell):
                raise cell.error(f"{quoted(cell.text)} has no unit, and other times have one")
        written = {unit_named(word) for cell, _ in cells for _, word in _WITH_UNIT.findall(cell.text)}
        written |= {"minute" for cell, _ in cells if _CLOCK.fullmatch(cell.text)}
        largest = min(_SECONDS[unit] for unit in (*written, self._plain_unit, *self._column_units.values()) if unit)
        fitting = (unit for unit, size in _SECONDS.items() if size <= largest and not any(x % size for x in known))
        return next(fitting, "second")

    def _plan_start(self, table: Table, stated: Cell | None, dated: list[Cell]) -> datetime | None:
        if stated:
            return self._dates.read(stated)
        moments = [self._dates.read(cell) for cell in dated]
        for cell, moment in zip(dated, moments, strict=True):
            if (moment.tzinfo is None) != (moments[0].tzinfo is None):
                raise cell.error(f"only one of this date and that in row {dated[0].row} has a UTC offset")
        openings = [self._dates.read(cell) for cell in table.column(*_OPENING) if is_date(cell.text)]
        if dated and not openings:
            raise dated[0].error("dates need the plan's start; put a row 'start, 2027-01-04 08:00' above the header")
        return min(openings, default=None)


def _refuse_doubtful(cell: Cell) -> None:
    """These would otherwise count as time since the start."""
    if _CLOCK.fullmatch(cell.text):
        raise cell.error(f"{quoted(cell.text)} is a time without a date; write it as 2027-01-31 16:00")
    if _DATE_SERIAL.fullmatch(cell.text):
        raise cell.error(f"{quoted(cell.text)} could be a spreadsheet's number for a date; write a date, or add a unit")
