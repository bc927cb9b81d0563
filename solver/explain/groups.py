"""A conflict by the rules that the caller wrote: the members of one all(...) make one group."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from solver.model.errors import quoted
from solver.model.model import Reference
from solver.problems.wording import Wording, listed

_MOST_VALUES = 5  # of one loop that are spelt out


def grouped(references: Iterable[Reference]) -> list[list[Reference]]:
    groups: dict[str, list[Reference]] = {}
    for reference in references:
        groups.setdefault(reference.pointer, []).append(reference)
    return list(groups.values())


def to_json(members: Sequence[Reference]) -> dict[str, Any]:
    """`where` holds, for each loop, the values that it takes among the members."""
    return members[0].to_json() | {"where": _loop_values(members), "members": len(members)}


def phrase(members: Sequence[Reference], wording: Wording) -> str:
    """A noun phrase: 'rooms' (for r = 'lab'; 35 values of s)."""
    loops = [
        f"{loop} = {listed(list(map(quoted, values)))}"
        if len(values) <= _MOST_VALUES
        else f"{len(values)} values of {loop}"
        for loop, values in _loop_values(members).items()
    ]
    return wording.title(members[0]) + (f" (for {'; '.join(loops)})" if loops else "")


def _loop_values(members: Sequence[Reference]) -> dict[str, list[Any]]:
    values: dict[str, dict[str, Any]] = {}
    for member in members:
        for loop, value in (member.where or {}).items():
            values.setdefault(loop, {}).setdefault(repr(value), value)
    return {loop: list(distinct.values()) for loop, distinct in values.items()}
