"""Finds the table in a sheet: its separator, its header among titles, and its rows among blanks and totals."""

from __future__ import annotations

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from solver.model.errors import Unreadable, quoted

_SEPARATORS = ",;\t|"
_LATEST_HEADER_ROW = 200
_HEAD = 200_000  # characters in which the header must stand
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff]")
_REMARK = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]|\bin (\w+)$|([€$£¥])|[ _](eur|usd|gbp|chf|[smhd]|mins?|minutes|hours|days|seconds)$"
)
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)
_RULED_OFF = re.compile(r"[-=_\u2013\u2014]*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|##+)")


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    row: int
    heading: str

    def __bool__(self) -> bool:
        return bool(self.text)

    def error(self, detail: str) -> Unreadable:
        return Unreadable(f"row {self.row}, {quoted(self.heading)}: {detail}")


@dataclass(frozen=True)
class Layout:
    """What one kind of sheet holds."""

    columns: Mapping[str, str]  # by field, the headings that mean it, separated by commas
    settings: Collection[str]  # the words that may open a row above the header
    not_columns: Mapping[str, str]  # by heading, the row above the header that says what such a column means to
    measure: str  # the numeric field that every such sheet has
    substance: Collection[str]  # fields that a row of totals leaves empty
    suffices: Callable[[Collection[str]], bool]
    needs: str  # `suffices`, in words

    def fields_by_heading(self) -> dict[str, str]:
        return {key(heading): field for field, headings in self.columns.items() for heading in headings.split(",")}


class Row(dict[str, Cell]):
    """Cells by field. A column that the sheet lacks reads as empty."""

    def __init__(self, number: int, cells: Mapping[str, Cell], others: list[Cell]) -> None:
        super().__init__(cells)
        self.number, self.others = number, others

    def __missing__(self, field: str) -> Cell:
        return Cell("", self.number, field)


@dataclass(frozen=True)
class Table:
    separator: str
    headings: dict[str, Cell]
    units: dict[str, str]  # by field, what stands in brackets in its heading or in a row of units
    settings: list[tuple[str, list[Cell]]]
    rows: list[Row]

    def column(self, *fields: str) -> list[Cell]:
        return [row[field] for row in self.rows for field in fields if row[field]]


def key(heading: str) -> str:
    """A heading without its case, spacing, punctuation and unit."""
    return re.sub(r"[\W_]+", "", _REMARK.sub("", _folded(heading)).replace("#", "no"))


def has_header(text: str, layout: Layout) -> bool:
    return _find_header(text, layout) is not None


def read_table(text: str, layout: Layout) -> Table:
    found = _find_header(text, layout)
    if found is None:
        raise Unreadable(f"no header row was found: it needs {layout.needs}")
    separator, at = found
    records = list(_records(text, separator, strict=True))
    if len(records) <= at:
        raise Unreadable(f"row {len(records)}: a quotation mark is out of place")
    header = [Cell(heading, at + 1, heading) for heading in records[at]]
    places = _places(header, layout)
    rows = [
        _row(number, record, header, places, separator)
        for number, record in enumerate(records[at + 1 :], at + 2)
        if not _RULED_OFF.fullmatch("".join(record)) and record != records[at]
    ]
    units = {field: _remark(header[place].text) for field, place in places.items()}
    if rows and _holds_units(rows[0], layout.measure):
        units |= {field: cell.text.strip("()[]").casefold() for field, cell in rows.pop(0).items() if cell}
    rows = [row for row in rows if not _holds_totals(row, layout) and any(row.values())]
    if not rows:
        raise Unreadable(f"row {at + 1} is the header, and no rows follow it")
    settings = [
        setting for number, record in enumerate(records[:at], 1) for setting in _setting(number, record, layout)
    ]
    return Table(separator, {field: header[place] for field, place in places.items()}, units, settings, rows)


def _records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', _INVISIBLE.sub("", unicodedata.normalize("NFC", text)))
    number = 1
    try:
        for record in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict):
            yield [cell.strip().replace("\u00a0", " ") for cell in record]
            number += 1
    except csv.Error:
        if strict:
            raise Unreadable(
                f"row {number}: a quotation mark is out of place or never closed, or a cell is too long"
            ) from None


