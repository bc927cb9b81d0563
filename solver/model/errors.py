"""How bad input is reported."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

_MOST_CANDIDATES = 5000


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
    """`; did you mean 'x'?`, or nothing where no known word is near."""
    candidates = [name for name, _ in zip(known, range(_MOST_CANDIDATES), strict=False)]
    near = difflib.get_close_matches(word[:100], candidates, n=1, cutoff=0.5)
    return f"; did you mean {quoted(near[0])}?" if near else ""
