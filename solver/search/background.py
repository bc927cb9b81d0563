"""Threads for foreign solvers, none of which is left to abort the process at its exit.

A thread that comes back from C++ into an interpreter that is shutting down is ended by unwinding, and C++ answers that
with `terminate`. So every solve and every such call is stopped and awaited before the interpreter shuts down.
"""

from __future__ import annotations

import atexit
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from solver.stop import Stop

_POLL_SECONDS = 0.005
_PATIENCE_SECONDS = 10  # for a solve, whose listener may be waiting for something that will never come
_running: set[Background] = set()
_solves: dict[Stop, threading.Event] = {}  # under way, with the sign that each has returned
_exiting = threading.Event()


class Background:
    """Runs `call` on a thread of its own. `interrupt` asks it to end, from another; it is repeated until it does."""

    def __init__(self, name: str, call: Callable[[], None], interrupt: Callable[[], None]) -> None:
        self._interrupt, self._finished = interrupt, threading.Event()
        self._thread = threading.Thread(target=self._run, args=(call,), name=name, daemon=True)
        self.error: BaseException | None = None

    def run(self, is_unwanted: Callable[[], bool]) -> bool:
        """True once the call has returned. False as soon as it is unwanted: it then winds down by itself."""
        _running.add(self)
        self._thread.start()
        try:
            while not self._finished.wait(_POLL_SECONDS):
                if is_unwanted():
                    return False
        finally:
            if not self._finished.is_set():
                threading.Thread(target=self.end, name=f"{self._thread.name}-stop", daemon=True).start()
        if self.error:
            raise self.error
        return True

    def end(self) -> None:
        while self in _running:
            self._interrupt()
            self._finished.wait(_POLL_SECONDS)

    def _run(self, call: Callable[[], None]) -> None:
        try:
            call()
        except BaseException as error:
            self.error = error
        finally:
            _running.discard(self)
            self._finished.set()


def wind_down(seconds: float) -> bool:
    """Waits so long for each abandoned call to end. Whether all have."""
    return all(background._finished.wait(seconds) for background in list(_running))


@contextmanager
def ending_before_exit(stop: Stop) -> Iterator[None]:
    """For a solve, which may be on a daemon thread of the caller's, and in HiGHS, when the program ends."""
    _solves[stop] = returned = threading.Event()
    if _exiting.is_set() and threading.current_thread().daemon:
        stop.request()
    try:
        yield
    finally:
        del _solves[stop]
        returned.set()


@atexit.register
def _end_all() -> None:
    _exiting.set()
    for stop, returned in _solves.copy().items():
        stop.request()
        returned.wait(_PATIENCE_SECONDS)
    for background in list(_running):
        background.end()
