"""Tables as the tabs of an .xlsx file, ready to filter and to print. Text is written as text, never as a formula."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

from solver.model.errors import Invalid, quoted
from solver.problems.tables import CellType, Table

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _LONGEST_TAB = 1_048_575, 16_384, 32_767, 31
_EXACT_DIGITS = 15  # that a spreadsheet keeps of a number
_WIDEST, _ROWS_MEASURED = 70, 500
_PAGE_WIDTH = 180  # characters; a wider table prints on several pages
_NUMBER_FORMATS = {
    "money": "#,##0.00####",
    "date": "ddd yyyy-mm-dd",
    "datetime": "ddd yyyy-mm-dd hh:mm",
    "seconds": "ddd yyyy-mm-dd hh:mm:ss",
}
_HEADING = {"bold": True, "bg_color": "#E7ECF2", "bottom": 1}


def workbook_of(tables: Sequence[Table]) -> bytes:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles = {
            name: book.add_format({"num_format": form, "valign": "top"}) for name, form in _NUMBER_FORMATS.items()
        }
        styles["text"] = book.add_format({"valign": "top", "text_wrap": True})
        styles["any"] = book.add_format({"valign": "top"})
        styles["heading"] = book.add_format(_HEADING)
        taken = {"history"}  # Excel keeps this name for itself
        for table in tables:
            _write(book.add_worksheet(_tab_name(table.name, taken)), table, styles)
    return data.getvalue()


def _tab_name(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:_LONGEST_TAB].strip("' ") or "Table"
    tab, number = stem, 1
    while tab.casefold() in taken:
        number += 1
        tab = f"{stem[: _LONGEST_TAB - 6]} {number}"
    taken.add(tab.casefold())
    return tab


def _write(sheet: Any, table: Table, styles: dict[str, Any]) -> None:
    if len(table.rows) > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
        limit = f"{_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns"
        raise Invalid.at(
            "/format", f"the table {quoted(table.name)} is past a workbook's limit of {limit}; ask for csv"
        )
    widths = []
    for place, column in enumerate(table.columns):
        _write_text(sheet, 0, place, column.name, styles["heading"])
        values = [_typed(row[place], column.type) for row in table.rows]
        has_seconds = column.type == "datetime" and any(getattr(value, "second", 0) for value in values)
        style = styles.get("seconds" if has_seconds else column.type, styles["any"])
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                _write_text(sheet, row, place, value, styles["text"])
            elif isinstance(value, datetime):
                sheet.write_datetime(row, place, value, style)
            elif value is not None:
                sheet.write(row, place, value, style)
        longest = max((len(str(value)) for value in values[:_ROWS_MEASURED] if value is not None), default=0)
        widths.append(min(max(len(column.name) + 3, longest + (5 if column.type == "money" else 2)), _WIDEST))
        sheet.set_column(place, place, widths[-1])
    if not table.rows and table.if_empty:
        _write_text(sheet, 1, 0, table.if_empty, styles["any"])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1 + sum(widths) // _PAGE_WIDTH, 0)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)


def _typed(value: Any, type: CellType) -> Any:
    """What a cell cannot hold exactly is text."""
    if value is None or isinstance(value, bool):
        return value
    if type in ("date", "datetime") and isinstance(value, str):
        moment = datetime.fromisoformat(value).replace(tzinfo=None)
        return moment if moment.year > 1900 else value
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value)) or None
    if isinstance(value, int | Decimal | float):
        return value if abs(float(Decimal(value))) < 10**_EXACT_DIGITS else str(value)
    return str(value)


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any) -> None:
    text = text[:_LONGEST_TEXT]
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would copy into the file as markup
        sheet.write_rich_string(row, place, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, place, text, style)
