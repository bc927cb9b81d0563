"""Writes reports and listings. Like the reading of a problem, that is too much work for a request's thread."""

from service.comparison import as_table
from service.store.encoding import decode, encode
from solver.formats.reports import Wanted, write_report, write_tables
from solver.formats.reports.listing import rows_of
from solver.problems.result import layout_of, tables_of
from solver.problems.tables import Json


def report(kind: str, document: bytes | None, result: bytes, reading: bytes | None, wanted: Wanted) -> bytes:
    return write_report(kind, decode(document), decode(result), decode(reading), wanted)


def listing(kind: str, document: bytes | None, page: bytes, first: int, outcome: str) -> bytes:
    return rows_of(layout_of(kind, decode(document)), page.split(b"\n"), first, outcome)


def tables(kind: str, document: bytes | None, result: bytes | None) -> bytes:
    found = tables_of(kind, decode(document), decode(result) or {})
    described = [
        {"name": one.name, "columns": [head._asdict() for head in one.columns], "rows": one.rows} for one in found
    ]
    return encode({"tables": described})


def comparison(scenarios: list[Json], format: str) -> bytes:
    return write_tables([as_table(scenarios)], format)
