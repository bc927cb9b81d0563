"""A tab of stocks, and what tasks take from them and add to them."""

from __future__ import annotations

from solver.formats.reading import Json
from solver.formats.sheet import names
from solver.formats.sheet.book import Book
from solver.formats.sheet.table import Row
from solver.formats.tasks.layouts import STOCKS
from solver.formats.tasks.timeline import Timeline


class Stocks:
    def __init__(self, book: Book, timeline: Timeline) -> None:
        self._numbers, self._names = book.numbers, names.Spellings()
        self.described: dict[str, Json] = {}
        for row in (row for tab in book.tabs(STOCKS) for row in tab):
            stock = self.described.setdefault(self._names.first_of(row["stock"].text), {})
            stock |= {field: book.numbers.exact(row[field]) for field in ("initial", "max") if row[field]}
            if row["at"] or row["amount"]:
                delivery = {
                    "at": timeline.moment(row["at"], closing=False),
                    "amount": book.numbers.exact(row["amount"]),
                }
                stock.setdefault("deliveries", []).append(delivery)

    def flows(self, row: Row) -> Json:
        flows: Json = {}
        for field in (field for field in ("consumes", "produces") if field in row):
            for name, count in map(names.with_count, names.split(row[field].text)):
                stock = self._names.first_of(name)
                self.described.setdefault(stock, {})
                flows.setdefault(field, {})[stock] = self._numbers.exact(row[field], count)
        return flows
