"""A roster's days, shifts and staff: the names that its other tabs use."""

from __future__ import annotations

import re
from datetime import date, timedelta
from decimal import Decimal

from solver.formats.reading import Json, Refused
from solver.formats.roster_sheet.layouts import SHIFTS, STAFF
from solver.formats.sheet import names
from solver.formats.sheet.book import Book
from solver.formats.sheet.dates import Dates, is_date, time_of_day, weekdays_of
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import key
from solver.formats.sheet.numbers import Number, plain
from solver.formats.sheet.table import Row
from solver.model.errors import quoted

OFF = ("off", "dayoff", "rest", "free")
_MOST_DAYS = 5000
_RANGE = re.compile(r"\s+(?:to|-|\u2013)\s+|\.\.")


class Ward:
    def __init__(self, book: Book) -> None:
        self.book, self.numbers = book, book.numbers
        self.shift_names, self.people, self.groups, self.skills = (names.Spellings() for _ in range(4))
        cells = (
            text for table in book.tables for column in table.columns for text in (column.heading, *column.distinct())
        )
        self._dates = Dates([*book.settings.texts(), *cells], book.settings.choice("dates"))
        self._start, self._days = self._period()
        self.shifts = dict(self._shift(row) for tab in book.tabs(SHIFTS) for row in tab)
        if not book.tabs(STAFF):
            raise Refused("a roster needs a tab 'Staff', with a column 'Name'")
        self.staff: dict[str, Json] = {}
        for tab in book.tabs(STAFF):
            for row in tab:
                if not row["who"] or names.folded(row["who"].text) in self.people:
                    raise row["who"].error("an earlier row has this name too" if row["who"] else "the cell is empty")
                person = {"skills": self.skills, "groups": self.groups}
                listed = {
                    field: [
                        known.first_of(name)
                        for column in tab.every(field)
                        for name in names.split(column.texts[row.at])
                    ]
                    for field, known in person.items()
                }
                self.staff[self.people.first_of(row["who"].text)] = self._person(row, listed)

    def problem(self) -> Json:
        problem: Json = {"kind": "roster", "start": self._start.isoformat(), "days": self._days}
        if zone := self.book.settings.value("timezone"):
            problem["timezone"] = zone.text
        if weight := self.book.settings.value("change_weight"):
            problem["change_weight"] = self.numbers.exact(weight)
        return problem | {"shifts": self.shifts, "staff": self.staff}

    def shift(self, cell: Cell, text: str | None = None) -> str:
        """Without a tab of shifts, they have names and no times."""
        if not self.book.tabs(SHIFTS):
            self.shifts.setdefault(self.shift_names.first_of(text or cell.text), {})
        return self.shift_names.known(cell, "shift", text)

    def shifts_in(self, cell: Cell) -> list[str]:
        if key(cell.text) in ("", "all", "any"):
            return []
        return [self.shift_names.known(cell, "shift", name) for name in names.split(cell.text.replace(" or ", ";"))]

    def who_in(self, cell: Cell) -> list[str]:
        """People and groups. A skill serves as the group of those who have it."""
        if cell.text.casefold() in ("", "all", "everyone", "everybody"):
            return []
        chosen = []
        for name in [cell.text] if names.folded(cell.text) in self.people else names.split(cell.text):
            if group := self.groups.get(names.folded(name)):
                chosen.append(group)
            elif skill := self.skills.get(names.folded(name)):
                chosen += [person for person, own in self.staff.items() if skill in own.get("skills", ())]
            else:
                chosen.append(self.people.known(cell, "person or group", name))
        return chosen

    def days_in(self, cell: Cell, last: Cell | None = None) -> list[str] | None:
        """Weekdays, or those of the dates that lie in the roster. None if the cell names no days."""
        if last:
            return self._between(self._date(cell), self._date(last), cell)
        if weekdays := weekdays_of(cell.holding(cell.text.casefold().replace("every day", "daily"))):
            return weekdays
        days: list[str] = []
        for entry in [cell.text] if is_date(cell.text) else names.split(cell.text):
            ends = _RANGE.split(entry)
            if len(ends) > 2 or not all(map(is_date, ends)):
                return None
            days += self._between(self._date(cell.holding(ends[0])), self._date(cell.holding(ends[-1])), cell)
        return days

    def required_days(self, cell: Cell, last: Cell | None = None) -> list[str]:
        days = self.days_in(cell, last) if cell else None
        if days is None:
            raise cell.error(f"expected dates or weekdays, such as 2027-03-01 or Mon-Fri, not {quoted(cell.text)}")
        return days

    def _date(self, cell: Cell) -> date:
        return self._dates.read(cell).date()

    def _between(self, first: date, last: date, cell: Cell) -> list[str]:
        if last < first:
            raise cell.error("the period ends before it begins")
        steps = range(max((first - self._start).days, 0), min((last - self._start).days + 1, self._days))
        if len(steps) <= (last - first).days:
            self.book.reading.assume(f"Dates outside the roster's {self._days} days from {self._start} are left out.")
        return [(self._start + timedelta(days=step)).isoformat() for step in steps]

    def _period(self) -> tuple[date, int]:
        """As stated, or else from the first to the last date of the cover."""
        settings, cover = self.book.settings, self.book.main
        headings = [Cell(column.heading, cover.header_row, column.heading, cover.tab) for column in cover.columns]
        dated = [self._date(cell) for cell in (*cover["days"].cells(), *headings) if is_date(cell.text)]
        stated, end = settings.value("start"), settings.value("end")
        if not stated and not dated:
            raise Refused(
                "nothing says when the roster starts; put a row 'start, 2027-03-01' in a tab 'Settings'",
                "set=start:DATE",
            )
        start = self._date(stated) if stated else min(dated)
        lengths = [
            size * self.numbers.whole(cell)
            for name, size in (("days", 1), ("weeks", 7))
            if (cell := settings.value(name))
        ]
        if not lengths and not end and not dated:
            raise Refused("nothing says how long the roster is", "set=days:28")
        days = lengths[0] if lengths else ((self._date(end) if end else max(dated)) - start).days + 1
        if not 0 < days <= _MOST_DAYS or start.year > 9000:
            raise Refused(f"a roster of {days} days from {start} is outside the limit of 1 to {_MOST_DAYS:,} days")
        return start, days

    def _shift(self, row: Row) -> tuple[str, Json]:
        label = row["shift"] or row["code"]
        if not label or names.folded(label.text) in self.shift_names:
            raise label.error("an earlier row has this shift too" if label else "the cell is empty")
        name = self.shift_names.first_of(label.text)
        if row["code"]:
            self.shift_names.setdefault(names.folded(row["code"].text), name)
        shift: Json = {field: time_of_day(row[field]) for field in ("from", "to") if row[field]}
        return name, shift | ({"hours": self._hours(row["hours"])} if row["hours"] else {})

    def _hours(self, cell: Cell) -> Number:
        if clock := re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])", cell.text):
            return plain(round(int(clock[1]) + Decimal(clock[2]) / 60, 4))
        return self.numbers.exact(cell, re.sub(r" ?h(ours?|rs?)?$", "", cell.text) if "h" in cell.text else None)

    def _person(self, row: Row, listed: dict[str, list[str]]) -> Json:
        person: Json = {field: list(dict.fromkeys(own)) for field, own in listed.items() if own}
        if row["share"]:
            person["share"] = self.numbers.share(row["share"])
        if history := names.split(row["history"].text):
            person["history"] = [None if key(day) in (*OFF, "") else self.shift(row["history"], day) for day in history]
        return person
