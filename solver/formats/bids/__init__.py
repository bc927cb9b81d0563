"""Bids from a spreadsheet: a row for each bid or quote, a row for each item of a bid, or a matrix."""

from solver.formats.bids import columns, direction, matrix, rows, rules, tabs
from solver.formats.bids.layouts import BIDDERS, BIDS, DISCOUNTS, ITEMS, RULES, SETTINGS
from solver.formats.bids.tender import Tender
from solver.formats.reading import Json
from solver.formats.sheet.book import Book

__all__ = ["LAYOUT", "SETTINGS", "TABS", "read"]

LAYOUT = BIDS
TABS = (ITEMS, BIDDERS, RULES, DISCOUNTS, tabs.ADJUSTMENTS)


def read(book: Book) -> Json:
    for table in (book.main, *book.tabs(ITEMS)):
        columns.name_items(table, book.reading)
    is_matrix = matrix.recognise(book)
    if not is_matrix:
        columns.settle(book.main, book.reading)
    tender = Tender(book, direction.is_purchase(book, is_matrix))
    (matrix if is_matrix else rows).read_bids(tender)
    tabs.read_bidders(tender)
    rules.read_rules(tender)
    tabs.read_discounts(tender)
    columns.refuse_unread_terms(tender)
    return tender.problem()
