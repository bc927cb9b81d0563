"""Rows of a table that are not entries: totals, and headings or notes that stand alone in their row."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import cached_property
from itertools import accumulate

from solver.formats.reading import Reading, Refused, rows_named
from solver.formats.sheet import content
from solver.formats.sheet.column import Column
from solver.formats.sheet.headings import Holds, vocabulary, words_of
from solver.formats.sheet.numbers import Numbers
from solver.formats.sheet.settings import lines_of
from solver.formats.sheet.table import Table

_TOTAL = re.compile(
    r"\b((sub|sous)[- ]?)?(total[se]?|totaal|totaux|sum|summe|somme|suma|\w*gesamt\w*|zwischensumme|итого)\b"
    r"|[合总小][计計]",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"(average|avg|mean|median|lowest|highest|minimum|maximum)( (price|bid|quote))?:?", re.I)
_BESIDE_TOTAL = vocabulary(
    "grand overall général general all of in net gross bid cost price amount value spend duration time hour day week "
    "project eur usd gbp chf excl incl vat tax"
)


def drop_totals(table: Table, numbers: Numbers, reading: Reading) -> None:
    if totals := _Totals(table, numbers).find():
        reading.assume(f"Left out as totals: {rows_named([table.rows[at] for at in sorted(totals)])}.")
        table.keep([at not in totals for at in range(len(table))])


def drop_notes(table: Table, reading: Reading) -> None:
    """Such a row joins the lines above the header, so a rule in a footnote is noticed."""
    measures = table.every(*table.layout.measures) or table.columns[1:2]
    if not measures or len(table) < 2 or all(measures[0].texts):
        return
    blank = [at for at, text in enumerate(measures[0].texts) if not text]
    alone = [at for at in blank if sum(bool(column.texts[at]) for column in table.columns) <= 1]
    if len(table.columns) < 3:  # a forgotten number looks the same, unless the row stands apart at the end
        first = len(table) - len(alone)
        alone = alone if alone[:1] == [first] and first and table.rows[first] > table.rows[first - 1] + 1 else []
    if not alone:
        return
    for at in alone:
        table.lines += lines_of([column.texts[at] for column in table.columns], table.rows[at], table.tab)
    reading.assume(f"Left out as headings or notes: {rows_named([table.rows[at] for at in alone])}.")
    notes = set(alone)
    table.keep([at not in notes for at in range(len(table))])


class _Totals:
    def __init__(self, table: Table, numbers: Numbers) -> None:
        self._table, self._numbers = table, numbers
        self._measures = table.every(*table.layout.measures)
        self._essential = [column for column in table.every(*table.layout.essential) if column]
        self._labels = [
            column
            for column in table.columns
            if column not in self._measures and (column in self._essential or not content.holds(column, Holds.TIMES))
        ]
        self._found: set[int] = set()
        self._latest = -1
        self._counted = 0.0  # the sum of the totals found so far

    def find(self) -> set[int]:
        candidates: dict[int, Column | None] = {}
        for column in self._labels:
            if worded := {text for text in column.distinct() if _TOTAL.search(text) or _STATISTIC.fullmatch(text)}:
                candidates |= {at: column for at, text in enumerate(column.texts) if text in worded}
        last = len(self._table) - 1
        if any(not column.texts[last] and column.texts.count("") == 1 for column in self._essential):
            candidates.setdefault(last, None)
        for at, label in sorted(candidates.items()):
            if self._is_total(at, label) if label is not None else self._adds_up(at):
                self._found.add(at)
                self._latest = at
                self._counted += self._sums[at + 1] - self._sums[at]
        return self._found

    def _is_total(self, at: int, label: Column) -> bool:
        text = label.texts[at]
        rest = _TOTAL.sub("", text).strip(" :-")
        bare = _BESIDE_TOTAL.issuperset(words_of(rest)) or _STATISTIC.fullmatch(text) is not None
        beside = [column for column in self._labels if column is not label and column.field and column.texts[at]]
        if bare and not beside:
            return True
        # A supplier can be called Total, and a task 'Sum up': then the row is as full as the others.
        if any(not column.texts[at] for column in self._essential):
            return bool(_TOTAL.search(text))
        if bare and label.field in ("item", "items"):
            return True
        named_group = not beside and rest in self._names[label]
        return named_group or ((bare or not beside) and self._adds_up(at))

    def _adds_up(self, at: int) -> bool:
        """Whether the row is the sum of two or more: of all above it, or of those since the last total."""
        value = self._sums[at + 1] - self._sums[at]
        groups = {self._sums[at] - self._counted: at - len(self._found)}
        groups[self._sums[at] - self._sums[self._latest + 1]] = at - self._latest - 1
        return value > 0 and any(math.isclose(value, total) and count > 1 for total, count in groups.items())

    @cached_property
    def _names(self) -> dict[Column, set[str]]:
        return {column: set(column.distinct()) for column in self._labels}

    @cached_property
    def _sums(self) -> list[float]:
        values = dict.fromkeys([""], 0.0)
        measure = self._measures[0] if self._measures else self._table[""]
        for cell in measure.cells():
            with suppress(Refused):
                values[cell.text] = float(self._numbers.exact(cell))
        return [0.0, *accumulate(values.get(text, 0.0) for text in measure.texts)]
