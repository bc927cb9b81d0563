"""What a caller says about a file, and what its import says back."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from solver.model.errors import Fault, Invalid, Unreadable, quoted

Json = dict[str, Any]

_MOST_LISTED = 5
_ENTRY = re.compile(r"(?:/problem)?(/\w+)/(\d+)\b")


@dataclass(frozen=True)
class Hints:
    format: str | None = None
    map: Sequence[str] = ()  # HEADING:FIELD
    set: Sequence[str] = ()  # FIELD:VALUE
    sheet: str | None = None
    encoding: str | None = None

    def settings(self, known: Sequence[str], format: str) -> dict[str, str]:
        """`set`, for a format that is no spreadsheet."""
        given = {name.strip().casefold(): value.strip() for name, _, value in (one.partition(":") for one in self.set)}
        for name in given.keys() - known:
            raise Refused(f"set {quoted(name)}: the format {format} takes {' and '.join(known) or 'no settings'}")
        return given


class Refused(Unreadable):
    """A file that cannot be read as it stands. Any one of the remedies, such as `map=Zed:after`, would settle it."""

    def __init__(self, cause: str, *remedies: str) -> None:
        super().__init__(cause, *remedies)
        self.cause, self.remedies = cause, remedies
        self.reading: Json = {}

    def __str__(self) -> str:
        return f"{self.cause}; give {' or '.join(self.remedies)}" if self.remedies else self.cause


class InvalidFile(Invalid):
    """A file that was read, and whose problem breaks a rule."""

    reading: Json


@dataclass
class Reading:
    format: str | None = None
    encoding: str | None = None
    sheets: list[str] = field(default_factory=list)
    rows: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    origins: dict[str, Sequence[int]] = field(default_factory=dict)  # by a list's pointer, the row of each entry

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def as_json(self) -> Json:
        return {name: value for name, value in vars(self).items() if name != "origins"}

    @contextmanager
    def validating(self) -> Iterator[None]:
        """A fault that is found in the problem within this block names its row, and carries this reading."""
        try:
            yield
        except Invalid as error:
            if self.format == "json":
                raise
            located = InvalidFile(*map(self._located, error.faults))
            located.reading = self.as_json()
            raise located from None

    def _located(self, fault: Fault) -> Fault:
        entry = _ENTRY.match(fault.pointer)
        if not entry or int(entry[2]) >= len(self.origins.get(entry[1], ())):
            return fault
        return Fault(fault.pointer, f"{fault.detail} (row {self.origins[entry[1]][int(entry[2])]})")


def listed(things: Iterable[object]) -> str:
    """The first few, for a sentence."""
    remaining = iter(things)
    shown = ", ".join(map(str, islice(remaining, _MOST_LISTED)))
    more = sum(1 for _ in remaining)
    return f"{shown} and {more:,} more" if more else shown


def rows_named(numbers: Sequence[int]) -> str:
    return f"row {numbers[0]}" if len(numbers) == 1 else f"rows {listed(numbers)}"


def what_is_minimised(plan: Json) -> str:
    """A schedule's objective as a sentence, with the default that it gets where it states none."""
    if objective := plan.get("objective"):
        terms = objective if isinstance(objective, list) else [objective]
        return "Any plan will do." if terms == ["none"] else f"The plan minimises {', then '.join(terms)}."
    has_due = any("due" in part for part in (*plan["tasks"], *plan.get("jobs", {}).values()))
    has_cost = any(mode.get("cost") for task in plan["tasks"] for mode in task.get("modes", ()))
    terms = ["tardiness"] * has_due + ["makespan"] + ["cost"] * has_cost
    return f"The plan minimises {', then '.join(terms)}, as no objective is stated."
