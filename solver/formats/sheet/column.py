"""One column of a table. Work on it is done once for each different text, so reading stays linear and quick."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeVar

from solver.formats.reading import Refused
from solver.formats.sheet.grid import FIGURE, Cell, Figure, text_of
from solver.formats.sheet.headings import Fit, Heading, heading_of
from solver.model.errors import quoted

Value = TypeVar("Value")

_MISSING = frozenset(
    ("NA", "N/A", "n/a", "n.a.", "NULL", "Null", "null", "NaN", "nan", "NaT", "<NA>", "\\N", "None", "none", "NONE")
) | {"Nil", "nil", "NIL", "-", "--", "---", "\u2013", "\u2014"}
_WHOLE_WITH_A_POINT = re.compile(r"([0-9]+\.0)?")
_SAMPLE = 2000
_REGION = re.compile(r"[A-Z]{2}|EMEA|APAC|APJ|LATAM|MEA|MENA|ANZ|ROW|EUR|ASIA")


@dataclass(eq=False)
class Column:
    heading: str
    texts: list[str]
    rows: Sequence[int]
    header_row: int = 0
    tab: str = ""
    place: int = -1
    above: str = ""  # what stands over the heading, as a bidder's name does over its prices
    stands_for: str = ""  # the name that a matrix's column is about, if not its heading
    field: str | None = None
    fit: Fit | None = None
    rival: str | None = None  # a field that the heading suggests, and that this column did not get
    unit: str = ""  # from a row of units under the header
    _distinct: tuple[list[str], list[str]] | None = None

    def __bool__(self) -> bool:
        return any(self.texts)

    def __getitem__(self, at: int) -> Cell:
        return Cell(self.texts[at], self.rows[at], self.heading, self.tab)

    @cached_property
    def words(self) -> Heading:
        return heading_of(self.heading)

    @property
    def mapped(self) -> bool:
        return self.fit is Fit.MAPPED

    @property
    def all_figures(self) -> bool:
        return set(map(type, self.texts)) == {Figure}

    def distinct(self) -> list[str]:
        """The texts that are not empty. A column's list of texts is only ever replaced, which outdates these."""
        if self._distinct is None or self._distinct[0] is not self.texts:
            self._distinct = self.texts, list(filter(None, dict.fromkeys(self.texts)))
        return self._distinct[1]

    def cells(self) -> list[Cell]:
        """The first cell with each text."""
        firsts = dict(zip(reversed(self.texts), reversed(self.rows), strict=True))
        return [Cell(text, firsts[text], self.heading, self.tab) for text in self.distinct()]

    def parsed(self, parse: Callable[[Cell], Value]) -> list[Value | None]:
        """Each cell's value, or None where it is empty."""
        return list(map({cell.text: parse(cell) for cell in self.cells()}.get, self.texts))

    def rewrite(self, rewrite: Callable[[str], str]) -> None:
        self.texts = list(map(({text: rewrite(text) for text in self.distinct()} | {"": ""}).__getitem__, self.texts))

    def fill_down(self) -> None:
        self.texts = list(accumulate(self.texts, _or_above))

    def error(self, detail: str, *fields: str) -> Refused:
        """A refusal of the whole column, which mapping it to one of the fields would settle."""
        remedies = (field if "=" in field else self.remedy(field) for field in fields)
        return Cell(self.heading, self.header_row, self.heading, self.tab).error(detail, *remedies)

    def remedy(self, field: str) -> str:
        return f"map={' '.join(self.heading.split())}:{field}"

    def __str__(self) -> str:
        return quoted(self.heading)


def texts_of(values: Sequence[object]) -> list[str]:
    """The words that programs write for a missing value are empty too. `NA` among codes of regions is a name."""
    if (
        set(map(type, values)) == {float} and len(set(values[:_SAMPLE])) > _SAMPLE // 2
    ):  # such as prices, which seldom repeat
        return list(map(Figure, map(FIGURE.__mod__, values)))
    try:
        different = set(values)
    except TypeError:  # a workbook's error, such as #REF!, has no hash
        return texts_of(list(map(text_of, values)))
    texts = {value: text_of(value) for value in different}
    if all(map(_WHOLE_WITH_A_POINT.fullmatch, texts.values())):  # as programs write a column of ids that has gaps
        texts = {value: text.removesuffix(".0") for value, text in texts.items()}
    if missing := set(_MISSING.intersection(texts.values())):
        names = set(texts.values()) - missing - {""}
        if "NA" in missing and names and 2 * sum(bool(_REGION.fullmatch(name)) for name in names) >= len(names):
            missing.remove("NA")
        texts = {value: "" if text in missing else text for value, text in texts.items()}
    return list(map(texts.__getitem__, values))


def _or_above(above: str, text: str) -> str:
    return text or above
