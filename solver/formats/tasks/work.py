"""How long a task takes and what it takes: its modes."""

from __future__ import annotations

from decimal import Decimal

from solver.formats.reading import Json
from solver.formats.sheet.book import Book
from solver.formats.sheet.grid import Figure
from solver.formats.sheet.numbers import Number
from solver.formats.sheet.table import Row
from solver.formats.tasks.jobs import quantities_of
from solver.formats.tasks.resources import Resources
from solver.formats.tasks.stocks import Stocks
from solver.formats.tasks.timeline import Length, Timeline, unit_of


class Work:
    def __init__(self, book: Book, timeline: Timeline, resources: Resources, stocks: Stocks, levelled: bool) -> None:
        self._book, self._timeline, self._resources, self._stocks = book, timeline, resources, stocks
        self._levelled = levelled
        table = book.main
        self._units = {field: unit_of(table[field]) for field in ("duration", "time_each", "setup", "max_duration")}
        self._quantities = quantities_of(book) if "time_each" in table else []
        if "time_each" in table and any(self._quantities):
            book.reading.assume(f"A task takes its quantity times {table['time_each']}.")
        if table["setup"]:
            book.reading.assume(f"{table['setup']} is added to each task, whatever ran before it.")
        self._done = self._parts_done()

    def of(self, rows: list[Row]) -> Json:
        modes = [mode for row in rows for mode in self._modes(row)]
        work: Json = modes[0] if len(modes) == 1 and "cost" not in modes[0] else {"modes": modes}
        if cell := rows[0]["max_duration"]:
            work["max_duration"] = self._timeline.length(cell, self._units["max_duration"])
        return work | self._stocks.flows(rows[0])

    def add_waits(self, tasks: list[Json], rows: dict[str, Row]) -> None:
        """A wait after a task delays whatever follows its end, and holds no resource."""
        unit = unit_of(self._book.main["wait"])
        waits = {name: self._timeline.length(row["wait"], unit) for name, row in rows.items() if row["wait"]}
        for links in (task["after"] for task in tasks if waits and "after" in task):
            for at, link in enumerate(links):
                link = {"task": link, "type": "end_to_start"} if isinstance(link, str) else link
                if (wait := waits.get(link["task"])) and link["type"] == "end_to_start":
                    links[at] = link | {"min_lag": wait.plus(link["min_lag"]) if "min_lag" in link else wait}

    def _modes(self, row: Row) -> list[Json]:
        """One choice of machines becomes modes, which the shops' searches know. Further choices become needs."""
        mode: Json = {"duration": self._duration(row)}
        cost = {"cost": self._book.numbers.exact(row["cost"])} if row["cost"] else {}
        if not self._levelled or (self._done and self._done[row.at] == 1):
            return [mode | cost]
        amounts, choices = self._resources.use(row)
        needs = [{"one_of": options} for options in choices[1:]] + self._resources.needs(row)
        modes = []
        for chosen in choices[0] if choices else [None]:
            uses = ({chosen: self._resources.unit(chosen)} if chosen else {}) | amounts
            parts = {"uses": list(uses) if set(uses.values()) == {1} else uses, "needs": needs}
            modes.append(mode | {name: part for name, part in parts.items() if part} | cost)
        return modes

    def _duration(self, row: Row) -> Length:
        field = "time_each" if self._quantities else "duration"
        length = self._timeline.length(row[field], self._units[field])
        if length.amount < 0:
            raise row[field].error("a duration must not be negative")
        if any(self._quantities):
            if (quantity := self._quantities[row.at]) is None:
                raise row["quantity"].error("the cell is empty, and the time is for each one")
            length = length.times(quantity)
        if self._done:
            length = length.times(1 - self._done[row.at])
        return length.plus(self._timeline.length(row["setup"], self._units["setup"])) if row["setup"] else length

    def _parts_done(self) -> list[Number]:
        """From 0 to 1. A workbook stores a cell that shows 50% as 0.5."""
        column, numbers = self._book.main["complete"], self._book.numbers
        values = column.parsed(
            lambda cell: numbers.exact(cell, cell.text.rstrip("% ") if "%" in cell.text else cell.text)
        )
        if not any(values):
            return []
        largest = max(filter(None, values))
        as_fractions = largest <= 1 and all(type(text) is Figure or "%" not in text for text in column.distinct())
        if largest > 100 or min(filter(None, values)) < 0:
            raise column.error("expected 0% to 100%", "ignore")
        self._book.reading.assume(f"Only the work that {column} leaves is planned, from the plan's start.")
        return [Decimal(value or 0) / (1 if as_fractions else 100) for value in values]
