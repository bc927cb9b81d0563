"""Leave and wishes: a row for each, or a matrix of people and days."""

from __future__ import annotations

from solver.formats.reading import Json
from solver.formats.roster_sheet.layouts import REQUESTS
from solver.formats.roster_sheet.ward import OFF, Ward
from solver.formats.sheet import content, names
from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import vocabulary, words_of
from solver.formats.sheet.table import Row, Table
from solver.model.errors import quoted

_AWAY = vocabulary("leave holiday vacation absence absent sick unavailable al pto training study")
_NOT = vocabulary("no not avoid false never") | set(OFF)
_WORK = vocabulary("work on yes true fixed must want")
_WISH = vocabulary("prefer preferred preference wish avoid soft")


def read(ward: Ward) -> list[Json]:
    requests = []
    for table in ward.book.tabs(REQUESTS):
        days_of = {} if table.every("days", "from") else _day_columns(table, ward)
        for column in table.others:
            if column.words.says(("hard", "soft", "priority", "importance", "mandatory", "approved", "strength")):
                raise column.error(
                    "a request is a wish only if it has a weight; put numbers under 'Weight'", "weight", IGNORE
                )
        for row in table:
            who = ward.people.known(row["who"], "person")
            if days_of:
                entries = [(days, column[row.at]) for column, days in days_of.items() if column.texts[row.at]]
            else:
                entries = [(ward.required_days(row["days"] or row["from"], row["to"]), row["work"])]
            for days, wish in entries:
                if days:
                    requests.append({"who": who, "days": days} | _wish(wish, row, table, ward))
    return requests


def _day_columns(table: Table, ward: Ward) -> dict[Column, list[str]]:
    days_of = {}
    for column in table.columns:
        days = (
            None
            if column.field or column.mapped
            else ward.days_in(Cell(column.heading, table.header_row, column.heading, table.tab))
        )
        if days is not None:
            column.field, days_of[column] = "wish", days
    if not days_of:
        table.require()
    return days_of


def _wish(cell: Cell, row: Row, table: Table, ward: Ward) -> Json:
    """From `off`, `leave`, `Night`, `no Night` or `prefer Early`; else from the row's shifts, or its tab's name."""
    request: Json = {field: ward.numbers.exact(row[field]) for field in ("weight", "credit") if row[field]}
    shifts = ward.shifts_in(row["shifts"]) if not set(words_of(row["shifts"].text)) & (_AWAY | set(OFF)) else None
    cell = cell if shifts is not None else row["shifts"]
    first, _, rest = cell.text.partition(" ")
    words = set(words_of(cell.text or table.tab))
    if cell and all(names.folded(name) in ward.shift_names for name in names.split(cell.text)):
        shifts, words = ward.shifts_in(cell), {"work"}
    elif names.folded(rest) in ward.shift_names:
        shifts, words = ward.shifts_in(cell.holding(rest)), set(words_of(first))
    if cell.text.casefold() in content.FLAGS and cell.text.casefold() not in ("", "x"):
        work = content.FLAGS[cell.text.casefold()] and not (table.every("wish") and set(words_of(table.tab)) & _AWAY)
    elif words & (_AWAY | _NOT) or (cell.text.casefold() == "x" and set(words_of(table.tab)) & (_AWAY | _NOT)):
        work = False
    elif words & _WORK or (shifts and (words & _WISH or not cell)):
        work = True
    else:
        raise cell.error(f"is this to work or to be off? Write work, off, leave or a shift, not {quoted(cell.text)}")
    if words & _WISH and "weight" not in request:
        request["weight"] = 1
        ward.book.reading.assume("A preference with no weight has the weight 1.")
    return ({"shifts": shifts} if shifts else {}) | {"work": work} | request
