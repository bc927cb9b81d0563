"""Lets requests wait for jobs to change. One thread asks the database on behalf of them all."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from service.store import jobs
from service.store.database import Database
from service.store.errors import Unavailable
from service.store.job import Job

# Most jobs are tiny, so a fresh wait is looked at often and an old one seldom.
SHORTEST_PAUSE, LONGEST_PAUSE, PAUSE_PER_SECOND_WAITED = 0.002, 0.05, 0.15

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Watch:
    job: Job
    until_ended: bool
    since: float = field(default_factory=time.monotonic)
    over: threading.Event = field(default_factory=threading.Event)

    def is_met(self, state: tuple[int, bool] | None) -> bool:
        if state is None:
            return True
        last_event, ended = state
        return ended or (not self.until_ended and last_event > self.job.last_event)


class Watcher:
    def __init__(self, database: Database, seats: int) -> None:
        self._database = database
        self._seats = seats
        self._watches: set[_Watch] = set()
        self._changed = threading.Condition()
        self.seated = 0
        self.closed = False
        threading.Thread(target=self._watch, name="watcher", daemon=True).start()

    def take_seat(self) -> bool:
        """A waiting request holds one of the server's threads. Seats keep some threads free for the other requests."""
        with self._changed:
            free = self.seated < self._seats and not self.closed
            self.seated += free
            return free

    def leave_seat(self) -> None:
        with self._changed:
            self.seated -= 1

    @contextmanager
    def seat(self) -> Iterator[bool]:
        seated = self.take_seat()
        try:
            yield seated
        finally:
            if seated:
                self.leave_seat()

    def wait(self, job: Job, seconds: float, *, until_ended: bool) -> bool:
        """Whether, within `seconds`, the job ended, was removed or (unless `until_ended`) changed at all."""
        watch = _Watch(job, until_ended)
        with self._changed:
            if self.closed:
                return True
            self._watches.add(watch)
            self._changed.notify()
        met = watch.over.wait(seconds)
        with self._changed:
            self._watches.discard(watch)
        return met

    def close(self) -> None:
        """Lets every waiting request go, so that the server can stop."""
        with self._changed:
            self.closed = True
            for watch in self._watches:
                watch.over.set()
            self._changed.notify()

    def _watch(self) -> None:
        looked_at = 0.0
        while not self.closed:
            with self._changed:
                while (pause := self._pause(looked_at)) != 0 and not self.closed:
                    self._changed.wait(pause)
                watches = list(self._watches)
            if not watches:
                continue
            try:
                states = jobs.states(self._database, {watch.job.serial for watch in watches})
                for watch in watches:
                    if watch.is_met(states.get(watch.job.serial)):
                        watch.over.set()
            except Unavailable:
                time.sleep(LONGEST_PAUSE)
            except Exception:
                log.exception("jobs could not be watched")
                time.sleep(1)
            looked_at = time.monotonic()

    def _pause(self, looked_at: float) -> float | None:
        """Seconds until the next look, or None while nobody waits."""
        if not self._watches:
            return None
        waited = looked_at - max(watch.since for watch in self._watches)
        pause = min(max(waited * PAUSE_PER_SECOND_WAITED, SHORTEST_PAUSE), LONGEST_PAUSE)
        return max(0.0, looked_at + pause - time.monotonic())
