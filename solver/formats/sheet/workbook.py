"""The tabs of an .xlsx, .xls or .ods file, as grids."""

from __future__ import annotations

import io
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from solver.formats.reading import Refused, listed
from solver.formats.sheet.archive import Archive, too_many_cells
from solver.formats.sheet.grid import MOST_CELLS, Grid
from solver.formats.sheet.table import UNCALCULATED
from solver.model.errors import quoted


def tabs_of(data: bytes, wanted: str | None) -> tuple[list[Grid], Grid | None]:
    """The tabs that are not hidden, and among them the wanted one, which may be."""
    archive = Archive(data) if data.startswith(b"PK") else None
    merged = archive is None or archive.has_merged_cells
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        chosen = _named(wanted, [sheet.name for sheet in sheets]) if wanted else None
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible or sheet.name == chosen]
        grids, cells = [], 0
        for name in names:
            sheet = workbook.get_sheet_by_name(name, load_merged_cells=merged)
            last_row, last_column = sheet.end or (0, 0)
            if (cells := cells + (last_row + 1) * (last_column + 1)) > MOST_CELLS:
                raise too_many_cells()
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
            grids.append(Grid(rows, name))
            for row, column in archive.uncalculated(name) if archive else ():
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = UNCALCULATED
            if merged:
                grids[-1].continued = _unmerged(rows, sheet.merged_cell_ranges)
    except PasswordError:
        raise Refused("the workbook has a password; save it without one") from None
    except CalamineError as error:
        raise Refused(f"the file is damaged, or is no .xlsx, .xls or .ods workbook: {quoted(error, 200)}") from None
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # which Rust raises, and no module exports
            raise
        raise Refused("the workbook is damaged; open it in a spreadsheet and save it again") from None
    return grids, next((grid for grid in grids if grid.name == chosen), None)


def _named(wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    cause = f"no tab is called {quoted(wanted)}; the tabs are {listed(map(quoted, names))}"
    raise Refused(cause, *(f"sheet={name}" for name in names[:8]))


def _unmerged(rows: list[list[Any]], ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> dict[int, set[int]]:
    """Repeats a merged cell in each of its rows. Returns, by column, the numbers of the rows that repeat one."""
    continued: dict[int, set[int]] = {}
    for (top, column), (bottom, _) in ranges:
        if top < len(rows) and column < len(rows[top]) and top + 1 not in continued.get(column, ()):
            for at in range(top + 1, min(bottom + 1, len(rows))):
                rows[at][column] = rows[top][column]
                continued.setdefault(column, set()).add(at + 1)
    return continued
