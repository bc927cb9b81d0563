"""How the checker says no."""

from collections.abc import Iterator
from typing import Any


class Rejected(Exception):
    """The proof does not hold. The message says where and why."""


def next_step(steps: Iterator[dict[str, Any]]) -> dict[str, Any]:
    if (step := next(steps, None)) is None:
        raise Rejected("the proof stops before its end")
    return step
