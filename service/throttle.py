"""Limits on how hard one caller can work one API process."""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from werkzeug.exceptions import TooManyRequests

BURST_SECONDS = 2
BODIES_AT_ONCE = 4
SHORT_WAIT_SECONDS, PATIENCE_SECONDS = 0.5, 10
EXPORT_PATIENCE_SECONDS = 120


class Allowance:
    """So many at once, for each caller."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._taken: Counter[int] = Counter()
        self._lock = threading.Lock()

    @property
    def total(self) -> int:
        with self._lock:
            return self._taken.total()

    def take(self, caller: int) -> bool:
        with self._lock:
            allowed = self._taken[caller] < self._most
            self._taken[caller] += allowed
            return allowed

    def give_back(self, caller: int) -> None:
        with self._lock:
            self._taken[caller] -= 1

    @contextmanager
    def held(self, caller: int) -> Iterator[bool]:
        allowed = self.take(caller)
        try:
            yield allowed
        finally:
            if allowed:
                self.give_back(caller)


class Throttle:
    def __init__(self, requests_per_second: float, max_waiting_clients: int) -> None:
        self.waiting, self.downloading = Allowance(max_waiting_clients), Allowance(max_waiting_clients)
        self._exporting = Allowance(max_waiting_clients)
        self._rate = requests_per_second
        self._burst = max(1.0, requests_per_second * BURST_SECONDS)
        self._buckets: dict[int, tuple[float, float]] = {}
        self._turns: defaultdict[int, threading.Semaphore] = defaultdict(lambda: threading.Semaphore(BODIES_AT_ONCE))
        self._exports: defaultdict[int, threading.Lock] = defaultdict(threading.Lock)
        self._lock = threading.Lock()

    def count_request(self, caller: int) -> None:
        """A token bucket."""
        if not self._rate:
            return
        with self._lock:
            now = time.monotonic()
            tokens, counted_at = self._buckets.get(caller, (self._burst, now))
            tokens = min(self._burst, tokens + (now - counted_at) * self._rate)
            if tokens >= 1:
                self._buckets[caller] = (tokens - 1, now)
                return
        detail = f"The limit is {self._rate:g} requests a second (ARCWISE_REQUESTS_PER_SECOND)."
        raise TooManyRequests(detail, retry_after=int((1 - tokens) / self._rate) + 1)

    @contextmanager
    def turn_to_validate(self, caller: int) -> Iterator[None]:
        """A parsed problem takes many times the memory of its text, so a caller's bodies are read a few at a time."""
        with self._lock:
            turns = self._turns[caller]
        if not turns.acquire(timeout=SHORT_WAIT_SECONDS):
            with self.waiting.held(caller) as allowed:
                if not (allowed and turns.acquire(timeout=PATIENCE_SECONDS)):
                    raise TooManyRequests("Your earlier problems are still being validated.", retry_after=5)
        try:
            yield
        finally:
            turns.release()

    @contextmanager
    def turn_to_export(self, caller: int) -> Iterator[None]:
        """One at a time, so that a caller's downloads take one core at most."""
        with self._lock:
            turn = self._exports[caller]
        with self._exporting.held(caller) as allowed:
            if not (allowed and turn.acquire(timeout=EXPORT_PATIENCE_SECONDS)):
                raise TooManyRequests("Your earlier exports are still being written.", retry_after=5)
            try:
                yield
            finally:
                turn.release()
