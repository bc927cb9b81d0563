"""How many people each shift needs: a row for each need, or a matrix of shifts and days, either way round."""

from __future__ import annotations

import re

from solver.formats.reading import Json
from solver.formats.roster_sheet.layouts import SHIFTS
from solver.formats.roster_sheet.ward import Ward
from solver.formats.sheet import content, names
from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.header import IGNORE
from solver.formats.sheet.headings import Holds
from solver.formats.sheet.table import Row

_FROM_TO = re.compile(r"([0-9]{1,6}) ?(?:-|\u2013|to) ?([0-9]{1,6})")


def read(ward: Ward) -> list[Json]:
    table = ward.book.main
    across = _matrix_columns(ward)
    if not across:
        table.require()
    cover, origins = [], []
    for row in table:
        needs = [(place, column[row.at]) for column, place in across.items() if column.texts[row.at]]
        for place, count in needs if across else [({}, row["min"])]:
            entry = _place(row, ward) | place
            if entry.get("days") == [] or not (bounds := _bounds(count, row, ward)):
                continue
            if "shift" not in entry:
                raise row["shift"].error("the cell is empty")
            cover.append(entry | bounds)
            origins.append(row.number)
    ward.book.reading.origins["/cover"] = origins
    if not any("max" in entry for entry in cover):
        ward.book.reading.assume(
            "A number of people is the least for its shift; a column 'Max', or '2-2', also caps it."
        )
    return cover


def _matrix_columns(ward: Ward) -> dict[Column, Json]:
    """The columns that are headed by days or by a shift, with what each heading says."""
    table = ward.book.main
    across: dict[Column, Json] = {}
    for column in table.every("days"):
        if (
            not column.mapped
            and content.holds(column, Holds.NUMBERS)
            and (len(table.every("days")) > 1 or "shift" in table)
        ):
            column.field = None  # 'Weekdays' beside the shifts, or the shift 'Day' beside the dates
    skills = {name.removesuffix("s"): skill for name, skill in ward.skills.items()}
    for column in (*table.others, *table.every("wanted")):
        heading = Cell(column.heading, table.header_row, column.heading, table.tab)
        counts = content.holds(column, Holds.NUMBERS) or content.mostly(column, _FROM_TO.fullmatch)
        if "shift" in table and (named := ward.days_in(heading)) is not None:
            across[column] = {"days": named}
        elif (
            "shift" not in table
            and counts
            and (names.folded(heading.text) in ward.shift_names or not ward.book.tabs(SHIFTS))
        ):
            across[column] = {"shift": ward.shift(heading)}
        elif "shift" in table and counts and (skill := skills.get(names.folded(heading.text).removesuffix("s"))):
            across[column] = {"skill": skill}
        elif counts and not content.is_descriptive(column) and not column.words.says(("total", "sum")):
            raise column.error("these numbers are headed by no day, shift or skill", "min", "max", IGNORE)
    for column in across:
        column.field = "wanted"
    return across


def _place(row: Row, ward: Ward) -> Json:
    place: Json = {"shift": ward.shift(row["shift"])} if row["shift"] else {}
    if row["days"]:
        place["days"] = ward.required_days(row["days"])
    if row["skill"] and row["skill"].text.casefold() not in ("any", "all"):
        place["skill"] = ward.skills.known(row["skill"], "person's skill")
    return place


def _bounds(count: Cell, row: Row, ward: Ward) -> Json:
    if span := _FROM_TO.fullmatch(count.text):
        bounds: Json = {"min": int(span[1]), "max": int(span[2])}
    else:
        bounds = {name: ward.numbers.whole(cell) for name, cell in (("min", count), ("max", row["max"])) if cell}
    return bounds and bounds | ({"weight": ward.numbers.exact(row["weight"])} if row["weight"] else {})
