"""What a column looks like, whatever its heading says."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice

from solver.formats.sheet.column import Column
from solver.formats.sheet.dates import is_date
from solver.formats.sheet.grid import Cell
from solver.formats.sheet.headings import DESCRIPTIVE, Holds
from solver.formats.sheet.numbers import is_number
from solver.model.errors import quoted

_SAMPLE = 200
_LENGTH = re.compile(r"(\d[\d.,]* ?[^\W\d]{1,8}[.?]? ?){1,3}|\d+:\d\d(:\d\d)?")
_YES = ("yes", "y", "true", "1", "x", "on", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}")
_NO = ("no", "n", "false", "0", "off", "")
FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)


def flag(cell: Cell) -> bool:
    if cell.text.casefold() not in FLAGS:
        raise cell.error(f"expected yes or no, not {quoted(cell.text)}")
    return FLAGS[cell.text.casefold()]


def is_time(text: str) -> bool:
    return is_number(text) or _LENGTH.fullmatch(text) is not None or is_date(text)


def mostly(column: Column, test: Callable[[str], object]) -> bool:
    sample = list(islice(filter(None, column.texts), _SAMPLE))
    return 2 * sum(bool(test(text)) for text in sample) > len(sample)


def holds(column: Column, kind: Holds) -> bool:
    if kind is Holds.NAMES:
        return bool(column) and not mostly(column, lambda text: is_time(text) or text.casefold() in FLAGS)
    return bool(column) if kind is Holds.ANYTHING else mostly(column, is_number if kind is Holds.NUMBERS else is_time)


def is_descriptive(column: Column) -> bool:
    return column.words.says(DESCRIPTIVE)


def has_names(column: Column) -> bool:
    """Short labels, as opposed to numbers, flags or sentences."""
    return holds(column, Holds.NAMES) and mostly(column, lambda text: len(text.split()) <= 4)


def repeats(column: Column) -> bool:
    return len(column.distinct()) < len(column.texts) - column.texts.count("")


def determines(column: Column, other: Column) -> bool:
    """Whether rows that agree in the one column agree in the other."""
    return len(set(zip(column.texts, other.texts, strict=True))) == len(set(column.texts))


def mirrors(column: Column, other: Column) -> bool:
    """Whether they name the same things, as a code and a name do."""
    return determines(column, other) and determines(other, column)
