"""A table: the rows under a header, as columns that know their fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, zip_longest
from operator import itemgetter

from solver.formats.reading import Reading, Refused
from solver.formats.sheet import content
from solver.formats.sheet.column import Column, texts_of
from solver.formats.sheet.fields import assign
from solver.formats.sheet.grid import MOST_CELLS, Cell, Grid, place_of, text_of
from solver.formats.sheet.header import Header, Mapped
from solver.formats.sheet.headings import Fit
from solver.formats.sheet.settings import Line, lines_of
from solver.model.errors import quoted

_RULED_OFF = re.compile(r"[-=_:+\u2013\u2014\s]*")
_SPLIT_NUMBER = re.compile(r"(^|,)\W?[0-9]+,[0-9]{1,3}\b")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|##+)")
_UNIT = re.compile(
    r"[(\[]?(|\W|text|name|date|eur|usd|gbp|chf|[smhd]|mins?|hrs?|pcs|per \w+|"
    r"(second|minute|hour|day|week|unit)s?|[ymd/.-]{6,})[)\]]?",
    re.IGNORECASE,
)
UNCALCULATED = "#UNCALCULATED"


class Row(dict[str, Cell]):
    """Cells by field. A column that the table lacks reads as empty."""

    number: int
    at: int
    tab: str

    def __missing__(self, field: str) -> Cell:
        return Cell("", self.number, field, self.tab)


class Table:
    def __init__(self, grid: Grid, header: Header, mapped: Mapped) -> None:
        self.grid, self.layout, self.tab = grid, header.layout, grid.name
        self.header_row = grid.first_row + header.at
        self.rows: list[int] = []
        self.rest: Grid | None = None  # another table, further down
        self.lines: list[Line] = [
            line for at in range(header.at) for line in lines_of(grid.texts(at), grid.first_row + at, self.tab)
        ]
        headings = grid.texts(header.at)
        body = self._body(header.at, headings)
        over = _spread(grid.texts(header.at - 1)) if header.at else []
        self.columns: list[Column] = []
        width = max(len(headings), *set(map(len, body)), 0)
        if width * len(body) > MOST_CELLS:
            raise Refused(f"the table spans more than the limit of {MOST_CELLS:,} cells")
        if set(map(len, body)) != {width}:
            body = [[*record, *[""] * (width - len(record))] for record in body]
        across = (list(map(itemgetter(place), body)) for place in range(width))
        for place, (written, values) in enumerate(zip_longest(headings, across, fillvalue="")):
            heading, above = str(written) or f"column {_letters(place)}", "".join(over[place : place + 1])
            column = Column(heading, texts_of(values), self.rows, self.header_row, self.tab, place, above)
            if written or column:
                self.columns.append(column)
        self._take_units()
        assign(self.columns, self.layout, mapped)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, field: object) -> bool:
        return any(column.field == field for column in self.columns)

    def __getitem__(self, field: str) -> Column:
        """A field that the table lacks is an empty column."""
        found = self.every(field)
        return found[0] if found else Column(field, [""] * len(self), self.rows, self.header_row, self.tab)

    def __iter__(self) -> Iterator[Row]:
        columns = [(column.field, column) for column in reversed(self.columns) if column.field]
        for at, number in enumerate(self.rows):
            row = Row({field: column[at] for field, column in columns})
            row.number, row.at, row.tab = number, at, self.tab
            yield row

    def every(self, *fields: str) -> list[Column]:
        return [column for column in self.columns if column.field in fields]

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    @property
    def others(self) -> list[Column]:
        """The columns that hold something and would be ignored, though the caller has not said so."""
        return [column for column in self.columns if not column.field and not column.mapped and column]

    def keep(self, wanted: Sequence[object]) -> None:
        self.select(list(compress(range(len(self)), wanted)))

    def select(self, places: Sequence[int]) -> None:
        self.rows = list(map(self.rows.__getitem__, places))
        for column in self.columns:
            column.texts, column.rows = list(map(column.texts.__getitem__, places)), self.rows

    def derive(self, source: Column, field: str, texts: list[str]) -> Column:
        """Adds a column that is worked out from others. The reading does not list it."""
        self.columns.append(Column(source.heading, texts, self.rows, self.header_row, self.tab, field=field))
        return self.columns[-1]

    def indents(self, column: Column) -> list[int]:
        records = (self.grid.rows[row - self.grid.first_row] for row in self.rows)
        values = (str(record[column.place]) if column.place < len(record) else "" for record in records)
        return [len(value) - len(value.lstrip()) for value in values]

    def require(self) -> None:
        if field := self.layout.lacking(self.fields):
            headings = ", ".join(str(column) for column in self.columns[:12])
            candidates = [other for other in self.others if content.holds(other, self.layout.fields[field].holds)]
            remedies = [column.remedy(field) for column in candidates[:4]] or [f"map=HEADING:{field}"]
            place = place_of(self.tab, self.header_row)
            raise Refused(f"{place}: none of the columns {headings} is known to be the {field}", *remedies)

    def refuse_errors(self) -> None:
        for column in self.columns:
            for text in column.distinct() if column.field and "#" in "".join(column.texts) else ():
                if text == UNCALCULATED or _SPREADSHEET_ERROR.fullmatch(text):
                    unsaved = "this formula has no stored value; open the workbook in a spreadsheet and save it"
                    cause = unsaved if text == UNCALCULATED else f"{text} is a spreadsheet's error, not a value"
                    raise column[column.texts.index(text)].error(cause)

    def report(self, reading: Reading, prefix: str) -> None:
        for column in self.columns:
            if column.field and column.place >= 0:
                reading.columns[f"{prefix}{column.stands_for or column.heading}"] = column.field
            elif not column.field and prefix + column.heading not in reading.ignored[-50:]:
                reading.ignored.append(prefix + column.heading)

    def _body(self, at: int, headings: list[str]) -> list[Sequence[object]]:
        """The rows that hold anything, less the header where a page repeats it."""
        grid, header = self.grid, self.grid.rows[at]
        width = max(place for place, heading in enumerate(headings) if heading) + 1
        body: list[Sequence[object]] = []
        after_gap = False
        for number, record in enumerate(grid.rows[at + 1 :], self.header_row + 1):
            first = record[0] if record else ""
            if type(first) is str and not first[:1].isalnum() and _is_blank(record):
                after_gap = True
            elif record != header:
                if after_gap and body and (start := self._next_table(number - grid.first_row)) is not None:
                    rows, title = grid.rows[number - grid.first_row :], start or f"from row {number}"
                    self.rest = replace(grid, rows=rows, name=title, first_row=number, continued={})
                    break
                if grid.separator and len(record) > width:
                    self._check_width(number, record, len(headings), width)
                body.append(record)
                self.rows.append(number)
                after_gap = False
        return body

    def _next_table(self, at: int) -> str | None:
        """The title, perhaps empty, of another table that begins here: its header has known headings and no digit."""
        title = [text for text in self.grid.texts(at) if text]
        titled = len(title) == 1 and at + 1 < len(self.grid.rows)
        texts = [text for text in self.grid.texts(at + 1) if text] if titled else title
        if any(re.search(r"\d", text) for text in texts) or (titled and self.grid.rows[at + 1] == self._header):
            return None
        known = [found for text in texts if (found := self.layout.match(text)) and found[1] is Fit.EXACT]
        return None if len(known) < 2 else title[0] if titled else ""

    @property
    def _header(self) -> Sequence[object]:
        return self.grid.rows[self.header_row - self.grid.first_row]

    def _check_width(self, number: int, record: Sequence[object], headings: int, width: int) -> None:
        texts = list(map(text_of, record))
        split_number = self.grid.separator == "," and _SPLIT_NUMBER.search(",".join(texts))
        if any(texts[headings:]) or (split_number and (len(texts) > headings or any(texts[width:]))):
            raise Refused(
                f"row {number} has {len(texts)} cells under {headings} headings; "
                f"put quotation marks around a cell that holds {quoted(self.grid.separator)}"
            )

    def _take_units(self) -> None:
        """A row such as `-, EUR, minutes` has no digit, and no word but for units."""
        first = [column.texts[0] for column in self.columns] if len(self) > 1 else []
        if self.layout.measures and any(len(text) > 1 for text in first) and all(map(_UNIT.fullmatch, first)):
            for column in self.columns:
                column.unit = column.texts[0].strip("()[]").casefold()
            self.keep([at > 0 for at in range(len(self))])


def _is_blank(record: Sequence[object]) -> bool:
    return all(isinstance(value, str) and _RULED_OFF.fullmatch(value) for value in record)


def _spread(texts: list[str]) -> list[str]:
    """Each text also stands over the empty cells to its right, as a merged cell does."""
    spread = [""]
    for text in (*texts, *[""] * 8):
        spread.append(text or spread[-1])
    return spread[1:]


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
