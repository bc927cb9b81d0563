"""How bad input is reported."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

_MOST_CANDIDATES = 5000
_WORDS = re.compile(r"[^\W_]+")
_NUMBERS = re.compile(r"\d+")
_LONG_WORD = 7  # letters; it may have two slips


@dataclass(frozen=True)
class Fault:
    pointer: str
    detail: str


class Unreadable(ValueError):
    """The bytes are not a document of the expected format."""


class TooDeep(Unreadable):
    """The document is not read, because it is nested past the limit."""


class Invalid(ValueError):
    """The document was read, but breaks a rule or a limit."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return "; ".join(f"{fault.pointer or '/'}: {fault.detail}" for fault in self.faults)

    @classmethod
    def at(cls, pointer: str, detail: str) -> Invalid:
        return cls(Fault(pointer, detail))

    def under(self, prefix: str) -> Invalid:
        return Invalid(*(Fault(prefix + fault.pointer, fault.detail) for fault in self.faults))


class ExpressionError(ValueError):
    """A fault in an expression. Its reader knows the place and adds it with `located`."""


class located:  # a class, because a generator costs more than reading a short constraint
    """Within this block, a fault in an expression is reported at the pointer."""

    __slots__ = ("_pointer",)

    def __init__(self, pointer: str) -> None:
        self._pointer = pointer

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, ExpressionError):
            raise Invalid.at(self._pointer, str(error)) from None


def pointer_to(*steps: object) -> str:
    """A JSON Pointer (RFC 6901)."""
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in steps)


def quoted(text: object, most: int = 60) -> str:
    shown = repr(text) if isinstance(text, str) else str(text)
    return shown if len(shown) <= most else shown[: most - 3] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    """`; did you mean 'x'?`, for a slip of the keys or an abbreviation. A word that is merely similar gets nothing."""
    typed = "".join(_WORDS.findall(word[:100].casefold()))
    near = [(distance, name) for name in islice(known, _MOST_CANDIDATES) if (distance := _distance(typed, name))]
    return f"; did you mean {quoted(min(near, key=lambda pair: pair[0])[1])}?" if near else ""


def _distance(typed: str, name: str) -> int | None:
    """From 1, for the same letters, to 4 for an abbreviation. None if `typed` may well mean something else."""
    words = _WORDS.findall(name[:100].casefold())
    letters = "".join(words)
    if typed == letters:
        return 1 if typed else None
    if min(len(typed), len(letters)) < 3 or _NUMBERS.findall(typed) != _NUMBERS.findall(letters):
        return None
    # With another first letter, `height` is no slip for `weight`.
    if _within_slips(typed, letters, 1) and (typed[0] == letters[0] or typed[1:] != letters[1:]):
        return 2
    # Two slips must fall in one long word: `min_units` is no slip for `max_units`.
    for position, long_word in enumerate(words):
        before, after = "".join(words[:position]), "".join(words[position + 1 :])
        if len(long_word) >= _LONG_WORD and typed.startswith(before + long_word[:3]) and typed.endswith(after):
            middle = typed[len(before) : len(typed) - len(after)]
            if _within_slips(middle, long_word, 2):
                return 3
    return 4 if letters.startswith(typed) and len(typed) > len(letters) - len(words[-1]) + 2 else None


def _within_slips(one: str, other: str, slips: int) -> bool:
    """A slip leaves a letter out, puts one in, changes one, or swaps two neighbours."""
    if abs(len(one) - len(other)) > slips:
        return False
    at = next((at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if at is None or not slips:
        return at is None
    one, other = one[at:], other[at:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within_slips(*rest, slips - 1) for rest in rests)
