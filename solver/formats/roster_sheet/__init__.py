"""A roster from a workbook with tabs for cover, staff, shifts, requests and rules."""

from solver.formats.reading import Json
from solver.formats.roster_sheet import cover, requests, rules
from solver.formats.roster_sheet.layouts import COVER, REQUESTS, RULES, SETTINGS, SHIFTS, STAFF
from solver.formats.roster_sheet.ward import Ward
from solver.formats.sheet.book import Book

__all__ = ["LAYOUT", "SETTINGS", "TABS", "read"]

LAYOUT = COVER
TABS = (REQUESTS, RULES, SHIFTS, STAFF)


def read(book: Book) -> Json:
    ward = Ward(book)
    parts = {"cover": cover.read(ward), "requests": requests.read(ward), "rules": rules.read(ward)}
    book.reading.assume("What has a weight may be missed at that cost, and all else must hold.")
    return ward.problem() | {name: part for name, part in parts.items() if part}
