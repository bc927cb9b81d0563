"""The period in which tasks that must run within it need most beyond what a resource can give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

_MOST_STARTS = 200  # that are tried


class Load(NamedTuple):
    name: str
    earliest: int
    latest: int  # its end
    work: int


class Overload(NamedTuple):
    start: int
    end: int
    names: list[str]
    needed: int
    available: int


def find_overload(loads: Sequence[Load], supply: Callable[[int, int], int]) -> Overload | None:
    """Of two tasks or more. `supply` gives the work that can be done from one time to another."""
    by_end, starts = sorted(loads, key=lambda load: load.latest), sorted({load.earliest for load in loads})
    worst, excess = None, 0
    for start in starts[:: 1 + len(starts) // _MOST_STARTS]:
        needed = 0
        for count, load in enumerate((load for load in by_end if load.earliest >= start), 1):
            needed += load.work
            if count > 1 and load.latest > start and needed - supply(start, load.latest) >= max(excess, 1):
                worst, excess = (start, load.latest), needed - supply(start, load.latest)
    if worst is None:
        return None
    inside = [load for load in loads if worst[0] <= load.earliest and load.latest <= worst[1]]
    return Overload(*worst, [load.name for load in inside], sum(load.work for load in inside), supply(*worst))
