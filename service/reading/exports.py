"""Writes reports and listings. Like the reading of a problem, that is too much work for a request's thread."""

from service.store.encoding import decode
from solver.formats.reports import Wanted, write_report
from solver.formats.reports.listing import rows_of
from solver.problems.result import layout_of


def report(kind: str, document: bytes | None, result: bytes, reading: bytes | None, wanted: Wanted) -> bytes:
    return write_report(kind, decode(document), decode(result), decode(reading), wanted)


def listing(kind: str, document: bytes | None, page: bytes, first: int, outcome: str) -> bytes:
    return rows_of(layout_of(kind, decode(document)), page.split(b"\n"), first, outcome)
