"""What a sheet says outside its table: titles, and rows such as `capacity, crew, 3`."""

from __future__ import annotations

import csv
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from solver.formats.reading import Reading, Refused, listed
from solver.formats.sheet.content import is_time
from solver.formats.sheet.grid import Cell, place_of
from solver.formats.sheet.header import IGNORE, Mapped
from solver.formats.sheet.headings import key, keys_of, vocabulary, words_of
from solver.model.errors import quoted, suggestion

_LIMITS = vocabulary("max maximum min minimum limit limited cap most least exceed capacity budget discount rebate")
_COUNTS = vocabulary("one two three four five six seven eight nine ten")
_MORE_OR_LESS = re.compile(r"\b(more|fewer|less) than\b", re.IGNORECASE)
_LABELLED = re.compile(r"([^:=]*[^\d:=])[:=](.*)", re.DOTALL)


@dataclass(frozen=True)
class Setting:
    names: str = ""  # other labels than its own, as `keys_of` takes them
    form: str = ""  # its values, for a message
    choices: Mapping[str, str] = field(default_factory=dict)  # by what it may be, the other words for that
    free_text: bool = False  # otherwise, with no choices, a value is a number or a time

    def choice(self, cell: Cell) -> str | None:
        return next(
            (name for name, words in self.choices.items() if key(cell.text) in keys_of(f"{name},{words}")), None
        )

    def could_be(self, values: Sequence[Cell]) -> bool:
        if self.choices:
            return self.choice(values[0]) is not None
        return self.free_text or any(is_time(cell.text.rstrip("% ")) for cell in values)


class Line(NamedTuple):
    label: Cell
    values: list[Cell]
    titled: bool = False  # written as 'Label: text', which titles are too
    binding: bool = False  # from a tab of settings, where a line with a number is no title

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in (self.label, *self.values))

    @property
    def states_a_limit(self) -> bool:
        words = words_of(self.text)
        counts = any(word in _COUNTS or (word.isdigit() and not re.fullmatch(r"20\d\d", word)) for word in words)
        if self.binding and any(is_time(cell.text.rstrip("% ")) for cell in self.values):
            return True
        return counts and bool(_LIMITS.intersection(words) or _MORE_OR_LESS.search(self.text))

    def refusal(self, detail: str) -> Refused:
        return self.label.error(detail, *([f"map={self.label.text}:{IGNORE}"] if self.label.row else []))


def lines_of(texts: Sequence[str], row: int, tab: str) -> Iterator[Line]:
    """`time unit, minute` or `time unit: minute`. A cell that ends in a colon opens another line in the same row."""
    groups: list[list[str]] = []
    for text in filter(None, texts):
        if not groups or text.endswith(":"):
            groups.append([])
        groups[-1].append(text)
    for first, *others in groups:
        labelled = _LABELLED.fullmatch(first)
        label = labelled[1].strip() if labelled else first
        values = [text for text in (labelled[2].strip() if labelled else "", *others) if text]
        yield Line(Cell(label, row, label, tab), [Cell(text, row, label, tab) for text in values], bool(labelled))


def given_lines(assignments: Iterable[str]) -> Iterator[Line]:
    for assignment in assignments:
        label, _, text = assignment.partition(":")
        values = [value.strip() for value in next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])]
        if not label.strip() or not any(values):
            raise Refused(f"a set is FIELD:VALUE, not {quoted(assignment)}")
        yield Line(Cell(label, 0, label), [Cell(value, 0, label) for value in values if value])


class Settings:
    """The lines sorted into settings, rules for the reader to try, and titles. Of two settings the later holds."""

    def __init__(self, known: Mapping[str, Setting], lines: Iterable[Line], mapped: Mapped, reading: Reading) -> None:
        self._known, self._reading = known, reading
        self._names = {key: name for name, setting in known.items() for key in keys_of(f"{name},{setting.names}")}
        self._lines: dict[str, list[list[Cell]]] = {}
        self.rules: list[Line] = []
        self.titles: list[Line] = []
        for line in lines:
            if not line.label.row or mapped.take(line.label.text) != IGNORE:
                self._sort(line)
        if figures := [quoted(line.text) for line in self.titles if any(is_time(cell.text) for cell in line.values)]:
            reading.assume(f"Left out as titles, which state no setting: {listed(figures)}.")

    def __contains__(self, name: str) -> bool:
        return name in self._lines

    def every(self, name: str, *counts: int) -> list[list[Cell]]:
        """The values of each such line, which must be as many as one of `counts`."""
        for cells in self._lines.get(name, ()):
            if counts and len(cells) not in counts:
                form = f"{name.replace('_', ' ')}, {self._known[name].form or 'VALUE'}"
                raise Line(cells[0].holding(cells[0].heading), cells).refusal(f"expected a row such as {quoted(form)}")
        return self._lines.get(name, [])

    def value(self, name: str) -> Cell | None:
        return self._lines[name][-1][0] if name in self._lines else None

    def choice(self, name: str) -> str | None:
        cell = self.value(name)
        return self.chosen(name, cell) if cell else None

    def chosen(self, name: str, cell: Cell) -> str:
        if choice := self._known[name].choice(cell):
            return choice
        raise cell.error(f"{quoted(cell.text)} is not one of {', '.join(self._known[name].choices)}")

    def texts(self) -> Iterator[str]:
        return (cell.text for lines in self._lines.values() for cells in lines for cell in cells)

    def refuse_rule(self, line: Line) -> Refused:
        if line.label.row:
            return line.refusal(f"{quoted(line.text)} looks like a rule, and is not one that a sheet can state")
        names = ", ".join(self._known)
        return line.refusal(f"there is no such setting{suggestion(line.label.text, self._known) or f'; use {names}'}")

    def _sort(self, line: Line) -> None:
        label = "".join(words_of(line.label.text))
        label = label if label in self._names else key(line.label.text)
        name = self._names.get(label) if line.values else None
        if name and (not line.label.row or self._known[name].could_be(line.values)):
            self._lines.setdefault(name, []).append(line.values)
        elif name and not line.titled and label == key(name) and self._is_meant(name, line):
            self._lines.setdefault(name, []).append(line.values)  # its reader says what is wrong with it
        elif not line.label.row or line.states_a_limit:
            self.rules.append(line)
        else:
            self.titles.append(line)
            if name:
                place = place_of(line.label.tab, line.label.row).capitalize()
                self._reading.assume(f"{place} is read as a title, not as a setting: {quoted(line.text)}.")
            elif line.values:
                self._refuse_near_miss(line, label)

    def _is_meant(self, name: str, line: Line) -> bool:
        """`direction, biy` is a slip, and `Supply, office furniture` a title."""
        if self._known[name].choices:
            return len(line.values[0].text.split()) == 1
        return any(character.isdigit() for character in line.values[-1].text[:4]) or len(line.values) > 1

    def _refuse_near_miss(self, line: Line, label: str) -> None:
        for near in difflib.get_close_matches(label[:40], [name for name in self._names if len(name) > 4], 1, 0.84):
            if self._known[self._names[near]].could_be(line.values):
                raise line.refusal(f"did you mean {quoted(self._names[near].replace('_', ' '))}? Correct it")
