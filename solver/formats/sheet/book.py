"""A file of sheets: its main table, the tabs that go with it, and its settings.

A reader of sheets is a module with the main table's LAYOUT, the layouts of other TABS, SETTINGS and read(book).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import islice
from types import ModuleType

from solver.collector import collecting_rarely
from solver.formats import FORMATS
from solver.formats.reading import Hints, Json, Reading, Refused, listed
from solver.formats.sheet.fields import refuse_doubts
from solver.formats.sheet.grid import SEPARATORS, Grid, place_of, records
from solver.formats.sheet.header import IGNORE, LATEST_ROW, Header, Mapped, find_header
from solver.formats.sheet.headings import Fit, Holds, Layout, heading_of, key, vocabulary
from solver.formats.sheet.numbers import Numbers
from solver.formats.sheet.sections import sections_of
from solver.formats.sheet.settings import Line, Setting, Settings, given_lines, lines_of
from solver.formats.sheet.table import Table
from solver.formats.sheet.totals import drop_notes, drop_totals
from solver.model.errors import quoted, suggestion

Readers = Mapping[str, ModuleType]

_HEAD = 5_000_000  # characters in which the header must stand
_PROSE_TABS = ("readme", "instruction", "help")
_SETTINGS_TABS = vocabulary("setting parameter option rule constraint")
_SETTINGS = {"decimal": Setting("decimal mark|separator", choices={"point": "dot", "comma": ""})}


class Book:
    def __init__(self, grid: Grid, header: Header, mapped: Mapped, reading: Reading) -> None:
        self.reading, self._mapped = reading, mapped
        self.main = Table(grid, header, mapped)
        self.numbers = Numbers(self._figures, grid.separator)
        self._tabs: dict[Layout, list[Table]] = {}
        self._lines: list[Line] = []
        self.tables = [self.main]
        self.settings = Settings({}, (), mapped, reading)

    def tabs(self, layout: Layout) -> list[Table]:
        return self._tabs.get(layout, [])

    def read(self, reader: ModuleType, others: list[Grid], hints: Hints) -> Json:
        try:
            self._tidy(self.main)
            if not len(self.main):
                raise Refused(f"{place_of(self.main.tab, self.main.header_row)} is the header, and no rows follow it")
            further = (grid for grid in self._further(others) if key(grid.name) not in _PROSE_TABS)
            unread = [grid.name for grid in further if not self._take(grid, reader.TABS)]
            if unread:
                self.reading.assume(f"Not read: the tab or table {listed(map(quoted, unread))}.")
            lines = [*(line for table in self.tables for line in table.lines), *self._lines, *given_lines(hints.set)]
            self.settings = Settings(_SETTINGS | reader.SETTINGS, lines, self._mapped, self.reading)
            self.numbers.stated_mark = {"point": ".", "comma": ","}.get(self.settings.choice("decimal") or "")
            self._refuse_unused_map()
            for table in self.tables:
                table.refuse_errors()
            problem: Json = reader.read(self)
            for table in self.tables:
                refuse_doubts(table)
            return problem
        finally:
            self.reading.rows = len(self.main)
            for table in self.tables:
                table.report(self.reading, "" if table is self.main else f"{table.tab}!")

    def _further(self, others: list[Grid]) -> Iterator[Grid]:
        yield from others
        for table in self.tables:  # which grows meanwhile
            if table.rest:
                yield table.rest

    def _tidy(self, table: Table) -> None:
        if table.tab and not table.grid.separator:
            self.reading.sheets.append(table.tab)
        if table.layout.measures and len(table):
            drop_totals(table, self.numbers, self.reading)
            drop_notes(table, self.reading)

    def _take(self, grid: Grid, layouts: tuple[Layout, ...]) -> bool:
        """Reads a tab as what its name says, or else as what its header shows."""
        if self._mapped.take(grid.name) == IGNORE:
            return False
        named = [layout for layout in layouts if layout.names_tab(grid.name)]
        header = find_header(grid.rows, named or [one for one in layouts if one.signs], self._mapped, grid.name)
        if header and header.suffices and (named or self._is_only(grid, header)):
            table = Table(grid, header, self._mapped)
            self.tables.append(table)
            self._tidy(table)
            if not header.layout.wide(table.fields, len(table.others), bool(named)):
                table.require()
            self._tabs.setdefault(header.layout, []).append(table)
            return True
        if heading_of(grid.name).says(_SETTINGS_TABS):
            self._take_settings(grid)
            return True
        if named and header:
            needs = "; ".join(" or ".join(need.split()[:4]) for need in header.layout.needs)
            remedies = "map=HEADING:FIELD", f"map={grid.name}:{IGNORE}"
            raise Refused(f"tab {quoted(grid.name)} needs a header with these columns: {needs}", *remedies)
        if grid.separator and (again := find_header(grid.rows, [self.main.layout], self._mapped, "")) and again.sure:
            cause = f"row {grid.first_row}: a second table begins, under other headings; join it to the first"
            raise Refused(cause, f"map={grid.name}:{IGNORE}")
        return False

    def _is_only(self, grid: Grid, header: Header) -> bool:
        """Whether a tab with no telling name is surely of the header's layout, and no rival of the main table."""
        rival = find_header(grid.rows, [self.main.layout], self._mapped, grid.name)
        rivals = rival is not None and rival.sure and rival.score >= header.score and _is_full(grid, rival)
        fields = (
            found[0] for text in grid.texts(header.at) if (found := header.layout.match(text)) and found[1] > Fit.CUE
        )
        return header.sure and any(field in header.layout.signs for field in fields) and not rivals

    def _take_settings(self, grid: Grid) -> None:
        self.reading.sheets.append(grid.name)
        for at in range(len(grid.rows)):
            for line in lines_of(grid.texts(at), grid.first_row + at, grid.name):
                self._lines.append(line._replace(titled=False, binding=True))

    def _refuse_unused_map(self) -> None:
        for entry in self._mapped.unused.values():
            heading, _, field = entry.rpartition(":")
            headings = [column.heading for table in self.tables for column in table.columns]
            if any(heading.strip().casefold() == known.casefold() for known in headings):
                fields = (*self.main.layout.fields, IGNORE)
                advice = suggestion(field, fields) or f"; use one of {', '.join(fields)}"
                raise Refused(f"map {quoted(entry)}: no field is called {quoted(field)}{advice}")
            raise Refused(f"map {quoted(entry)}: no column is called {quoted(heading)}{suggestion(heading, headings)}")

    def _figures(self) -> Iterator[str]:
        yield from self.settings.texts()
        for table in self.tables:
            for column in table.columns:
                if column.field and table.layout.fields[column.field].holds in (Holds.NUMBERS, Holds.TIMES):
                    yield from column.distinct()


