"""The stop signal that every engine runs under."""

from __future__ import annotations

import math
import threading
import time
import weakref
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Stopped(Exception):
    """Raised by `Stop.check` to unwind work that has no partial result, such as building a model."""


class Stop:
    """A deadline that any thread can bring forward.

    `cell[0]` holds it in CLOCK_MONOTONIC seconds, so that compiled loops poll it without the GIL
    (`solver.native.intrinsics.expired`).
    """

    def __init__(self, seconds: float = math.inf, parent: Stop | None = None) -> None:
        self.cell = array("d", [_now() + seconds])
        self._parent = parent
        self._reason: str | None = None
        self._children: weakref.WeakSet[Stop] = weakref.WeakSet()
        self._lock = threading.RLock()

    def child(self, seconds: float = math.inf) -> Stop:
        """A signal that stops when this one does, or sooner, and never stops this one."""
        child = Stop(seconds, self)
        with self._lock:
            child.cell[0] = min(child.cell[0], self.cell[0])
            self._children.add(child)
        return child

    def request(self, reason: str = "cancel") -> None:
        """Stops now. The first reason stands."""
        with self._lock:
            self._reason = self.reason or reason
            self.cell[0] = -math.inf
            for child in list(self._children):
                child.request(self._reason)

    @property
    def stopped(self) -> bool:
        return _now() >= self.cell[0]

    @property
    def remaining(self) -> float:
        return max(0.0, self.cell[0] - _now())

    @property
    def reason(self) -> str | None:
        """A value of `result.stopped_by`, or None while running."""
        if not self.stopped:
            return None
        return self._reason or (self._parent and self._parent.reason) or "time_limit"

    def check(self) -> None:
        if self.stopped:
            raise Stopped

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """Within this block, `checkpoint` on this thread raises Stopped once the signal has fired."""
        token = _interrupter.set(self)
        try:
            yield
        finally:
            _interrupter.reset(token)


_interrupter: ContextVar[Stop | None] = ContextVar("interrupter", default=None)


def checkpoint() -> None:
    """For code too deep to be handed a signal, such as the constructors of expressions."""
    if (stop := _interrupter.get()) is not None:
        stop.check()


def _now() -> float:
    return time.clock_gettime(time.CLOCK_MONOTONIC)
