"""Tables as CSV that a spreadsheet can open safely: no cell can become a formula."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from solver.problems.tables import Table

# Where a spreadsheet may take a cell to start: it may split at any of these marks, whatever the file's own separator.
_CELL_START = r"(?:^|(?<=[;,\t\r\n]))"
_BEFORE_A_FORMULA = re.compile(rf'{_CELL_START}(?=(?:[^\S\t\r\n]|")*+[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])')


def csv_of(tables: Sequence[Table]) -> bytes:
    """The first table begins in the first row. Each other follows an empty row and its name."""
    text = io.StringIO()
    writer = csv.writer(text)
    for number, table in enumerate(tables):
        if number:
            writer.writerows([[], [cell_of(table.name)]])
        writer.writerow(cell_of(column.name) for column in table.columns)
        dated = [column.type == "datetime" for column in table.columns]
        for row in table.rows:
            # A spreadsheet knows a date only without its T and its offset.
            local = (
                value[:19].replace("T", " ") if is_dated and value else value
                for value, is_dated in zip(row, dated, strict=True)
            )
            writer.writerow(map(cell_of, local))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for a Windows code page


def cell_of(value: Any) -> Any:
    if type(value) is int:
        return value
    if isinstance(value, dict):
        value = [name if units == 1 else f"{name}: {units}" for name, units in value.items()]
    if isinstance(value, list | tuple):
        value = "; ".join(map(str, value))
    if isinstance(value, str):
        return _BEFORE_A_FORMULA.sub("'", value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return format(value, "f") if isinstance(value, Decimal) else value