def has_header(text: str, readers: Readers, hints: Hints) -> bool:
    found = _text_header(text, readers, Mapped(hints))
    return found is not None and found[0].sure and not text.lstrip().startswith("%")


@collecting_rarely()
def read_text(text: str, readers: Readers, hints: Hints, reading: Reading) -> Json:
    if hints.sheet:
        raise Refused("sheet names a tab of a workbook, and this file is text")
    mapped = Mapped(hints)
    found = _text_header(text, readers, mapped)
    if found is None:
        raise _unrecognised(text.lstrip().partition("\n")[0])
    header, separator = found
    grid = Grid(list(records(text, separator, strict=header.suffices)), separator=separator)
    if len(grid.rows) <= header.at:
        raise Refused(f"row {len(grid.rows)}: a quotation mark is out of place")
    layouts = [layout for reader in readers.values() for layout in (reader.LAYOUT, *reader.TABS)]
    if len(sections := sections_of(grid, layouts, mapped)) > 1:
        return _read_tabs(sections, None, readers, hints, reading)
    return _read(grid, header, [], readers, hints, reading)


@collecting_rarely()
def read_workbook(data: bytes, readers: Readers, hints: Hints, reading: Reading) -> Json:
    from solver.formats.sheet.workbook import tabs_of  # a text file needs none of its libraries

    return _read_tabs(*tabs_of(data, hints.sheet), readers, hints, reading)


