"""Finds the header of a table among the titles and settings above it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import islice
from typing import NamedTuple

from solver.formats.reading import Hints, Refused
from solver.formats.sheet.dates import is_date
from solver.formats.sheet.grid import text_of
from solver.formats.sheet.headings import Fit, Layout, key
from solver.model.errors import quoted

LATEST_ROW = 10_000
IGNORE = "ignore"
_LOOK_AHEAD = 30  # rows in which a better header may follow a sure one
_WORDY = re.compile(r"\s*[^\d\s]")


class Mapped:
    """The caller's `map`. It remembers which entries were used, as one that names nothing is a slip."""

    def __init__(self, hints: Hints) -> None:
        self._fields: dict[str, str] = {}
        self.unused: dict[str, str] = {}
        for entry in hints.map:
            heading, _, field = entry.rpartition(":")
            if not heading.strip() or not field.strip():
                raise Refused(f"a map is HEADING:FIELD, not {quoted(entry)}")
            self._fields[_folded(heading)] = field.strip().casefold().replace(" ", "_")
            self.unused[_folded(heading)] = entry

    def __bool__(self) -> bool:
        return bool(self._fields)

    def peek(self, heading: str, layout: Layout | None, tab: str = "") -> str | None:
        return next((self._fields[name] for name in self._entries(heading, layout, tab)), None)

    def take(self, heading: str, layout: Layout | None = None, tab: str = "") -> str | None:
        for name in self._entries(heading, layout, tab):
            self.unused.pop(name, None)
        return self.peek(heading, layout, tab)

    def _entries(self, heading: str, layout: Layout | None, tab: str) -> list[str]:
        names = (_folded(f"{tab}!{heading}"), _folded(heading)) if self._fields else ()
        known = (IGNORE, *(layout.fields if layout else ()))
        return [name for name in names if self._fields.get(name) in known]


class Header(NamedTuple):
    suffices: bool
    score: int
    at: int
    layout: Layout
    sure: bool = False  # whether it suffices without any guess from a single word


def find_header(rows: Iterable[Sequence[object]], layouts: Sequence[Layout], mapped: Mapped, tab: str) -> Header | None:
    """The row that names the most fields of a layout. Failing one that suffices, the likeliest, for a refusal."""
    best: Header | None = None
    widest = 0
    lists = len(layouts) == 1 and len(layouts[0].needs) == 1 and bool(tab)  # a tab of names may have one column
    for at, row in enumerate(islice(rows, LATEST_ROW)):
        if best and best.sure and at > best.at + _LOOK_AHEAD:
            break
        filled = [value for value in row if value != ""]
        texts = [text_of(value) for value in filled if isinstance(value, str) and _WORDY.match(value)]
        texts += [text_of(value) for value in filled if tab and (isinstance(value, date) or _is_dated(value))]
        if len(filled) < (1 if lists else 2) or not texts:
            continue
        for layout in layouts:
            header = _judged(at, texts, len(filled), layout, mapped, tab)
            is_under_a_title = widest == 1 and header.suffices and len(texts) == len(filled) > 1
            if (
                best is None
                or (is_under_a_title and at == best.at + 1)
                or _rank(header, len(texts)) > _rank(best, widest)
            ):
                best, widest = header, len(texts)
    return best


def _rank(header: Header, words: int) -> tuple[bool, int, int]:
    return header.suffices, 0 if header.suffices else words, header.score


def _judged(at: int, texts: list[str], width: int, layout: Layout, mapped: Mapped, tab: str) -> Header:
    fits: dict[str, Fit] = {}
    for text in texts:
        field = mapped.peek(text, layout, tab)
        if found := (field, Fit.MAPPED) if field else layout.match(text):
            fits[found[0]] = max(found[1], fits.get(found[0], Fit.CUE))
    sure = [field for field, fit in fits.items() if fit > Fit.CUE]
    # A row of data can hold a word such as 'Lot' too, but it has numbers beside it.
    wide = len(texts) == width == len(set(map(key, texts))) and layout.wide(
        sure, width - len(sure), layout.names_tab(tab)
    )
    score = sum(fits.values()) if sure or len(texts) == width else 0
    return Header((score > 0 and layout.suffices(fits)) or wide, score, at, layout, layout.suffices(sure) or wide)


def _is_dated(value: object) -> bool:
    """A matrix may have a column for each date."""
    return isinstance(value, str) and value[:1].isdigit() and is_date(value.strip())


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())
