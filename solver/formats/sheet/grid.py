"""The cells of a text file or of a workbook's tab, before anything is known of what they mean."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from solver.formats.reading import Refused
from solver.model.errors import Unreadable, quoted

SEPARATORS = ",;\t|"
MOST_CELLS = 20_000_000  # in the rectangles that hold a file's values
FIGURE = "%.15g"  # a spreadsheet keeps 15 digits; the rest is the noise of its arithmetic
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff]")


class Figure(str):
    """A number from a workbook. Unlike a typed `1.234`, its point is known to be the decimal mark."""

    __slots__ = ()


@dataclass(slots=True)
class Cell:
    text: str
    row: int  # 0 for a value given with `set`
    heading: str
    tab: str = ""

    def __bool__(self) -> bool:
        return bool(self.text)

    def holding(self, text: str) -> Cell:
        return Cell(text, self.row, self.heading, self.tab)

    def error(self, detail: str, *remedies: str) -> Refused:
        place = f"{place_of(self.tab, self.row)}, {quoted(self.heading)}" if self.row else f"set {quoted(self.heading)}"
        return Refused(f"{place}: {detail}", *remedies)


@dataclass
class Grid:
    rows: Sequence[Sequence[object]]
    name: str = ""
    separator: str = ""  # none in a workbook
    first_row: int = 1
    continued: dict[int, set[int]] = field(default_factory=dict)  # by column, the rows that a merged cell runs on into

    def texts(self, at: int) -> list[str]:
        return [text_of(value) for value in self.rows[at]]


def place_of(tab: str, row: int) -> str:
    return f"tab {quoted(tab)}, row {row}" if tab else f"row {row}"


def text_of(value: object) -> str:
    """A cell as its author would have typed it."""
    if isinstance(value, float):
        return Figure(FIGURE % value)
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = _INVISIBLE.sub("", unicodedata.normalize("NFC", value)).replace("\u00a0", " ")
        return value.strip()
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return str(getattr(value, "value", value))  # an error such as #REF! has a value


def records(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', _INVISIBLE.sub("", text))
    # Leading spaces can show an outline, so they are skipped only where they stand before quotation marks.
    padded = re.search(rf'(?:^|[{separator}]) +"', text, re.MULTILINE) is not None
    number = 1
    try:
        for record in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=padded, strict=strict):
            yield record
            number += 1
    except csv.Error:
        if strict:
            raise Unreadable(
                f"row {number}: a quotation mark is out of place or never closed, or a cell is too long"
            ) from None