def _read_tabs(grids: list[Grid], chosen: Grid | None, readers: Readers, hints: Hints, reading: Reading) -> Json:
    mapped, layouts = Mapped(hints), [reader.LAYOUT for reader in readers.values()]
    candidates = [chosen] if chosen else [grid for grid in grids if mapped.peek(grid.name, None) != IGNORE]
    headed = [(grid, header) for grid in candidates if (header := find_header(grid.rows, layouts, mapped, grid.name))]
    if not headed:
        raise Refused(f"no tab has a table with headings; the tabs are {listed(quoted(grid.name) for grid in grids)}")
    grid, header = _main_tab(headed, readers)
    return _read(grid, header, [other for other in grids if other is not grid], readers, hints, reading)


def _main_tab(headed: list[tuple[Grid, Header]], readers: Readers) -> tuple[Grid, Header]:
    tabs = {reader.LAYOUT: reader.TABS for reader in readers.values()}

    def rank(candidate: tuple[Grid, Header]) -> tuple[bool, ...]:
        grid, header = candidate
        named = header.layout.names_tab(grid.name)
        serves = not named and any(layout.names_tab(grid.name) for layout in tabs[header.layout])
        return header.suffices, named, not serves, _is_full(grid, header)

    best = max(map(rank, headed))
    tied = [candidate for candidate in headed if rank(candidate) == best]
    if len(tied) > 1 and best[0]:
        names = [grid.name for grid, _ in tied]
        remedies = (f"sheet={name}" for name in names[:8])
        raise Refused(f"each of the tabs {listed(map(quoted, names))} could be the problem", *remedies)
    return max(tied, key=lambda candidate: candidate[1].score)


def _is_full(grid: Grid, header: Header) -> bool:
    """Whether the headings alone name all that is needed, which those of a matrix do not."""
    return header.layout.suffices({found[0] for text in grid.texts(header.at) if (found := header.layout.match(text))})


def _read(grid: Grid, header: Header, others: list[Grid], readers: Readers, hints: Hints, reading: Reading) -> Json:
    if not header.score and not hints.map and not hints.format:
        reading.ignored = [text for text in grid.texts(header.at) if text][:100]
        raise _unrecognised(", ".join(reading.ignored))
    reading.format = next(name for name, reader in readers.items() if reader.LAYOUT is header.layout)
    return Book(grid, header, Mapped(hints), reading).read(readers[reading.format], others, hints)


def _text_header(text: str, readers: Readers, mapped: Mapped) -> tuple[Header, str] | None:
    head, layouts = text[:_HEAD], [reader.LAYOUT for reader in readers.values()]
    found: list[tuple[Header, str]] = []
    for separator in filter(head.__contains__, SEPARATORS):
        latest = min((header.at for header, _ in found if header.sure), default=LATEST_ROW) + 100
        if header := find_header(islice(records(head, separator, strict=False), latest), layouts, mapped, ""):
            found.append((header, separator))
    return max(found, key=lambda pair: (*pair[0][:2], head.count(pair[1])), default=None)


def _unrecognised(opening: str) -> Refused:
    return Refused(
        f"the format of a file with {quoted(opening)} was not recognised. These are read: {', '.join(FORMATS)}. "
        "A sheet of bids needs columns for 'items' and 'price', and one of tasks for 'task' and 'duration', "
        f"under a header in its first {LATEST_ROW:,} rows. "
        "Say what its columns are, or for any other file name its format to learn what is wrong",
        "map=HEADING:FIELD",
        "format=NAME",
    )
