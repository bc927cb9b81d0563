"""Keeps a costly problem from holding up the API.

A small document gets a moment on the request's own thread. One that is large, or expands, is read in a process that
shares no GIL with the API, and that dies past its limit on processor time or memory.
"""

from __future__ import annotations

import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from service import processes
from service.reading.child import OUT_OF_MEMORY
from service.settings import MEGABYTE, Settings
from solver.model.errors import Invalid
from solver.stop import Stop, Stopped

SMALL_BYTES = 128 * 1024
MOMENT_SECONDS = 0.05
BLOAT_BYTES = 256 * MEGABYTE
KEPT_PROCESSES = 2
REMEMBERED = 100
FROZEN_SECONDS = 10.0

Answer = TypeVar("Answer")


class ReaderDied(Exception):
    """For a cause that the request may not meet again."""


class Readers:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._idle: list[processes.Child] = []
        self._slow: list[object] = []
        self._turns: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)

    def run(self, caller: int, function: Callable[..., Answer], *arguments: object, alike: object = None) -> Answer:
        """`function` belongs to this package and has no side effect. Its documents are arguments of type bytes.

        Once a call has needed more than its moment, those with the same `alike` get none.
        """
        size = sum(len(argument) for argument in arguments if isinstance(argument, bytes))
        if size <= SMALL_BYTES and (alike is None or alike not in self._slow):
            with suppress(Stopped), self._turns[caller], _ProcessorTimeLimit().interrupting():
                return function(*arguments)
            self._slow = self._slow if alike is None else [alike, *self._slow[:REMEMBERED]]
        return self.run_apart(function, *arguments)

    def run_apart(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        """For work that passes no checkpoint at which it could be taken off the request's thread."""
        child, answered = self._take(), threading.Event()
        threading.Thread(target=_kill_if_frozen, args=(child, answered), name="reader watch", daemon=True).start()
        try:
            child.pipe.send((self._settings, function, arguments))
            refusal, answer = child.pipe.recv()
        except (EOFError, OSError):
            raise self._explain(child.close()) from None
        finally:
            answered.set()
        if len(self._idle) < KEPT_PROCESSES and child.resident_bytes < BLOAT_BYTES:
            self._idle.append(child)
        else:
            child.close()
        if refusal:
            raise refusal
        return answer  # type: ignore[no-any-return]

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _take(self) -> processes.Child:
        with suppress(IndexError):
            while not (child := self._idle.pop()).running:
                child.close()
            return child
        try:
            return processes.Child("service.reading.child")
        except OSError as error:
            raise ReaderDied(f"it did not start: {error}") from error

    def _explain(self, code: int) -> Exception:
        if code == -signal.SIGPROF:
            limit = f"{self._settings.max_read_seconds:g} s of processor time (ARCWISE_MAX_READ_SECONDS)"
        elif code == OUT_OF_MEMORY:
            limit = f"{self._settings.memory_mb(1):,} MB of memory (ARCWISE_MEMORY_LIMIT_MB)"
        else:
            return ReaderDied(f"it {processes.describe_exit(code)}")
        advice = "A table or a global constraint can often stand for many expanded ones."
        return Invalid.at("", f"reading the problem takes more than the limit of {limit}. {advice}")


def _kill_if_frozen(child: processes.Child, answered: threading.Event) -> None:
    """A reader that computes meets its limit on processor time. One that has stopped never would."""
    used, progressed_at = None, time.monotonic()
    while not answered.wait(FROZEN_SECONDS / 10):
        if used != (used := child.processor_seconds):
            progressed_at = time.monotonic()
        elif time.monotonic() - progressed_at > FROZEN_SECONDS:
            child.process.kill()


class _ProcessorTimeLimit(Stop):
    """Measured in this thread's processor time, so that a busy machine does not send small problems to a process."""

    def __init__(self) -> None:
        super().__init__(MOMENT_SECONDS)
        self._until = time.thread_time() + MOMENT_SECONDS

    @property
    def stopped(self) -> bool:
        return super().stopped and time.thread_time() > self._until
