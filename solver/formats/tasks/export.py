"""Knows the export of a project by its signs, and reads what only such a sheet has: its outline and its constraints."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from solver.formats.project import parents_by_depth
from solver.formats.reading import Refused
from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import Dates, has_clock, is_date
from solver.formats.sheet.headings import key
from solver.formats.sheet.numbers import is_number
from solver.formats.sheet.table import Table

_PROJECT_DURATION = re.compile(r"[\d.,]+ ?(\w+\?|wks?|mons?|e(d|days?|hrs?|wks?|mins?|mons?))", re.IGNORECASE)
_DAYS = re.compile(r"[\d.,]+ ?(d|days?|w|weeks?)", re.IGNORECASE)
_OUTLINE_NUMBER = re.compile(r"[\w-]+(\.\d+)*\.?")
CONSTRAINTS = {
    "assoonaspossible": "ASAP",
    "aslateaspossible": "ALAP",
    "startnoearlierthan": "SNET",
    "startnolaterthan": "SNLT",
    "finishnoearlierthan": "FNET",
    "finishnolaterthan": "FNLT",
    "muststarton": "MSO",
    "mustfinishon": "MFO",
}


def sign_of_export(book: Book) -> str | None:
    """What shows that the sheet came from a project planner, if anything does."""
    table = book.main
    headings = {key(column.heading) for column in table.columns}
    durations = table["duration"].distinct()
    if headings & {"outlinelevel", "outlinenumber", "constrainttype"} or {"predecessor", "resourcename"} <= headings:
        return "its columns"
    if {"begindate", "enddate"} <= headings or any(map(_PROJECT_DURATION.fullmatch, durations)):
        return "its columns" if "begindate" in headings else "its durations"
    if any("%]" in text for column in table.every("uses") for text in column.distinct()):
        return "its shares of resources"
    planners = headings & {"predecessor", "successor", "taskname", "resourcename", "percentcomplete", "wbs"}
    spanned = _days_that_dates_span(book)
    if planners and any(map(_DAYS.fullmatch, durations)) and spanned != "elapsed":
        return "its durations"
    return (
        "its dates, which span working days" if spanned == "working" and any(table.every("after", "before")) else None
    )


def counts_days(book: Book) -> bool:
    """Whether durations without a unit are days: as the dates beside them show, or as in a chart of starting dates."""
    table = book.main
    starts = table["start"].distinct()
    charted = starts and not table.every("finish", "due", "deadline", "release") and "job" not in table
    if not all(map(is_number, table["duration"].distinct())):
        return False
    if _days_that_dates_span(book) or (charted and all(is_date(text) and not has_clock(text) for text in starts)):
        book.reading.assume(f"{table['duration']} counts days, by the dates beside it.")
        return True
    return False


def _days_that_dates_span(book: Book) -> str | None:
    """Whether the durations are the `working` or the `elapsed` days from each row's start to its finish."""
    table = book.main
    dates = Dates(table["start"].distinct() + table["finish"].distinct(), book.settings.choice("dates"))
    working = elapsed = rows = 0
    for at in range(min(len(table), 200) if table["start"] and table["finish"] else 0):
        with suppress(Refused, ValueError):
            days = float(re.sub(r" ?d(ays?)?\??$", "", table["duration"].texts[at], flags=re.IGNORECASE))
            first, last = (dates.read(table[field][at]).date() for field in ("start", "finish"))
            rows += days > 0
            working += days > 0 and days == np.busday_count(first, last + timedelta(days=1))
            elapsed += days > 0 and days - (last - first).days in (0, 1)
    if 2 * max(working, elapsed) <= rows:
        return None
    return "working" if working > elapsed else "elapsed" if elapsed > working else "either"


def parents_of(book: Book, exported: bool, dates: Dates) -> list[int | None]:
    """For each row, the summary row that it stands under."""
    table = book.main
    if table["parent"]:
        return _by_name(table)
    if table["level"]:
        depths = table["level"].parsed(book.numbers.whole)
        return parents_by_depth([1 if depth is None else depth for depth in depths])
    for column in (table["outline"], table["id"]):
        if any("." in text for text in column.texts) and content.mostly(column, _OUTLINE_NUMBER.fullmatch):
            return _by_number(column)
    if exported and "name" in table and max(indents := table.indents(table["name"])) >= indents[0] + 2:
        return parents_by_depth([indent // 2 for indent in indents])
    if exported and content.mostly(table["start"], is_date) and content.mostly(table["finish"], is_date):
        with suppress(Refused):
            return _by_dates(table, dates)
    return [None] * len(table)


def _by_name(table: Table) -> list[int | None]:
    """A parent that is no row of the sheet is only a label."""
    places = {text: at for field in ("name", "outline", "id") for at, text in enumerate(table[field].texts) if text}
    return [places.get(text) if places.get(text) != at else None for at, text in enumerate(table["parent"].texts)]


def _by_number(column: Column) -> list[int | None]:
    """`1.2` is under `1`, or under `1.0`. Where rows share a number, it labels their group and is not one of them."""
    numbers = [re.sub(r"(\.0)*\.?$", "", text) for text in column.texts]
    places: dict[str, int | None] = {}
    for at, number in enumerate(numbers):
        places[number] = None if number in places else at
    return [places.get(number.rpartition(".")[0]) if "." in number else None for number in numbers]


def _by_dates(table: Table, dates: Dates) -> list[int | None]:
    """Some exports lose their outline. A summary has no resource, and spans exactly the rows that follow it."""
    starts, finishes = (table[field].parsed(dates.read) for field in ("start", "finish"))
    spans = [(start or datetime.min, finish or datetime.max) for start, finish in zip(starts, finishes, strict=True)]
    parents: list[int | None] = [None] * len(table)
    used, links = table["uses"].texts, table["after"].texts
    labels = table["id"].texts if "id" in table else [str(at + 1) for at in range(len(table))]
    for at, (start, finish) in enumerate(spans):
        last = at
        while (
            not used[at]
            and last + 1 < min(len(spans), at + 500)
            and start <= spans[last + 1][0] <= spans[last + 1][1] <= finish
        ):
            last += 1
            if labels[at] in re.findall(r"\w+?(?=FS|SS|FF|SF|\b)", links[last]):
                last -= 1
                break
        inside = spans[at + 1 : last + 1]
        chained = any(links[at + 2 : last + 1])
        if chained and min(span[0] for span in inside) == start and max(span[1] for span in inside) == finish:
            parents[at + 1 : last + 1] = [at] * len(inside)
    return parents
