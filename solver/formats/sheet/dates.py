"""Dates as spreadsheets show them. Whether `01/02/2027` is in January is settled by the sheet's other dates."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from solver.formats.sheet.grid import Cell, Figure
from solver.model.errors import quoted

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAY = rf"(?:(?P<weekday>{'|'.join(WEEKDAYS)})[a-z]*[.,]? )?"
_CLOCK = r"(?:,?[ T]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)? ?(?P<half>[ap]m)?)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(_WEEKDAY + form + _CLOCK, re.IGNORECASE | re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?" + _YEAR,
        r"(?P<left>\d\d?)[-/](?P<right>\d\d?)[-/]" + _YEAR,
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-./ ]+(?P<word>[a-z]{3})[a-z]*[-.,/ ]+'?" + _YEAR,
        r"(?P<year>\d{4})[- ](?P<word>[a-z]{3})[a-z]*[- ](?P<day>\d\d?)",
        r"(?P<word>[a-z]{3})[a-z]*\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? '?" + _YEAR,
    )
]
ORDERS = {"day_first": "left", "month_first": "right"}
_DAY_NAMES = {
    name[:length]: day
    for day, name in enumerate(("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays"))
    for length in range(2, 11)
}
_SPANS = {"weekday": "mon-fri", "weekend": "sat-sun", "daily": "mon-sun", "all": "mon-sun"}
_TIME_OF_DAY = re.compile(r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE | re.ASCII)


def is_date(text: str) -> bool:
    return _parts(text) is not None or re.match(r"\d{4}-\d\d-\d\d[ T]", text) is not None


def has_clock(text: str) -> bool:
    return ":" in text


def weekdays_of(cell: Cell) -> list[str] | None:
    """From `Mon-Fri`, `Sat, Sun`, `weekdays` or `daily`. None if the text is something else."""
    days: list[str] = []
    for part in re.split(r"\s*(?:[,;&/+]|\band\b)\s*|(?<!to)(?<![-\u2013])\s+(?!to|[-\u2013])", cell.text.casefold()):
        part = _SPANS.get(part.removesuffix("s"), part)
        ends = [_DAY_NAMES.get(end.rstrip(".")) for end in re.split(r"\s*(?:[-\u2013]|\bto\b)\s*", part)]
        if ends[0] is None or ends[-1] is None or len(ends) > 2:
            return None
        days += [WEEKDAYS[(ends[0] + step) % 7] for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return list(dict.fromkeys(days))


def time_of_day(cell: Cell) -> str:
    """As `HH:MM`, from `7:00`, `07.00`, `7` or `3 pm`."""
    clock = _TIME_OF_DAY.fullmatch(cell.text)
    if not clock or int(clock[1]) > 24 or (type(cell.text) is Figure and clock[2]):
        raise cell.error(f"{quoted(cell.text)} is not a time of day; write it as 07:30")
    hour = int(clock[1]) % 12 + 12 * (clock[3].lower() == "p") if clock[3] else int(clock[1])
    return f"{hour:02}:{clock[2] or '00'}"


class Dates:
    def __init__(self, texts: Iterable[str], order: str | None = None) -> None:
        """`order` is a key of ORDERS, where the author gave one."""
        pairs = [parts for text in set(texts) if (parts := _parts(text)) and "left" in parts]
        fitting = [side for side in ("left", "right") if all(_fits(parts, side) for parts in pairs)]
        self._day_side = ORDERS[order] if order else fitting[0] if len(fitting) == 1 else None
        if not order and not fitting:  # a weekday is wrong, or a date: the numbers alone may still tell
            sides = {side for parts in pairs for side in ("left", "right") if int(parts[side]) > 12}
            self._day_side = sides.pop() if len(sides) == 1 else None

    def read(self, cell: Cell, *, end_of_day: bool = False) -> datetime:
        """A date without a time is the day's first moment, or the one that ends it."""
        parts = _parts(cell.text)
        sides = self._sides(cell, parts) if parts and "left" in parts else {}
        with suppress(ValueError, OverflowError):
            if parts is None:
                return datetime.fromisoformat(cell.text)
            return _moment(parts | sides) + timedelta(days=end_of_day and "hour" not in parts)
        raise cell.error(f"{quoted(cell.text)} is not a date; write it as 2027-01-31 16:00")

    def _sides(self, cell: Cell, parts: dict[str, str]) -> dict[str, str]:
        if self._day_side is None and int(parts["left"]) != int(parts["right"]):
            remedies = (f"set=dates:{order}" for order in ORDERS)
            raise cell.error(f"{quoted(cell.text)} could have the day or the month first", *remedies)
        return _day_and_month(parts, self._day_side or "left")


def _day_and_month(parts: dict[str, str], day_side: str) -> dict[str, str]:
    return {"day": parts[day_side], "month": parts["right" if day_side == "left" else "left"]}


def _fits(parts: dict[str, str], day_side: str) -> bool:
    try:
        weekday = WEEKDAYS[_moment(parts | _day_and_month(parts, day_side)).weekday()]
    except (ValueError, OverflowError):
        return False
    return parts.get("weekday", weekday).lower() == weekday


def _parts(text: str) -> dict[str, str] | None:
    if not 6 <= len(text) <= 60:
        return None
    for form in _FORMS:
        match = form.fullmatch(" ".join(text.split()))
        if match and (match.groupdict().get("word") or "jan").lower() in _MONTHS:
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def _moment(parts: dict[str, str]) -> datetime:
    year, day, hour, minute, second = (int(parts.get(name, 0)) for name in ("year", "day", "hour", "minute", "second"))
    month = _MONTHS.index(parts["word"].lower()) + 1 if "word" in parts else int(parts["month"])
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    year += 2000 if len(parts["year"]) == 2 else 0
    if (hour, minute, second) == (24, 0, 0):
        return datetime(year, month, day) + timedelta(days=1)
    return datetime(year, month, day, hour, minute, second)
