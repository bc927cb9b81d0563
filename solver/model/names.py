"""The two rules that keep a name from being split and a rule from being dropped. Both take linear time.

Twins are two spellings of one name. A slip is a name that matches nothing, while a like one goes without.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Iterator
from functools import cached_property

from solver.model.errors import Invalid, quoted

_SPACE_OUTSIDE_NUMBERS = re.compile(r"(?<!\d) | (?!\d)")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
# What tells the members of a series apart: a number, a Roman numeral, one letter, or two capitals.
_MARKS = re.compile(r"(?:(?<!\w)-)?\d+|(?<![A-Z])(?:[IVX]+|[A-Z]{1,2})(?![^\W\d_])|(?<![^\W\d_])[a-z](?![^\W\d_])")
_JOINERS = "-_'"
_ANY_LETTER = "\0"
_SHORTEST, _LONGEST = 3, 100  # names outside these lengths are alike only as twins


def folded(name: str) -> str:
    """What is left of a name without its case, spacing, Unicode form and final full stop."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold())
    words = name.lower().split()
    joined = words[0] if len(words) == 1 else _SPACE_OUTSIDE_NUMBERS.sub("", " ".join(words))
    return joined.removesuffix(".") or name  # "." and " " are two marks


def find_twins(names: Iterable[str], declared: Container[str] = ()) -> tuple[str, str] | None:
    """Two spellings of one name that are not both declared. The second of the pair is not declared."""
    first_spelling: dict[str, str] = {}
    for name in dict.fromkeys(names):
        first = first_spelling.setdefault(folded(name), name)
        if first != name and not (first in declared and name in declared):
            return (name, first) if name in declared else (first, name)
    return None


class Likeness:
    """An index of names, which finds the one that a stray name differs from in case, spacing or one letter."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_fold = {folded(name): name for name in names}
        self._patterns: dict[tuple[str, ...], dict[str, str]] = {}

    def like(self, stray: str) -> str | None:
        fold = folded(stray)
        if fold in self._by_fold:
            return self._by_fold[fold]
        marks = _marks(stray)
        if marks not in self._patterns:
            series = self._series.get(marks, ())
            self._patterns[marks] = {pattern: self._by_fold[one] for one in series for pattern in _patterns(one)}
        patterns = self._patterns[marks]
        return next((patterns[near] for near in _one_letter_away(fold) if near in patterns), None) if patterns else None

    @cached_property
    def _series(self) -> dict[tuple[str, ...], list[str]]:
        series: dict[tuple[str, ...], list[str]] = {}
        for fold, name in self._by_fold.items():
            series.setdefault(_marks(name), []).append(fold)
        return series


def find_slip(unmatched: Iterable[str], without: Iterable[str]) -> tuple[str, str] | None:
    """A name of `unmatched`, and the one of `without` that it is like."""
    strays = dict.fromkeys(unmatched)
    likeness = Likeness(without if strays else ())
    return next(((stray, meant) for stray in strays if (meant := likeness.like(stray)) is not None), None)


def refuse_twins(
    noun: str, names: Iterable[str], pointer_of: Callable[[str], str], declared: Container[str] = ()
) -> None:
    """`names` are all the names of one kind, the declared among them. `pointer_of` is asked only for a fault."""
    if twins := find_twins(names, declared):
        kept, stray = twins
        shown = [quoted(stray), quoted(kept)]
        if unicodedata.normalize("NFC", stray) == unicodedata.normalize("NFC", kept):  # they print alike
            shown = [ascii(stray), ascii(kept)]
        detail = (
            f"the {noun} {shown[0]} differs from {shown[1]} only in case, spacing, Unicode form or a final full stop; "
            "spell them alike, or declare both if they are two"
        )
        raise Invalid.at(pointer_of(stray), detail)


def refuse_slips(noun: str, given: Iterable[str], used: Iterable[str], pointer_of: Callable[[str], str]) -> None:
    """`given` are the names that rules are written for, and `used` those that the problem has."""
    written, present = dict.fromkeys(given), dict.fromkeys(used)
    unmatched = [name for name in written if name not in present]
    if slip := find_slip(unmatched, (name for name in present if name not in written)):
        stray, meant = slip
        detail = f"no {noun} is called {quoted(stray)}, so this would apply to nothing; did you mean {quoted(meant)}?"
        raise Invalid.at(pointer_of(stray), detail)


def _marks(name: str) -> tuple[str, ...]:
    return tuple(mark.lower() for mark in _MARKS.findall(name))


def _can_slip(character: str) -> bool:
    """Not a digit or a sign, nor a character that is a word by itself."""
    return character != character.upper() or character in _JOINERS


def _patterns(fold: str) -> Iterator[str]:
    if _SHORTEST <= len(fold) <= _LONGEST:
        yield fold
        yield from (fold[:at] + _ANY_LETTER + fold[at + 1 :] for at, letter in enumerate(fold) if _can_slip(letter))


def _one_letter_away(fold: str) -> Iterator[str]:
    """The patterns of the names that this one would be with a letter put in, left out, changed or moved."""
    if len(fold) > _LONGEST + 1:
        return
    yield fold + _ANY_LETTER
    for at, letter in enumerate(fold):
        before, after = fold[:at], fold[at + 1 :]
        yield before + _ANY_LETTER + letter + after
        if _can_slip(letter):
            yield before + after
            yield before + _ANY_LETTER + after
            if after and _can_slip(after[0]):
                yield before + after[0] + letter + after[1:]
