"""A sheet's working time: the office week, hours and closed days above the header, and a tab of calendars."""

from __future__ import annotations

import re
from datetime import datetime

from solver.formats.project import OFFICE_WEEK
from solver.formats.reading import Json
from solver.formats.sheet.book import Book
from solver.formats.sheet.dates import is_date, time_of_day, weekdays_of
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.names import Spellings
from solver.formats.tasks.layouts import CALENDARS, RESOURCES
from solver.formats.tasks.timeline import Timeline
from solver.model.errors import quoted

OFFICE, ALWAYS, OWN = "office", "always", "working time"
_HOURS = re.compile(r"(?:(.*\D)\s+)?(\d[\d:.]*(?: ?[ap]m)?) ?(?:-|\u2013|to) ?(\d[\d:.]*(?: ?[ap]m)?)", re.IGNORECASE)


def states_working_hours(book: Book) -> bool:
    stated = book.settings.value("calendar")
    if stated:
        return stated.text.casefold() != ALWAYS
    return "working_hours" in book.settings or any(tab["from"] for tab in book.tabs(CALENDARS))


class Calendars:
    def __init__(self, book: Book, timeline: Timeline, exported: bool) -> None:
        self._book, self._timeline = book, timeline
        self.names = Spellings({ALWAYS: ALWAYS, OFFICE: OFFICE, "standard": OFFICE, "24 hours": ALWAYS})
        self._calendars: dict[str, Json] = {}
        self._everyone: Json = {}  # the days off of every calendar
        for tab in book.tabs(CALENDARS):
            for row in tab:
                own = self._calendar(row["calendar"].text) if row["calendar"] and tab["from"] else None
                if row["from"] and is_date(row["from"].text):
                    self._close(own, row["from"], row["until"] or row["from"])
                elif row["from"] or row["until"] or (row["days"] and not row["closed"]):
                    self._open(self._calendar(OWN) if own is None else own, row["days"], row["from"], row["until"])
                if row["closed"]:
                    self._close(own, row["closed"], row["closed"])
                if row["holidays"] and re.fullmatch(r"[A-Z]{2}(-\w+)?", row["holidays"].text):
                    (self._everyone if own is None else own)["holidays"] = row["holidays"].text
                elif row["holidays"] and not row["closed"]:
                    self._close(own, row["holidays"], row["holidays"])
        self._read_settings()
        self.default = self._default(exported)

    def defined(self, used: set[str]) -> Json:
        """The calendars that are in use, or none for a plan without dates."""
        wanted = [name for name in dict.fromkeys(self.names.values()) if name in used and name != ALWAYS]
        calendars = {name: self._calendars.get(name, {"weekly": OFFICE_WEEK}) for name in wanted}
        for name, calendar in calendars.items():
            for period in calendar.get("weekly", ()):
                self._timeline.note_clock(period["from"])
                self._timeline.note_clock(period["to"])
            closed = calendar.get("closed", []) + self._everyone.get("closed", [])
            calendars[name] = self._everyone | calendar | ({"closed": closed} if closed else {})
        return calendars

    def _calendar(self, name: str) -> Json:
        return self._calendars.setdefault(self.names.first_of(name), {})

    def _read_settings(self) -> None:
        settings = self._book.settings
        for cells in settings.every("working_hours"):
            text = " ".join(cell.text for cell in cells)
            if hours := _HOURS.fullmatch(text):
                self._open(self._calendar(OWN), *(cells[0].holding(part or "") for part in hours.groups()))
            elif len(cells) >= 2:
                self._open(self._calendar(OWN), cells[0].holding(", ".join(c.text for c in cells[:-2])), *cells[-2:])
            else:
                raise cells[0].error("expected a row such as 'working hours, Mon-Fri, 08:00, 16:00'")
        for cells in settings.every("closed"):
            dates = [cell for cell in cells if is_date(cell.text)]
            if not dates:
                raise cells[0].error(f"{quoted(cells[0].text)} is not a date; write it as 2027-01-31")
            if dates[0] is not cells[0] and len(dates) == len(cells) - 1 and self._is_used(cells[0]):
                raise cells[0].error("for one resource, write 'unavailable, RESOURCE, FROM, UNTIL'")
            for first, last in [dates] if len(dates) == 2 else zip(dates, dates, strict=True):
                self._close(None, first, last)
        if country := settings.value("public_holidays"):
            self._everyone["holidays"] = country.text

    def _is_used(self, cell: Cell) -> bool:
        return any(cell.text in column.texts for column in self._book.main.every("uses"))

    def _open(self, calendar: Json, days: Cell, first: Cell, last: Cell) -> None:
        weekdays = weekdays_of(days) if days else []
        if weekdays is None:
            raise days.error(f"{quoted(days.text)} is not days of the week; write them as Mon-Fri, or Sat; Sun")
        hours = (
            {"from": time_of_day(first), "to": time_of_day(last)} if first or last else {"from": "00:00", "to": "24:00"}
        )
        calendar.setdefault("weekly", []).append(({"days": weekdays} if weekdays else {}) | hours)

    def _close(self, calendar: Json | None, first: Cell, last: Cell) -> None:
        moments: list[datetime] = [self._timeline.dates.read(first), self._timeline.dates.read(last, end_of_day=True)]
        period = [self._timeline.instant(moment, first) for moment in moments]
        (self._everyone if calendar is None else calendar).setdefault("closed", []).append(period)

    def _default(self, exported: bool) -> str | None:
        book = self._book
        if stated := book.settings.value("calendar"):
            name = self.names.known(stated, "calendar")
        elif OWN in self._calendars:
            name = OWN
        elif len(self._calendars) == 1 and not any(tab["calendar"] for tab in (book.main, *book.tabs(RESOURCES))):
            name = next(iter(self._calendars))
        elif self._calendars and not any(tab["calendar"] for tab in (book.main, *book.tabs(RESOURCES))):
            remedies = (f"set=calendar:{name}" for name in self._calendars)
            raise book.tabs(CALENDARS)[0]["calendar"].error("nothing says who works to which calendar", *remedies)
        else:
            name = OFFICE if exported else ALWAYS
        if name == ALWAYS and self._everyone:
            self._calendar(OWN)
            return OWN
        return None if name == ALWAYS else name
