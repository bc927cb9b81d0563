"""Lets requests wait for jobs and studies to change. One thread asks the database on behalf of them all."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from service.store.database import Database
from service.store.errors import Unavailable
from service.store.job import State

# Most jobs are tiny, so a fresh wait is looked at often and an old one seldom.
SHORTEST_PAUSE, LONGEST_PAUSE, PAUSE_PER_SECOND_WAITED = 0.005, 0.05, 0.15

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Awaited:
    """The end or the removal of something stored; with `after`, also any later event."""

    states: Callable[[Database, Collection[int]], Mapping[int, State]]
    serial: int
    after: int | None = None

    def has_come(self, state: State | None) -> bool:
        return state is None or state.ended or (self.after is not None and state.last_event > self.after)


@dataclass(eq=False)
class _Watch:
    awaited: Awaited
    since: float
    over: threading.Event = field(default_factory=threading.Event)


class Watcher:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._watches: set[_Watch] = set()
        self._changed = threading.Condition()
        self.closed = False
        threading.Thread(target=self._watch, name="watcher", daemon=True).start()

    def wait(self, awaited: Awaited, seconds: float, since: float | None = None) -> bool:
        """Whether it came within `seconds`, or the server is stopping. `since` is when a longer wait began."""
        watch = _Watch(awaited, since or time.monotonic())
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
            try:
                self._look(watches)
            except Unavailable:
                time.sleep(LONGEST_PAUSE)
            except Exception:
                log.exception("jobs could not be watched")
                time.sleep(1)
            looked_at = time.monotonic()

    def _look(self, watches: list[_Watch]) -> None:
        for read_states in {watch.awaited.states for watch in watches}:
            alike = [watch for watch in watches if watch.awaited.states is read_states]
            states = read_states(self._database, {watch.awaited.serial for watch in alike})
            for watch in alike:
                if watch.awaited.has_come(states.get(watch.awaited.serial)):
                    watch.over.set()

    def _pause(self, looked_at: float) -> float | None:
        """Seconds until the next look, or None while nobody waits."""
        if not self._watches:
            return None
        waited = looked_at - max(watch.since for watch in self._watches)
        pause = min(max(waited * PAUSE_PER_SECOND_WAITED, SHORTEST_PAUSE), LONGEST_PAUSE)
        return max(0.0, looked_at + pause - time.monotonic())
