"""A result as a file to hand on. The writers get named tables, and know no kind of problem."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from solver.formats.reading import Json, listed
from solver.model.errors import Invalid, quoted
from solver.problems.result import tables_of
from solver.problems.tables import Table, columns

MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv; charset=utf-8",
    "ics": "text/calendar; charset=utf-8",
}
_OUTCOMES = {
    "optimal": "proved to be the best",
    "feasible": "keeps every rule, and is not proved to be the best",
    "infeasible": "nothing keeps every rule",
    "unbounded": "the objective has no limit",
    "unknown": "nothing was found in the time",
}


class Wanted(NamedTuple):
    format: str = "xlsx"
    who: str | None = None  # for a calendar: one person or resource
    table: str | None = None  # for CSV: one table, and no titles


def write_report(kind: str, document: Json | None, result: Json, reading: Json | None, wanted: Wanted) -> bytes:
    """Raises Invalid where the result cannot be written so. `document` is None for a problem that was removed."""
    if wanted.who is not None and wanted.format != "ics":
        raise Invalid.at("/who", "is for a calendar, in the format ics")
    if wanted.table is not None and wanted.format != "csv":
        raise Invalid.at("/table", "is for the format csv")
    tables = [_without_blank_columns(table) for table in tables_of(kind, document, result)]
    if wanted.format == "ics":
        from solver.formats.reports.calendar import calendar_of

        start, zone = (str((document or {}).get(field) or "") for field in ("start", "timezone"))
        has_zone = bool(zone or re.search(r"[Z+-]", start[10:])) or document is None
        return calendar_of(tables, wanted.who, scope=f"{kind} {start}", has_zone=has_zone)
    summary = Table(
        "Summary", columns(about="text", value="any"), list(_summary(document or {}, result, reading or {}))
    )
    tables = [*tables[:1], *(table for table in tables[1:] if table.rows), summary]
    return write_tables(tables if wanted.table is None else [_named(wanted.table, tables)], wanted.format)


def write_tables(tables: list[Table], format: str) -> bytes:
    """As `csv` or `xlsx`."""
    if format == "csv":
        from solver.formats.reports.text import csv_of

        return csv_of(tables)
    from solver.formats.reports.workbook import workbook_of

    return workbook_of(tables)


def _without_blank_columns(table: Table) -> Table:
    """A calendar's columns stay, and so do the days of a roster on which nobody works."""
    optional = (
        "job",
        "mode",
        "where",
        "cost",
        "name",
        "after",
        "on",
        "sold to",
        "bought from",
        "bidder",
        "skill",
        "most",
    )
    kept = [
        at
        for at, column in enumerate(table.columns)
        if column.name not in optional
        or column.name in (table.events or ())
        or any(row[at] is not None for row in table.rows)
    ]
    if len(kept) == len(table.columns) or not table.rows:
        return table
    rows = [[row[at] for at in kept] for row in table.rows]
    return Table(table.name, [table.columns[at] for at in kept], rows, table.if_empty, events=table.events)


def _named(name: str, tables: list[Table]) -> Table:
    for table in tables:
        if table.name.casefold() == name.casefold():
            return table
    raise Invalid.at("/table", f"the report has no table {quoted(name)}, but {listed(t.name for t in tables)}")


def _summary(document: Json, result: Json, reading: Json) -> Iterator[tuple[str, Any]]:
    """Whoever gets only the file must still learn whether its answer was proved, and on which assumptions."""
    outcome = result["outcome"]
    plain = outcome == "feasible" and result.get("objective") is None
    yield "outcome", f"{outcome}: {'keeps every rule' if plain else _OUTCOMES[outcome]}"
    if result.get("stopped_by"):
        yield "stopped by", result["stopped_by"].replace("_", " ")
    levels = result.get("objectives") or [result.get("objective")]
    for level, value in enumerate(levels, 1):
        if value is not None:
            yield f"objective {level}" if len(levels) > 1 else "objective", value
    if outcome != "optimal" and result.get("bound") is not None:
        yield "bound", result["bound"]
    if result.get("count_exact") is not None:
        yield "solutions" if result.get("complete") else "solutions, at least", result["count_exact"]
    yield from ((name.replace("_", " "), document[name]) for name in ("time_unit", "timezone") if document.get(name))
    yield from (("why", sentence) for sentence in result.get("explanation") or ())
    yield from (("note", note) for name, note in result.items() if name.endswith("note") and note)
    yield from (("note", note) for note in result.get("notes") or ())
    yield from (("assumption", _without_advice(sentence)) for sentence in reading.get("assumptions", ()))


def _without_advice(sentence: str) -> str:
    """How to overrule an assumption is of no use to the report's reader."""
    fact, _, advice = sentence.rpartition("; ")
    return f"{fact}." if fact and ("set=" in advice or "map=" in advice) else sentence