def _find_header(text: str, layout: Layout) -> tuple[str, int] | None:
    """The separator and the row that give the most known headings."""
    known, candidates = layout.fields_by_heading(), []
    for separator in filter(text[:_HEAD].__contains__, _SEPARATORS):
        for at, record in enumerate(islice(_records(text[:_HEAD], separator, strict=False), _LATEST_HEADER_ROW)):
            fields = {known[name] for name in map(key, record) if name in known}
            if layout.suffices(fields):
                candidates.append((len(fields), -at, separator))
    if not candidates:
        return None
    _, earliness, separator = max(candidates)
    return separator, -earliness


def _places(header: list[Cell], layout: Layout) -> dict[str, int]:
    known = layout.fields_by_heading()
    places: dict[str, int] = {}
    for place, cell in enumerate(header):
        if field := known.get(key(cell.text)):
            if field in places:
                other = header[places[field]].text
                raise cell.error(f"this column and {quoted(other)} both look like the {field}; rename or remove one")
            places[field] = place
    missing = [heading for heading, field in known.items() if field not in places]
    for cell in header:
        if row := layout.not_columns.get(key(cell.text)):
            raise cell.error(
                f"this is not read from a column; put rows such as {quoted(row)} above the header, "
                "and remove or rename the column"
            )
        if key(cell.text) not in known:
            _refuse_near_miss(cell, missing)
    return places


def _refuse_near_miss(cell: Cell, words: Collection[str]) -> None:
    """What is unknown is left out, so a slip of the pen would change the answer unseen."""
    known = {key(word): word for word in words if len(word) > 4}
    if near := difflib.get_close_matches(key(cell.text)[:40], known, 1, 0.87):
        raise cell.error(f"did you mean {quoted(known[near[0]])}? Correct it, or rename it to have it left out")


def _row(number: int, record: list[str], header: list[Cell], places: dict[str, int], separator: str) -> Row:
    width = max(place for place, heading in enumerate(header) if heading) + 1
    split_number = separator == "," and re.search(r"(^|,)\W?[0-9]+,[0-9]{1,3}\b", ",".join(record)) is not None
    if any(record[len(header) :]) or (split_number and (len(record) > len(header) or any(record[width:]))):
        raise Unreadable(
            f"row {number} has {len(record)} cells under {len(header)} headings; "
            f"put quotation marks around a cell that holds {quoted(separator)}"
        )
    cells = [
        Cell(text, number, heading.text) for text, heading in zip(record + [""] * len(header), header, strict=False)
    ]
    for place in places.values():
        if _SPREADSHEET_ERROR.fullmatch(cells[place].text):
            raise cells[place].error(f"{cells[place].text} is a spreadsheet's error, not a value")
    others = [cell for place, cell in enumerate(cells) if cell.heading and place not in places.values()]
    return Row(number, {field: cells[place] for field, place in places.items()}, others)


def _folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold()


def _remark(heading: str) -> str:
    match = _REMARK.search(_folded(heading))
    return next(filter(None, match.groups()), "").strip() if match else ""


def _holds_units(row: Row, measure: str) -> bool:
    """A row such as `-, EUR, minutes` has no digit, and no word but for units."""
    units = r"|\W|text|name|date|eur|usd|gbp|chf|[smhd]|mins?|hrs?|pcs|(second|minute|hour|day|unit)s?|[ymd/.-]{6,}"
    unit = rf"[(\[]?({units})[)\]]?"
    return bool(row[measure]) and all(re.fullmatch(unit, cell.text, re.IGNORECASE) for cell in row.values())


def _holds_totals(row: Row, layout: Layout) -> bool:
    """One word such as `Total`, and otherwise only numbers."""
    words = [cell.text for cell in (*row.values(), *row.others) if cell and not re.search("[0-9]", cell.text)]
    return (
        len(words) == 1
        and _TOTAL.fullmatch(words[0]) is not None
        and not any(row[field] and row[field].text != words[0] for field in layout.substance)
    )


def _setting(number: int, record: list[str], layout: Layout) -> Iterator[tuple[str, list[Cell]]]:
    """`time unit, minute` or `time unit: minute`."""
    label, *values = list(filter(None, record)) or [""]
    label, _, first = label.partition(":")
    name = next((name for name in layout.settings if key(name) == key(label)), None)
    cells = [Cell(text, number, label) for text in (first.strip(), *values) if text]
    if name and cells:
        yield name, cells
    elif cells:
        _refuse_near_miss(Cell(label, number, label), layout.settings)
