"""Gives each column of a table its field, and refuses to choose between two that fit alike."""

from __future__ import annotations

import difflib
from typing import TYPE_CHECKING

from solver.formats.reading import Refused
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import is_date
from solver.formats.sheet.header import IGNORE, Mapped
from solver.formats.sheet.headings import Fit, Holds, Layout
from solver.model.errors import quoted

if TYPE_CHECKING:
    from solver.formats.sheet.table import Table


def assign(columns: list[Column], layout: Layout, mapped: Mapped) -> None:
    claims: dict[str, list[Column]] = {}
    for column in columns:
        said = mapped.take(column.heading, layout, column.tab)
        found = (said, Fit.MAPPED) if said else layout.match(column.heading + f" ({column.unit})" * bool(column.unit))
        if found:
            field, column.fit = found
            if field != IGNORE and (column.fit > Fit.CUE or content.holds(column, layout.fields[field].holds)):
                claims.setdefault(field, []).append(column)
            column.rival = None if said else field
    for field, rivals in claims.items():
        for column in rivals if layout.fields[field].several else _best(layout, field, rivals):
            column.field, column.rival = field, None


def _best(layout: Layout, field: str, columns: list[Column]) -> list[Column]:
    """Of a code and a name for one thing, the name. Doubts between columns of names wait for their content."""
    fit = max(column.fit or Fit.CUE for column in columns)
    tied = [column for column in columns if column.fit == fit]
    kind = layout.fields[field].holds
    tied = [column for column in tied if column] or tied[:1]
    if kind is not Holds.NAMES:
        tied = [column for column in tied if content.holds(column, kind)] or tied
    if kind is Holds.TIMES and fit is not Fit.MAPPED:  # a date, and the same moment as a number
        tied = [column for column in tied if content.mostly(column, is_date)] or tied
    if len(tied) > 1 and (fit is Fit.MAPPED or kind is not Holds.NAMES):
        if fit is Fit.CUE:
            return []
        raise _both(tied[1], tied[0], field)
    chosen = max(tied, key=lambda column: content.holds(column, Holds.NAMES))
    named = (other for other in columns if "name" in other.words.words and content.mirrors(other, chosen))
    return [chosen if chosen.mapped else next(named, chosen)]


def refuse_doubts(table: Table) -> None:
    """What is unknown is left out, so a slip of the pen, or a second column for a field, must not pass unseen."""
    missing = [name for name, field in table.layout.exact_keys.items() if field not in table and len(name) > 4]
    for column in table.others:
        if column.rival and column.fit and column.rival in table:
            chosen = table[column.rival]
            alike = table.layout.fields[column.rival].holds in (Holds.NAMES, Holds.ANYTHING)
            if alike and column.fit is chosen.fit is not Fit.CUE and not content.mirrors(column, chosen):
                raise _both(column, chosen)
        elif not column.fit and not content.is_descriptive(column):
            for near in difflib.get_close_matches(column.words.key[:40], missing, 1, 0.87):
                field = table.layout.exact_keys[near]
                raise column.error(f"did you mean {quoted(field)}? Correct it", field, IGNORE)


def _both(column: Column, other: Column, field: str | None = None) -> Refused:
    detail = f"this column and {other} both look like the {field or other.field}"
    if column.heading == other.heading:
        return column.error(f"{detail}; rename or remove one")
    return column.error(detail, IGNORE, other.remedy(IGNORE))
