"""MPS, free or fixed. A file is read as fixed, where names may hold spaces, only if it makes no sense as free."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import Any

from solver.formats.linear_file import INFINITY, Amount, Column, LinearFile, Row, limit_of, number_of
from solver.formats.reading import Reading, listed
from solver.model.errors import ExpressionError, Unreadable, quoted

SETTINGS = ()
_OPENING = re.compile(r"(?:\s|\*.*)*+(?:NAME|ROWS|OBJSENSE)(?![^ \t\n])", re.I)
_FIXED_FIELDS = (slice(1, 3), slice(4, 12), slice(14, 22), slice(24, 36), slice(39, 47), slice(49, 61))
_FIXED_GAPS = (slice(0, 1), slice(3, 4), slice(12, 14), slice(22, 24), slice(36, 39), slice(47, 49))
_SENSES = {"MAX": "maximize", "MIN": "minimize"}
_BOUNDS_WITH_VALUES = ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
_HALF = Decimal("0.5")


def detect(text: str) -> bool:
    return bool(_OPENING.match(text) and re.search(r"^[ \t]*ROWS[ \t]*$", text, re.I | re.M))


def read(text: str, settings: dict[str, str], reading: Reading) -> dict[str, Any]:
    faults = []
    for split in (str.split, _fixed_fields):
        reader = _Reader()
        try:
            reader.read(text, split)
        except ExpressionError as error:
            faults.append((reader.line, str(error)))
            continue
        reading.assumptions += reader.assumptions()
        return reader.file.document()
    line, cause = max(faults, key=lambda fault: fault[0])
    raise Unreadable(f"line {line}: {cause}")


def _fixed_fields(line: str) -> list[str]:
    if any(line[gap].strip() for gap in _FIXED_GAPS):
        return line.split()
    return [word for place in _FIXED_FIELDS if (word := line[place].strip())]


class _Reader:
    def __init__(self) -> None:
        self.file, self.line = LinearFile(), 0
        self._number = cache(number_of)
        self._rows: dict[str, Row] = {}
        self._kinds: dict[str, str] = {}
        self._sides: dict[str, Amount] = {}
        self._ranges: dict[str, Amount] = {}
        self._first_sets: dict[str, str] = {}  # by section
        self._ordered_sets: list[tuple[int, dict[str, Amount]]] = []
        self._unbounded_integers: dict[str, None] = {}
        self._has_lower_bound: set[str] = set()
        self._notes: dict[str, None] = {}
        self._section = self._objective_name = self._subject = ""
        self._is_whole = False
        self._sections: dict[str, Callable[[list[str]], None]] = {
            **dict.fromkeys(("ROWS", "LAZYCONS", "USERCUTS"), self._row),
            **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), self._product),
            **{"NAME": self._stray, "OBJSENSE": self._sense, "OBJNAME": self._name_objective, "COLUMNS": self._column},
            **{"RHS": self._side, "RANGES": self._side, "BOUNDS": self._bound, "ENDATA": self._stray},
            **{"SOS": self._member, "INDICATORS": self._indicator},
        }

    def read(self, text: str, split: Callable[[str], list[str]]) -> None:
        for self.line, line in enumerate(text.split("\n"), 1):
            if self._section == "ENDATA" and not line.startswith(("NAME", "Q")):
                continue  # notes may follow, and so may a second part with quadratic terms
            if line.startswith("*SENSE:Max"):
                self.file.sense = "maximize"
                self._notes["The objective is maximised, as the comment *SENSE says."] = None
            elif not line.startswith("*") and line.strip() and not self._starts_section(line):
                self._sections.get(self._section, self._stray)(self._without_comment(split(line)))
        if self._section != "ENDATA":
            raise ExpressionError("the file has no ENDATA, so it may be cut short")
        self._finish()

    def assumptions(self) -> Iterator[str]:
        if self._unbounded_integers:
            yield f"An integer column with no entry in BOUNDS is 0 or 1: {listed(self._unbounded_integers)}."
        yield from self._notes

    def _without_comment(self, fields: list[str]) -> list[str]:
        for at, word in enumerate(fields[2:], 2):
            if word[0] == "$" and word not in self._rows and word not in self.file.columns:
                return fields[:at]
        return fields

    def _starts_section(self, line: str) -> bool:
        word, *rest = line.split(None, 1)
        word, subject = word.upper(), rest[0].strip() if rest else ""
        is_indented, is_open = line[0].isspace(), self._section in ("", "NAME", "OBJSENSE", "ENDATA")
        if word not in self._sections:
            if not is_indented and not subject and self._section not in ("OBJSENSE", "OBJNAME"):
                raise ExpressionError(f"the section {quoted(word)} is not supported")
            return False
        if subject and not is_open and (is_indented or word in ("RHS", "RANGES", "BOUNDS", "NAME")):
            return False  # a set or column that is named like a section
        self._section, self._subject = word, subject
        if word == "NAME":
            self.file.name = self.file.name or subject
        elif word in ("OBJSENSE", "OBJNAME") and subject:
            self._sections[word]([subject])
        return True

    def _stray(self, fields: list[str]) -> None:
        raise ExpressionError(f"{quoted(' '.join(fields))} stands outside the sections ROWS to ENDATA")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0][:3].upper() not in _SENSES:
            raise ExpressionError(f"expected MAX or MIN, not {quoted(' '.join(fields))}")
        self.file.sense = _SENSES[fields[0][:3].upper()]

    def _name_objective(self, fields: list[str]) -> None:
        if self._rows:
            raise ExpressionError("OBJNAME must stand before ROWS")
        self._objective_name = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
            raise ExpressionError("expected N, E, L or G, and a row's name")
        kind, name = fields[0].upper(), fields[1]
        if name in self._rows:
            raise ExpressionError(f"the row {quoted(name)} is declared twice")
        if kind == "N" and not self._objective_name:
            self._objective_name = name
        elif kind == "N" and name != self._objective_name:
            self._notes[f"The objective is the row {self._objective_name}; other N rows are dropped."] = None
        self._rows[name], self._kinds[name] = Row(name), kind

    def _known_row(self, name: str) -> Row:
        if name not in self._rows:
            raise ExpressionError(f"no row is called {quoted(name)}")
        return self._rows[name]

    def _known_column(self, name: str) -> Column:
        if name not in self.file.columns:
            raise ExpressionError(f"no column is called {quoted(name)}")
        return self.file.columns[name]

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1] == "'MARKER'":
            if fields[2] not in ("'INTORG'", "'INTEND'"):
                raise ExpressionError(f"the marker {quoted(fields[2])} is not supported")
            self._is_whole = fields[2] == "'INTORG'"
            return
        if len(fields) not in (3, 5):
            raise ExpressionError("expected a column, then one or two pairs of a row and a number")
        column = self.file.column(name := fields[0])
        if self._is_whole:
            column.is_whole, self._unbounded_integers[name] = True, None
        for at in range(1, len(fields), 2):
            if name in (weights := self._known_row(fields[at]).weights):
                raise ExpressionError(f"the column {quoted(name)} has two entries in the row {quoted(fields[at])}")
            weights[name] = self._number(fields[at + 1])

    def _is_first_set(self, name: str) -> bool:
        if name and name != (first := self._first_sets.setdefault(self._section, name)):
            self._notes[f"Of several sets in {self._section}, only the first, {first}, is used."] = None
            return False
        return True

    def _side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise ExpressionError("expected a set's name, then one or two pairs of a row and a number")
        has_name, given = len(fields) % 2, self._sides if self._section == "RHS" else self._ranges
        for at in range(has_name, len(fields), 2):
            self._known_row(name := fields[at])
            value = (number_of if name == self._objective_name else limit_of)(fields[at + 1])
            if self._is_first_set(fields[0] if has_name else "") and given.setdefault(name, value) != value:
                raise ExpressionError(f"the row {quoted(name)} has two values in {self._section}")

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields or [""]
        if (kind := kind.upper()) not in (*_BOUNDS_WITH_VALUES, "FR", "MI", "PL", "BV"):
            raise ExpressionError(f"{quoted(kind)} is no type of bound")
        lacks_value = len(rest) < 3 and rest[-1:] != [] and rest[-1] in self.file.columns
        has_value = kind in _BOUNDS_WITH_VALUES or not lacks_value
        if not 1 <= len(rest) - has_value <= 2:
            raise ExpressionError("expected a type of bound, a set's name, a column and a number")
        if has_value and kind not in _BOUNDS_WITH_VALUES and len(rest) == 2:
            self._known_column(rest[0] if rest[1][0].isdigit() else rest[1])
        value = limit_of(rest.pop()) if has_value else 0
        column = self._known_column(name := rest.pop())
        if self._is_first_set("".join(rest)):
            self._unbounded_integers.pop(name, None)
            self._set_bound(kind, name, column, value)

    def _set_bound(self, kind: str, name: str, column: Column, value: Amount) -> None:
        lower = {"LO": value, "LI": value, "FX": value, "FR": -INFINITY, "MI": -INFINITY, "BV": 0}.get(kind)
        upper = {"LO": None, "LI": None, "MI": None, "FR": INFINITY, "PL": INFINITY, "BV": 1}.get(kind, value)
        if lower is not None:
            self._has_lower_bound.add(name)
        elif kind in ("UP", "UI") and value < 0 and name not in self._has_lower_bound:
            lower = -INFINITY
            self._notes["A column with a negative upper bound has no lower bound, unless one is given."] = None
        column.lo, column.hi = column.lo if lower is None else lower, column.hi if upper is None else upper
        if kind == "SC" and column.is_whole:
            self._notes["An integer column with the bound SC stays integer; HiGHS would make it continuous."] = None
        column.is_whole |= kind in ("LI", "UI", "BV", "SI")
        column.may_be_zero |= kind in ("SC", "SI")

    def _product(self, fields: list[str]) -> None:
        if len(fields) != 3:
            raise ExpressionError("expected two columns and a number")
        self._known_column(one := fields[0]), self._known_column(other := fields[1])
        row = self._known_row(self._subject if self._section in ("QSECTION", "QCMATRIX") else self._objective_name)
        # All but QCMATRIX stand for half of x'Qx, and QUADOBJ and QSECTION hold only one triangle of Q.
        is_halved = self._section == "QMATRIX" or (self._section != "QCMATRIX" and one == other)
        row.products.append((self._number(fields[2]) * (_HALF if is_halved else 1), one, other))

    def _member(self, fields: list[str]) -> None:
        if fields[:1] in (["S1"], ["S2"]) and fields[0] not in self.file.columns:
            self._ordered_sets.append((int(fields[0][1]), {}))
            return
        fields = " ".join(fields).replace(":", " ").split()
        if not self._ordered_sets or len(fields) not in (2, 3):
            raise ExpressionError("expected S1 or S2, and under it columns with their weights")
        self._known_column(fields[-2])
        self._ordered_sets[-1][1][fields[-2]] = self._number(fields[-1])

    def _indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() != "IF" or fields[3] not in ("0", "1"):
            raise ExpressionError("expected IF, a row, a column, and 0 or 1")
        self._known_column(fields[2])
        self._known_row(fields[1]).indicator = fields[2], int(fields[3])

    def _finish(self) -> None:
        for name in self._unbounded_integers:
            self.file.columns[name].hi = 1
        for ordered_set in self._ordered_sets:
            self.file.add_ordered_set(*ordered_set)
        if self._objective_name:
            self.file.objective = self._known_row(self._objective_name)
            self.file.constant = -self._sides.get(self._objective_name, 0)
        for name, row in self._rows.items():
            if (kind := self._kinds[name]) != "N":
                side, span = self._sides.get(name, 0), self._ranges.get(name, 0 if kind == "E" else INFINITY)
                width: Amount = max(span, -span)
                if kind == "L" or (kind == "E" and span < 0):
                    row.lo, row.hi = -INFINITY if width == INFINITY else side - width, side
                else:
                    row.lo, row.hi = side, INFINITY if width == INFINITY else side + width
                self.file.rows.append(row)
