"""Tasks from a spreadsheet: a list of tasks or operations, or the export of a project."""

from solver.formats.reading import Json
from solver.formats.sheet.book import Book
from solver.formats.tasks.layouts import CALENDARS, DOWNTIME, JOBS, RESOURCES, SETTINGS, SETUPS, STOCKS, TASKS
from solver.formats.tasks.plan import Plan

__all__ = ["LAYOUT", "SETTINGS", "TABS", "read"]

LAYOUT = TASKS
TABS = (SETUPS, DOWNTIME, CALENDARS, RESOURCES, JOBS, STOCKS)


def read(book: Book) -> Json:
    return Plan(book).problem()
