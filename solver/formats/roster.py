"""Nurse rostering in the format of Curtois and Qu (schedulingbenchmarks.org), as a csp whose rules are data."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from solver.model.errors import Unreadable, quoted

NAME = "roster"
OFF = "off"
_LIMITS = ("max_minutes", "min_minutes", "max_run", "min_run", "min_rest", "max_weekends")
_SECTIONS = ("HORIZON", "SHIFTS", "STAFF", "DAYS_OFF", "SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS", "COVER")
_RULES = {
    "days off": "all(shift[n, d] == 'off' for n in staff for d in days_off[n])",
    "shift rotation": (
        "all(implies(shift[n, d] in earlier, shift[n, d + 1] not in later)"
        " for n in staff for d in range(days - 1) for earlier, later in cannot_follow)"
    ),
    "shifts of each type": (
        "all(count(shift[n], s) <= max_shifts[n][s] for n in staff for s in max_shifts[n] if max_shifts[n][s] < days)"
    ),
    "minutes": (
        "all(min_minutes[n] <= sum(minutes[s] * count(shift[n], s) for s in shifts) <= max_minutes[n] for n in staff)"
    ),
    "longest run": (
        "all(any(shift[n, k] == 'off' for k in range(d, d + max_run[n] + 1))"
        " for n in staff for d in range(days - max_run[n]))"
    ),
    "shortest run": (
        "all(implies(shift[n, d - 1] == 'off' and shift[n, d] != 'off', shift[n, k] != 'off')"
        " for n in staff for d in range(1, days) for k in range(d + 1, min(days, d + min_run[n])))"
    ),
    "shortest rest": (
        "all(implies(shift[n, d - 1] != 'off' and shift[n, d] == 'off', shift[n, k] == 'off')"
        " for n in staff for d in range(1, days) for k in range(d + 1, min(days, d + min_rest[n])))"
    ),
    "weekends": (
        "all(sum(any(day != 'off' for day in shift[n][d:d + 2]) for d in range(5, days, 7)) <= max_weekends[n]"
        " for n in staff)"
    ),
}
_PENALTY = (
    "sum(weight * (shift[n, d] != s) for n, d, s, weight in wanted)"
    " + sum(weight * (shift[n, d] == s) for n, d, s, weight in unwanted)"
    " + sum(under * max(0, need - present) + over * max(0, present - need)"
    " for d, s, need, under, over in cover for present in [count(shift[:, d], s)])"
)


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]

    def text(self, at: int, what: str, known: Container[str] | None = None) -> str:
        if at >= len(self.cells) or not self.cells[at]:
            raise Unreadable(f"line {self.line}: {what} is missing")
        return self.cells[at] if known is None else self.known(self.cells[at], what, known)

    def known(self, name: str, what: str, known: Container[str]) -> str:
        if name not in known:
            raise Unreadable(f"line {self.line}: {quoted(name)} is not {what} declared above")
        return name

    def number(self, at: int, what: str, below: int = 10**9) -> int:
        return self.as_number(self.text(at, what), what, below)

    def as_number(self, word: str, what: str, below: int = 10**9) -> int:
        if not re.fullmatch(r"-0|\d{1,9}", word, re.ASCII) or int(word) >= below:
            raise Unreadable(f"line {self.line}: {quoted(word)} cannot be {what}")
        return int(word)

    def parts(self, at: int) -> list[str]:
        return [part.strip() for part in "".join(self.cells[at : at + 1]).split("|") if part.strip()]


def detect(text: str) -> bool:
    return re.search(r"^\s*SECTION_HORIZON\b", text[:10_000], re.MULTILINE | re.IGNORECASE) is not None


def read(text: str) -> dict[str, Any]:
    sections = _sections(text)
    for name in _SECTIONS[:3]:
        if not sections[name]:
            raise Unreadable(f"SECTION_{name} is missing or empty")
    days = sections["HORIZON"][0].number(0, "the number of days")
    shifts, staff = _by_id(sections["SHIFTS"], "a shift"), _by_id(sections["STAFF"], "a person")
    if OFF in shifts:
        raise Unreadable(f"line {shifts[OFF].line}: no shift may be called {OFF!r}, which stands for a free day")
    days_off: dict[str, list[int]] = {person: [] for person in staff}
    for row in sections["DAYS_OFF"]:
        days_off[row.text(0, "a person", staff)] += [row.as_number(day, "a day", days) for day in row.cells[1:] if day]

    def request(row: _Row) -> list[Any]:
        who, day = row.text(0, "a person", staff), row.number(1, "a day", days)
        return [who, day, row.text(2, "a shift", shifts), row.number(3, "a weight")]

    def cover(row: _Row) -> list[Any]:
        amounts = [row.number(at, "a requirement or weight") for at in (2, 3, 4)]
        return [row.number(0, "a day", days), row.text(1, "a shift", shifts), *amounts]

    data = {
        "days": days,
        "staff": list(staff),
        "shifts": list(shifts),
        "minutes": {shift: row.number(1, "a length in minutes") for shift, row in shifts.items()},
        "cannot_follow": _rotations(shifts),
        "max_shifts": {person: _shift_limits(row, shifts) for person, row in staff.items()},
        **{limit: {n: row.number(at, limit) for n, row in staff.items()} for at, limit in enumerate(_LIMITS, 2)},
        "days_off": days_off,
        "wanted": list(map(request, sections["SHIFT_ON_REQUESTS"])),
        "unwanted": list(map(request, sections["SHIFT_OFF_REQUESTS"])),
        "cover": list(map(cover, sections["COVER"])),
    }
    return {
        "kind": "csp",
        "data": data,
        "variables": {"shift": {"values": [OFF, *shifts], "shape": ["staff", "days"]}},
        "constraints": [{"name": name, "expr": expr} for name, expr in _RULES.items()],
        "objective": {"minimize": _PENALTY},
    }


def _sections(text: str) -> dict[str, list[_Row]]:
    sections: dict[str, list[_Row]] = {name: [] for name in _SECTIONS}
    rows = None
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.partition("#")[0].split(",")]
        if cells[0].upper().startswith("SECTION_"):
            if (rows := sections.get(cells[0].upper().removeprefix("SECTION_"))) is None:
                raise Unreadable(f"line {number}: {quoted(cells[0])} is not a known section")
        elif any(cells):
            if rows is None:
                raise Unreadable(f"line {number}: text stands before the first section")
            rows.append(_Row(number, cells))
    return sections


def _by_id(rows: list[_Row], what: str) -> dict[str, _Row]:
    found: dict[str, _Row] = {}
    for row in rows:
        if found.setdefault(row.text(0, what), row) is not row:
            raise Unreadable(f"line {row.line}: {quoted(row.cells[0])} is declared twice")
    return found


def _shift_limits(row: _Row, shifts: Container[str]) -> dict[str, int]:
    pairs = [part.partition("=") for part in row.parts(1)]
    return {row.known(s.strip(), "a shift", shifts): row.as_number(most.strip(), "a count") for s, _, most in pairs}


def _rotations(shifts: dict[str, _Row]) -> list[list[list[str]]]:
    """Pairs of some shifts and those that cannot follow them."""
    before: dict[tuple[str, ...], list[str]] = {}
    for shift, row in shifts.items():
        before.setdefault(tuple(sorted(row.known(later, "a shift", shifts) for later in row.parts(2))), []).append(
            shift
        )
    return [[earlier, list(later)] for later, earlier in before.items() if later]
