"""What a sheet's tasks use, and what it says about those resources."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from solver.formats.reading import Json, listed
from solver.formats.sheet import content, names
from solver.formats.sheet.book import Book
from solver.formats.sheet.column import Column
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import Holds, key, vocabulary
from solver.formats.sheet.numbers import Number, plain
from solver.formats.sheet.table import Row, Table
from solver.formats.tasks.columns import UNNAMED_MACHINE
from solver.formats.tasks.layouts import DOWNTIME, MACHINES, RESOURCES, SETUPS
from solver.formats.tasks.timeline import Timeline, unit_of
from solver.model.errors import quoted

_OR = re.compile(r"\s+or\s+", re.IGNORECASE)
_SHARE = re.compile(r"\s*[(\[]([0-9]{1,6}(?:\.[0-9]{1,4})?) ?%[)\]]")
_SLASHED = re.compile(r"(?:[^\W\d][\w -]*\d ?/ ?)+[^\W\d][\w -]*\d")  # 'M1/M2'
_NOBODY = ("unassigned", "tbd", "tba", "tbc", "nobody", "?")


class Use(NamedTuple):
    amounts: dict[str, Number]
    choices: list[list[str]]  # one of each list is used too


class Resources:
    def __init__(self, book: Book, timeline: Timeline, families: names.Spellings, exported: bool) -> None:
        self._book, self._timeline, self._families, self._exported = book, timeline, families, exported
        self._names = names.Spellings()
        self._demands: dict[str, tuple[Number, Cell]] = {}  # by resource, the greatest
        self._shared: set[str] = set()  # those that are used in percent
        self._skills = names.Spellings()
        table = book.main
        self._declared = [name for tab in book.tabs(RESOURCES) for name in tab["resource"].distinct()]
        _tell_numbers_apart(table.every("uses"))
        self._uses = [self._column(column) for column in table.every("uses", "one_of", "demand")]
        for row in (row for tab in book.tabs(RESOURCES) for row in tab):
            for skill in names.split(row["skills"].text):
                self._skills.first_of(skill)

    def use(self, row: Row) -> Use:
        amounts: dict[str, Number] = {}
        choices: list[list[str]] = []
        for column in self._uses:
            if use := column[row.at]:
                amounts |= use.amounts
                choices += use.choices
        if self._shared:
            amounts = {name: _whole_percent(n) if name in self._shared else n for name, n in amounts.items()}
        return Use(amounts, choices)

    def unit(self, name: str) -> int:
        return 100 if name in self._shared else 1

    def needs(self, row: Row) -> list[Json]:
        cells = [column[row.at] for column in self._book.main.every("skill")]
        entries = [(cell, *names.with_count(entry)) for cell in cells for entry in names.split(cell.text)]
        return [
            {"skill": self._skills.known(cell, "resource's skill", skill)}
            | ({} if count == "1" else {"count": self._book.numbers.whole(cell, count)})
            for cell, skill, count in entries
        ]

    def described(self, calendars: names.Spellings) -> dict[str, Json]:
        resources: dict[str, Json] = {name: {} for name in self._demands}
        for row in (row for tab in self._book.tabs(RESOURCES) for row in tab):
            if not row["resource"]:
                raise row["resource"].error("the cell is empty")
            resources.setdefault(self._names.first_of(row["resource"].text), {}).update(self._entry(row, calendars))
        if count := self._book.settings.value("machine_count"):
            if list(resources) != [UNNAMED_MACHINE]:
                raise count.error("this is for a sheet that names no resources; give each its capacity")
            resources[UNNAMED_MACHINE]["capacity"] = self._book.numbers.whole(count)
        if "capacity" in self._book.main:
            self._capacities_beside_tasks(resources)
        for resource, amount in self._book.settings.every("capacity", 2):
            resources[self._known(resource)]["capacity"] = self._book.numbers.exact(amount)
        for resource, first, last in self._breaks():
            period = [self._timeline.moment(first, closing=False), self._timeline.moment(last, closing=True)]
            resources[self._known(resource)].setdefault("unavailable", []).append(period)
        for resource, earlier, later, field, value in self._setups():
            for name in [self._known(resource)] if resource else self._with_setups(resources):
                table = resources[name].setdefault(field, {})
                table.setdefault(self._families.first_of(earlier), {})[self._families.first_of(later)] = value
        self._supply_demands(resources)
        return resources if any(resources.values()) else {}

    def _column(self, column: Column) -> list[Use | None]:
        if column.field == "demand":
            declared = [*self._declared, *(cells[0].text for cells in self._book.settings.every("capacity"))]
            name = self._names.first_of(next((n for n in declared if key(n) == key(column.heading)), column.heading))
            return column.parsed(lambda cell: self._used({name: self._demand(cell)}, [], cell))
        bare = Column(column.heading, list(column.texts), column.rows, column.header_row, column.tab)
        bare.rewrite(lambda text: _SHARE.sub("", text))
        lists = names.Lists(bare, self._declared, None)
        return column.parsed(lambda cell: self._cell(cell, lists, column))

    def _demand(self, cell: Cell) -> Number:
        ticked = content.FLAGS.get(cell.text.casefold())
        return self._book.numbers.exact(cell) if ticked is None else int(ticked)

    def _cell(self, cell: Cell, lists: names.Lists, column: Column) -> Use:
        if cell.text.casefold() in _NOBODY:
            return Use({}, [])
        if column.field == "one_of":
            options = [name for part in _OR.split(cell.text) for name in re.split(r"\s*/\s*", part)]
            entries = [entry for option in options for entry in lists.entries(cell.holding(option))]
            return self._used({}, [list(dict.fromkeys(map(self._names.first_of, entries)))], cell)
        if not column.words.plural and re.fullmatch(r"[^,;]+(, [^,;]+)+,? or [^,;]+", cell.text):  # 'a, b or c'
            cell = cell.holding(re.sub(r",? or |, ", " or ", cell.text))
        if column.words.says(vocabulary(MACHINES)) and _SLASHED.fullmatch(cell.text):
            self._book.reading.assume(f"Under {column}, a slash parts alternatives.")
            cell = cell.holding(cell.text.replace("/", " or "))
        amounts: dict[str, Number] = {}
        choices = []
        for entry in names.split(cell.text) if "%" in cell.text else lists.entries(cell):
            if len(options := _OR.split(entry)) > 1:
                choices.append(list(dict.fromkeys(map(self._names.first_of, options))))
                continue
            name, count = names.with_count(entry)
            amount: Number = Decimal(count) if "." in count else int(count)
            if share := _SHARE.search(entry):
                name, amount = entry[: share.start()], plain(Decimal(share[1]) / 100)
                self._shared.add(self._names.first_of(name))
            if self._names.first_of(name) in amounts:
                raise cell.error(f"{quoted(name)} is listed twice; for two units write {quoted(f'{name}: 2')}")
            amounts[self._names.first_of(name)] = amount
        return self._used(amounts, choices, cell)

    def _used(self, amounts: dict[str, Number], choices: list[list[str]], cell: Cell) -> Use:
        for name, amount in (*amounts.items(), *((name, 1) for options in choices for name in options)):
            if name not in self._demands or amount > self._demands[name][0]:
                self._demands[name] = amount, cell
        return Use({name: amount for name, amount in amounts.items() if amount}, choices)

    def _known(self, cell: Cell) -> str:
        return self._names.known(cell, "resource that a task uses")

    def _entry(self, row: Row, calendars: names.Spellings) -> Json:
        entry: Json = {field: content.flag(row[field]) for field in ("batch", "keep", "consumable") if row[field]}
        if cell := row["capacity"]:
            entry["capacity"] = self._book.numbers.share(cell) if "%" in cell.text else self._book.numbers.exact(cell)
        if skills := [self._skills.first_of(skill) for skill in names.split(row["skills"].text)]:
            entry["skills"] = skills
        if row["calendar"] and key(row["calendar"].text) != "standard":
            entry["calendar"] = calendars.known(row["calendar"], "calendar")
        if row["initial_family"]:
            entry["initial_family"] = self._families.first_of(row["initial_family"].text)
        if row["setup_mode"]:
            entry["setup_mode"] = row["setup_mode"].text.casefold()
        if setters := [self._names.first_of(name) for name in names.split(row["setup_uses"].text)]:
            entry["setup_uses"] = setters
        return entry

    def _capacities_beside_tasks(self, resources: dict[str, Json]) -> None:
        column = self._book.main["capacity"]
        for row in self._book.main:
            if row["capacity"]:
                used, capacity = list(self.use(row).amounts), self._book.numbers.exact(row["capacity"])
                if len(used) != 1 or resources[used[0]].setdefault("capacity", capacity) != capacity:
                    detail = "a capacity is that of the row's one resource, and the same in all its rows"
                    raise row["capacity"].error(detail, column.remedy("ignore"))

    def _breaks(self) -> Iterator[tuple[Cell, Cell, Cell]]:
        for resource, *period in self._book.settings.every("unavailable", 2, 3):
            yield resource, period[0], period[-1]
        for row in (row for tab in self._book.tabs(DOWNTIME) for row in tab):
            first, last = row["from"] or row["date"], row["until"] or row["date"] or row["from"]
            if row["date"] and row["from"]:
                first, last = (cell.holding(f"{row['date'].text} {cell.text}") for cell in (first, last))
            yield row["resource"], first, last

    def _setups(self) -> Iterator[tuple[Cell, str, str, str, object]]:
        """From rows, or from a matrix with a column for each next family."""
        for resource, earlier, later, gap in self._book.settings.every("setup", 4):
            yield resource, earlier.text, later.text, "setups", self._timeline.length(gap)
        for tab in self._book.tabs(SETUPS):
            for column in _next_families(tab):
                for at, text in enumerate(column.texts):
                    if text:
                        time = self._timeline.length(column[at], unit_of(tab["from"]))
                        yield tab["resource"][at], tab["from"].texts[at], column.heading, "setups", time
            for row in tab if "to" in tab else ():
                families = row["from"].text, row["to"].text
                if row["time"]:
                    yield row["resource"], *families, "setups", self._timeline.length(row["time"], unit_of(tab["time"]))
                if row["cost"]:
                    yield row["resource"], *families, "setup_costs", self._book.numbers.exact(row["cost"])

    def _with_setups(self, resources: dict[str, Json]) -> list[str]:
        """Setups that name no resource are those of the machines in the tasks' first column of resources."""
        uses = [use for use in (self._uses[0] if self._uses else ()) if use]
        used = dict.fromkeys(name for use in uses for group in (use.amounts, *use.choices) for name in group)
        machines = [name for name in used if resources[name].get("capacity", 1) == 1 or resources[name].get("batch")]
        self._book.reading.assume(f"Setups that name no resource apply to {listed(map(quoted, machines))}.")
        return machines

    def _supply_demands(self, resources: dict[str, Json]) -> None:
        for name, (demand, cell) in self._demands.items():
            if self._declared and names.folded(name) not in map(names.folded, self._declared) and not self._exported:
                raise cell.error(
                    f"{quoted(name)} is not in the tab {quoted(self._book.tabs(RESOURCES)[0].tab)}; add it"
                )
            resource = resources[name]
            if demand > 1 and "capacity" not in resource:
                if name not in self._shared:
                    detail = f"the sheet does not say how much of {quoted(name)} there is"
                    row = quoted(f"capacity, {name}, {demand}")
                    raise cell.error(f"{detail}; put a row {row} above the header", f"set=capacity:{name},{demand}")
                resource["capacity"] = demand
                self._book.reading.assume(
                    f"{quoted(name)} can work at {plain(demand * 100)}%, the most that a task asks."
                )
            if name in self._shared:
                resource["capacity"] = _whole_percent(resource.get("capacity", 1))
                self._book.reading.assume("Resources that are shared, as in 'Ann[50%]', are counted in percent.")


def _whole_percent(amount: Number) -> int:
    return int(amount * 100) or 1


def _tell_numbers_apart(columns: list[Column]) -> None:
    """Machine 1 and operator 1 are two resources."""
    for column in columns if len(columns) > 1 else ():
        if content.holds(column, Holds.NUMBERS):
            column.texts = [
                text and f"{column.words.words[0] if column.words.words else ''} {text}" for text in column.texts
            ]


def _next_families(tab: Table) -> list[Column]:
    for column in tab.others if "to" not in tab else ():
        column.field = "family"
    return tab.every("family")
