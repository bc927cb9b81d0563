"""Passes a search's findings to the Run without letting the check of each slow the search down."""

from __future__ import annotations

import threading
import time

from solver.model.model import Objective
from solver.search.run import Run
from solver.search.search import Search

_SEARCH_TO_CHECK_RATIO = 10
_NEGLIGIBLE_SECONDS = 0.002


class Publisher:
    """A solution is checked at once while checks are cheap. Otherwise only the newest is, a little later."""

    def __init__(self, run: Run, first_level: Objective | None) -> None:
        self._run, self._first_level = run, first_level
        self._waiting: tuple[list[int], str] | None = None
        self._free_at = 0.0
        self._timer: threading.Timer | None = None
        self._error: Exception | None = None
        self._lock = threading.RLock()

    def solution(self, search: Search) -> None:
        assert search.best is not None
        options = self._run.options
        with self._lock:
            self._waiting = search.best, search.engine
            delay = self._free_at - time.perf_counter()
            if delay <= _NEGLIGIBLE_SECONDS or options.target is not None or options.gap is not None:
                self._publish()
            elif self._timer is None:
                self._timer = threading.Timer(delay, self._publish_later)
                self._timer.start()

    def bound(self, search: Search) -> None:
        if self._first_level is not None:
            self._run.raise_bound(self._first_level.value(search.bound), search.engine or "presolve")

    def close(self) -> None:
        with self._lock:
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
            (values, engine), self._waiting = self._waiting, None
            began = time.perf_counter()
            self._run.offer_values(values, engine)
            self._free_at = began + _SEARCH_TO_CHECK_RATIO * (time.perf_counter() - began)
