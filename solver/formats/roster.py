"""Nurse rostering in the format of Curtois and Qu (schedulingbenchmarks.org)."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from solver.model.errors import Unreadable, quoted

NAME = "roster"
_A_MONDAY = "2024-01-01"  # the format has no dates, and begins on a Monday
_SECTIONS = ("HORIZON", "SHIFTS", "STAFF", "DAYS_OFF", "SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS", "COVER")
_MINUTES_A_DAY = 24 * 60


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
    requests = [
        {"who": row.text(0, "a person", staff), "days": off, "work": False}
        for row in sections["DAYS_OFF"]
        if (off := [row.as_number(day, "a day", days) for day in row.cells[1:] if day])
    ]
    for section, work in (("SHIFT_ON_REQUESTS", True), ("SHIFT_OFF_REQUESTS", False)):
        for row in sections[section]:
            who, day, shift = (
                row.text(0, "a person", staff),
                row.number(1, "a day", days),
                row.text(2, "a shift", shifts),
            )
            requests.append(
                {"who": who, "days": [day], "shifts": [shift], "work": work, "weight": row.number(3, "a weight")}
            )
    return {
        "kind": "roster",
        "start": _A_MONDAY,
        "days": days,
        "shifts": {name: _shift(row) for name, row in shifts.items()},
        "staff": {name: {} for name in staff},
        "cover": _cover(sections["COVER"], shifts, days),
        "requests": requests,
        "rules": [
            *({"type": "forbid", "sequence": pair} for pair in _rotations(shifts)),
            *_contracts(staff, shifts, days),
        ],
    }


def _shift(row: _Row) -> dict[str, Any]:
    """Minutes that are no decimal number of hours become a time on the clock."""
    minutes = row.number(1, "a length in minutes")
    if minutes % 3 == 0:
        return {"hours": _hours(minutes, ROUND_FLOOR)}
    if minutes >= _MINUTES_A_DAY:
        raise Unreadable(f"line {row.line}: a shift of {minutes} minutes is longer than a day")
    return {"from": "00:00", "to": f"{minutes // 60:02}:{minutes % 60:02}"}


def _hours(minutes: int, rounding: str) -> int | Decimal:
    """A limit is rounded outward, by less than a minute."""
    if minutes % 60 == 0:
        return minutes // 60
    return (Decimal(minutes) / 60).quantize(Decimal("0.01"), rounding)


def _cover(rows: list[_Row], shifts: Container[str], days: int) -> list[dict[str, Any]]:
    alike: dict[tuple[str, str, int, int], list[list[int]]] = {}
    for row in rows:
        day, shift = row.number(0, "a day", days), row.text(1, "a shift", shifts)
        need, under, over = (row.number(at, "a requirement or weight") for at in (2, 3, 4))
        for limit, weight in (("min", under), ("max", over)):
            lists = alike.setdefault((shift, limit, need, weight), [[]])
            if day in lists[-1]:  # a line that stands twice counts twice
                lists.append([])
            lists[-1].append(day)
    return [
        {"shift": shift, "days": own, limit: need, "weight": weight}
        for (shift, limit, need, weight), lists in alike.items()
        for own in lists
    ]


def _contracts(staff: dict[str, _Row], shifts: Container[str], days: int) -> list[dict[str, Any]]:
    """People with the same limit share one rule."""
    rules: dict[str, dict[str, Any]] = {}
    for name, row in staff.items():
        most, least, longest, shortest, rest, weekends = (row.number(at, "a limit") for at in range(2, 8))
        own = [
            *_between({"type": "total", "measure": "hours"}, _hours(least, ROUND_FLOOR), _hours(most, ROUND_CEILING)),
            *_between({"type": "run", "of": "work"}, shortest, longest),
            {"type": "run", "of": "off", "min": rest},
            {"type": "total", "measure": "weekends", "max": weekends},
        ]
        limited = [(shift, count) for shift, count in _shift_limits(row, shifts).items() if count < days]
        own += [{"type": "total", "measure": "shifts", "shifts": [shift], "max": count} for shift, count in limited]
        for rule in own:
            rules.setdefault(repr(rule), rule | {"who": []})["who"].append(name)
    return list(rules.values())


def _between(rule: dict[str, Any], least: int | Decimal, most: int | Decimal) -> list[dict[str, Any]]:
    return [rule | {"min": least, "max": most}] if least <= most else [rule | {"min": least}, rule | {"max": most}]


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
        later = tuple(sorted(row.known(name, "a shift", shifts) for name in row.parts(2)))
        before.setdefault(later, []).append(shift)
    return [[earlier, list(later)] for later, earlier in before.items() if later]
