"""The auction that a sheet's parts add up to."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import indexOf
from typing import Any

from solver.formats.bids.layouts import BIDDERS, ITEMS
from solver.formats.reading import Json, listed
from solver.formats.sheet import content
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import key
from solver.formats.sheet.names import Spellings
from solver.formats.sheet.numbers import Number
from solver.formats.sheet.table import Table
from solver.model.errors import quoted

_ITEM_SETTINGS = {"supply": "quantity", "demand": "quantity"} | {
    name: name for name in ("reserve", "baseline", "fallback")
}


class Tender:
    def __init__(self, book: Book, buying: bool) -> None:
        self.book, self.buying = book, buying
        self.reading, self.numbers = book.reading, book.numbers
        self.item_names, self.bidder_names = Spellings(), Spellings()
        self.items: dict[str, Json] = {}
        self.bidders: dict[str, Json] = {}
        self.bids: list[Json] = []
        self.parts: Json = {}  # the problem's other fields
        self.item_of_row: Sequence[str | None] = ()  # in the main table, where a row has just one
        self.bids_follow_rows = False

    def problem(self) -> Json:
        problem: Json = {"kind": "auction"} | ({"direction": "buy"} if self.buying else {}) | {"bids": self.bids}
        for name in ("direction", "payments", "ties"):
            if choice := self.book.settings.choice(name):
                problem[name] = choice
        for name in ("min_winners", "max_winners"):
            if cell := self.book.settings.value(name):
                problem[name] = self.numbers.whole(cell)
        names = list(self.item_names.values())
        bid_for = {item for bid in self.bids for item in bid.get("items") or (bid["item"],)}
        unquoted = [name for name in names if name not in bid_for]
        if any(self.items.values()) or unquoted:
            problem["items"] = {name: self.items.get(name, {}) for name in names}
        if needed := [quoted(name) for name in unquoted if self.buying and "fallback" not in problem["items"][name]]:
            self.reading.assume(
                f"Nobody quotes for {listed(needed)}, which must be bought: remove it, or give a fallback."
            )
        return problem | ({"bidders": self.bidders} if self.bidders else {}) | self.parts

    def declared_items(self) -> Iterator[str]:
        """The items that are named outside the bids."""
        for table in self.book.tabs(ITEMS):
            yield from table.every("item", "items")[0].distinct()
        for setting in _ITEM_SETTINGS:
            yield from (name.text for name, _ in self.book.settings.every(setting, 2))

    def describe_items(self) -> None:
        """From the tabs of items, the main table's own columns and the settings, once the bids have named the items."""
        in_bids = dict(self.item_names)
        declared: set[str | None] = set()
        for table in self.book.tabs(ITEMS):
            names = self._names_in(table, self.item_names)
            declared.update(names)
            self._describe_from(table, names)
        if strays := [name for name in in_bids.values() if declared and name not in declared]:
            main, tab = self.book.main, self.book.tabs(ITEMS)[0].tab
            column = next(iter(main.every("item", "items")), main.columns[0])
            at = indexOf(self.item_of_row, strays[0]) if strays[0] in self.item_of_row else 0
            raise column[at].error(f"{quoted(strays[0])} is not in the tab {quoted(tab)}; add it", f"map={tab}:ignore")
        self._describe_from(self.book.main, self.item_of_row)
        for setting, field in _ITEM_SETTINGS.items():
            for item, value in self.book.settings.every(setting, 2):
                self.items.setdefault(self.item_names.known(item, "item"), {})[field] = self.numbers.exact(value)

    def quantity(self, item: str) -> Any:
        return self.items.get(item, {}).get("quantity")

    def describe(
        self, part: dict[str, Json], field: str, names: Sequence[str | None], column: Column, values: Sequence[Any]
    ) -> None:
        """Gives each named thing the value that its rows repeat, or give once."""

        def cell(pair: tuple[str | None, Any]) -> Cell:
            return column[indexOf(zip(names, values, strict=True), pair)]

        for name, value in dict.fromkeys(zip(names, values, strict=True)):
            if value is None:
                continue
            if name is None:
                raise cell((name, value)).error("this needs a single item, or a bidder, in its row")
            if (earlier := part.setdefault(name, {}).setdefault(field, value)) != value:
                detail = f"an earlier row gives {quoted(name)} the {field} {quoted(earlier)}"
                raise cell((name, value)).error(detail, column.remedy("ignore"))

    def add(self, field: str, entry: Json) -> None:
        self.parts.setdefault(field, []).append(entry)

    def tag(self, cell: Cell, name: str) -> str:
        """Finds the column that a rule names, and makes it a tag of the items or of the bidders."""
        for table in (*self.book.tabs(ITEMS), *self.book.tabs(BIDDERS), self.book.main):
            for column in table.columns:
                if key(column.heading) == key(name) and column.field in (None, "tag", "origin", "destination"):
                    return self._tag_with(table, column)
        raise cell.error(f"no column of the items or bidders is called {quoted(name)}")

    def attribute(self, cell: Cell) -> str:
        """Finds the column that a rule measures, and makes it an attribute of the bids."""
        for column in self.book.main.columns if self.bids_follow_rows else ():
            if key(column.heading) == key(cell.text) and column.field in (None, "attribute"):
                column.field = "attribute"
                values: list[Number | None] = self.numbers.column(column)
                for bid, value in zip(self.bids, values, strict=True):
                    if value is not None:
                        bid.setdefault("attributes", {})[column.heading] = value
                return column.heading
        raise cell.error(f"{quoted(cell.text)} is not units, spend, winners or items, nor a column of the quotes")

    def _tag_with(self, table: Table, column: Column) -> str:
        column.field = column.field or "tag"
        column.rewrite(Spellings().first_of)
        items = table.every("item", "items")
        if table.layout is BIDDERS or not (items and content.determines(items[0], column)):
            part, names = self.bidders, self._names_in(table, self.bidder_names)
        else:
            part, names = (
                self.items,
                self.item_of_row if table is self.book.main else self._names_in(table, self.item_names),
            )
        tags: dict[str, Json] = {}
        self.describe(tags, column.heading, names, column, [text or None for text in column.texts])
        for name, tag in tags.items():
            part.setdefault(name, {}).setdefault("tags", {}).update(tag)
        return column.heading

    def _names_in(self, table: Table, spellings: Spellings) -> Sequence[str | None]:
        column = table["bidder"] if spellings is self.bidder_names else table.every("item", "items")[0]
        return column.parsed(lambda cell: spellings.first_of(cell.text))

    def _describe_from(self, table: Table, names: Sequence[str | None]) -> None:
        for column in table.every("demand", "baseline", "reserve", "fallback", "incumbent", "exact"):
            if column.field == "incumbent":
                values: Sequence[Any] = column.parsed(lambda cell: self.bidder_names.like(cell.text))
            else:
                values = column.parsed(content.flag) if column.field == "exact" else self.numbers.column(column)
            if column:
                field = "quantity" if column.field == "demand" else str(column.field)
                self.describe(self.items, field, names, column, values)
