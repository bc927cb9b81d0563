"""A wcsp file is a run of words, in which line ends mean nothing."""

from __future__ import annotations

import math
import re
from itertools import accumulate

from solver.model.errors import Unreadable, quoted

_MOST_DIGITS = 20
INTEGER = re.compile(rf"-?\d{{1,{_MOST_DIGITS}}}", re.ASCII)


class Words:
    def __init__(self, text: str) -> None:
        self._text, self._words, self._taken = text, text.split(), 0

    def fault(self, cause: str) -> Unreadable:
        """At the line of the last word taken."""
        totals = accumulate(len(line.split()) for line in self._text.split("\n"))
        line = next(number for number, total in enumerate(totals, 1) if total >= self._taken)
        return Unreadable(f"line {line}: {cause}")

    @property
    def are_left(self) -> bool:
        return self._taken < len(self._words)

    def word(self, what: str) -> str:
        if not self.are_left:
            raise self.fault(f"the file ends where {what} should stand")
        self._taken += 1
        return self._words[self._taken - 1]

    def one_of(self, what: str, *known: str) -> str:
        if (word := self.word(f"a {what}")) not in known:
            raise self.fault(f"the {what} {quoted(word)} is not supported")
        return word

    def naturals(self, count: int, what: str) -> list[int]:
        """All at once where they are sound, since they are most of a file."""
        words = self._words[self._taken : self._taken + count]
        digits = "".join(words)
        if len(words) == count and digits.isascii() and digits.isdigit() and max(map(len, words)) <= _MOST_DIGITS:
            self._taken += count
            return list(map(int, words))
        return [self.integer(what, 0) for _ in range(count)]

    def records(self, width: int, what: str) -> list[list[int]]:
        """A count, then so many records of numbers."""
        return [self.naturals(width, what) for _ in range(self.integer("a count", 0))]

    def integer(self, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        return self.as_integer(self.word(what), what, least, most)

    def as_integer(self, word: str, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        if not INTEGER.fullmatch(word) or not least <= int(word) <= most:
            raise self.fault(f"{quoted(word)} cannot be {what}")
        return int(word)
