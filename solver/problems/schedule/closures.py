"""Times at which no work is done, written out only as far as anyone asks."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from solver.problems.schedule.clock import Period

FOREVER = 1 << 60


def merged(periods: Iterable[Period]) -> list[Period]:
    """The same times, as ascending periods that do not touch."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        elif start < end:
            joined.append((start, end))
    return joined


def gaps(periods: Sequence[Period], start: int, end: int) -> list[Period]:
    """What ascending periods leave of the time from `start` to `end`."""
    edges = [start, *(min(max(edge, start), end) for period in periods for edge in period), end]
    return merged(zip(edges[::2], edges[1::2], strict=True))


def without(periods: Iterable[Period], removed: Iterable[Period]) -> list[Period]:
    if not (kept := merged(periods)):
        return kept
    start, end = kept[0][0], kept[-1][1]
    return gaps(merged([*gaps(kept, start, end), *removed]), start, end)


class _Known(NamedTuple):
    until: int
    starts: list[int]
    ends: list[int]
    idle: list[int]  # the closed time before each period, and after the last
    worked: list[int]  # the working time before each period


class Closures:
    """`expand(until)` gives the closed periods from 0 to at least `until`. It is asked again, for twice as far."""

    def __init__(self, expand: Callable[[int], Iterable[Period]], last_date: int = 0, repeats: bool = False) -> None:
        self.last_date = last_date  # after it nothing changes, but by the week
        self.repeats = repeats
        self._expand = expand
        self._known = _Known(-1, [], [], [0], [])

    @classmethod
    def of(cls, periods: Iterable[Period]) -> Closures:
        listed = list(periods)
        return cls(lambda _: listed, max((edge for period in listed for edge in period if edge < FOREVER), default=0))

    @classmethod
    def derived(cls, expand: Callable[[int], Iterable[Period]], parts: Sequence[Closures]) -> Closures:
        return cls(expand, max((part.last_date for part in parts), default=0), any(part.repeats for part in parts))

    @classmethod
    def union(cls, parts: Sequence[Closures]) -> Closures:
        if len(parts) == 1:
            return parts[0]

        def expand(until: int) -> Iterator[Period]:
            for part in parts:
                known = part._reach(until)
                yield from zip(known.starts[: bisect_right(known.starts, until)], known.ends, strict=False)

        return cls.derived(expand, parts)

    def periods(self, until: int, since: int = 0) -> list[Period]:
        """Those that meet the time from `since` to `until`, cut off at `until`."""
        known = self._reach(until)
        rows = range(bisect_right(known.ends, since), bisect_left(known.starts, until))
        return [(known.starts[row], min(known.ends[row], until)) for row in rows]

    def meets(self, start: int, end: int) -> bool:
        known = self._reach(end)
        row = bisect_right(known.ends, start)
        return start < end and row < len(known.starts) and known.starts[row] < end

    def worked(self, time: int) -> int:
        """The working time before `time`."""
        known = self._reach(time)
        row = bisect_right(known.ends, time)
        return min(time - known.idle[row], known.worked[row]) if row < len(known.worked) else time - known.idle[row]

    def time_of(self, worked: int) -> int:
        """The first time before which there is so much working time; FOREVER or more if there is none."""
        known = self._reach(worked)
        while (time := worked + known.idle[bisect_left(known.worked, worked)]) > known.until < FOREVER:
            known = self._reach(known.until + 1)
        return max(time, 0)

    def end_of(self, start: int, work: int) -> int:
        """When work that pauses is done. If it never is, a time at which its last unit is closed."""
        end = self.time_of(self.worked(start) + work) if work else start
        return end if end < FOREVER else max(start, self._known.starts[-1]) + work

    def first_fit(self, time: int, length: int, limit: int) -> int | None:
        """The first start from `time` up to `limit` of so much unbroken work."""
        while time <= limit:
            known = self._reach(time + length)
            row = bisect_right(known.ends, time)
            if row == len(known.starts) or known.starts[row] >= time + length:
                return time
            time = known.ends[row]
        return None

    def _reach(self, time: int) -> _Known:
        known = self._known
        if time > known.until < FOREVER:
            until = min(max(time, 2 * known.until), FOREVER) if self.repeats else FOREVER
            periods = merged((max(start, 0), end) for start, end in self._expand(until))
            starts, ends = [start for start, _ in periods], [end for _, end in periods]
            idle = list(accumulate((end - start for start, end in periods), initial=0))
            worked = [start - before for start, before in zip(starts, idle, strict=False)]
            self._known = known = _Known(FOREVER if ends and ends[-1] >= FOREVER else until, starts, ends, idle, worked)
        return known


OPEN = Closures.of(())
