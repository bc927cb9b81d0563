"""A finite set of integers, held as ranges so that a huge one is small."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator

from msgspec import Struct


class Domain(Struct, frozen=True, gc=False):
    ranges: tuple[tuple[int, int], ...]  # inclusive, ascending, with a gap between each two

    @classmethod
    def between(cls, lo: int, hi: int) -> Domain:
        return cls(((lo, hi),) if lo <= hi else ())

    @classmethod
    def of(cls, values: Iterable[int]) -> Domain:
        ranges: list[tuple[int, int]] = []
        for value in sorted(set(values)):
            first = ranges.pop()[0] if ranges and ranges[-1][1] == value - 1 else value
            ranges.append((first, value))
        return cls(tuple(ranges))

    @property
    def lo(self) -> int:
        return self.ranges[0][0]

    @property
    def hi(self) -> int:
        return self.ranges[-1][1]

    @property
    def span(self) -> tuple[int, int]:
        """The bounds for a variable's node, which an empty domain needs too."""
        return (self.ranges[0][0], self.ranges[-1][1]) if self.ranges else (0, 0)

    @property
    def size(self) -> int:
        return sum(hi - lo + 1 for lo, hi in self.ranges)

    def __bool__(self) -> bool:
        return bool(self.ranges)

    def __contains__(self, value: int) -> bool:
        after = bisect_right(self.ranges, (value, math.inf))
        return after > 0 and value <= self.ranges[after - 1][1]

    def __iter__(self) -> Iterator[int]:
        for lo, hi in self.ranges:
            yield from range(lo, hi + 1)


BOOLEAN = Domain.between(0, 1)
