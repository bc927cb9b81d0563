"""What the DIMACS formats share: comment lines, and a problem line with two counts."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.model.errors import Unreadable, quoted
from solver.model.limits import max_variables

Line = tuple[int, list[str]]

_INTEGER = re.compile(r"[+-]?[0-9]{1,15}")


class Header(NamedTuple):
    line: int
    variables: int
    constraints: int


def announces(text: str, words: Sequence[str]) -> bool:
    return re.search(rf"^[ \t]*p[ \t]+({'|'.join(words)})[ \t]+[0-9]", text, re.MULTILINE | re.IGNORECASE) is not None


def split(text: str, words: Sequence[str], form: str) -> tuple[Header, list[Line]]:
    """The problem line, and the numbered lines after it."""
    lines = content(text)
    number, first = next(lines, (1, []))
    if len(first) != 4 or first[0].lower() != "p" or first[1].lower() not in words:
        raise Unreadable(f"line {number}: expected `{form}`")
    variables, constraints = (integer(word, number) for word in first[2:])
    if min(variables, constraints) < 0 or variables > max_variables():
        raise Unreadable(f"line {number}: a count is negative, or past the limit of {max_variables():,} variables")
    return Header(number, variables, constraints), list(lines)


def integer(word: str, line: int) -> int:
    if not _INTEGER.fullmatch(word):
        raise Unreadable(f"line {line}: expected a whole number, not {quoted(word)}")
    return int(word)


def content(text: str) -> Iterator[Line]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if words and not words[0].startswith(("c", "C")):
            yield number, words
