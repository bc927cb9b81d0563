"""Passes an incumbent's solutions to the Run without letting the check of each slow the search down."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any, Generic

from solver.search.incumbent import Incumbent, S
from solver.search.run import Run

_SEARCH_TO_CHECK_RATIO = 10
_NEGLIGIBLE_SECONDS = 0.002


class Publisher(Generic[S]):
    """A solution is checked at once while checks are cheap. Otherwise only the newest is, a little later."""

    def __init__(self, run: Run, offer: Callable[[S, str], Any]) -> None:
        """`offer` puts a solution in the caller's terms and offers it to the run."""
        self._run, self._offer = run, offer
        self._waiting: tuple[S, str] | None = None
        self._free_at, self._is_closed = 0.0, False
        self._timer: threading.Timer | None = None
        self._error: Exception | None = None
        self._lock = threading.RLock()

    def solution(self, incumbent: Incumbent[Any]) -> None:
        assert incumbent.best is not None
        self.offer(incumbent.best, incumbent.engine)

    def offer(self, solution: S, engine: str) -> None:
        options = self._run.options
        with self._lock:
            self._waiting = solution, engine
            delay = self._free_at - time.perf_counter()
            if self._is_closed or delay <= _NEGLIGIBLE_SECONDS or options.target is not None or options.gap is not None:
                self._publish()
            elif self._timer is None:
                self._timer = threading.Timer(delay, self._publish_later)
                self._timer.start()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True  # an engine on another thread may yet end its turn with a solution
            if self._timer is not None:
                self._timer.cancel()
            self._publish()
        if self._error:
            raise self._error

    def _publish_later(self) -> None:
        with self._lock:
            self._timer = None
            try:
                self._publish()
            except Exception as error:
                self._error = error
                self._run.stop.request()

    def _publish(self) -> None:
        if self._waiting is not None:
            (solution, engine), self._waiting = self._waiting, None
            began = time.perf_counter()
            self._offer(solution, engine)
            self._free_at = began + _SEARCH_TO_CHECK_RATIO * (time.perf_counter() - began)
