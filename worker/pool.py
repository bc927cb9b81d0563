"""Keeps one warm solver process for each of a worker's slots."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from service.settings import MEGABYTE
from worker.messages import Ready
from worker.process import SolverProcess

TICK_SECONDS = 0.05
RESTART_PAUSE_SECONDS = 1.0
BLOAT_BYTES = 256 * MEGABYTE

log = logging.getLogger(__name__)


class SolverPool:
    """A keeper thread starts, polices and replaces the processes.

    It alone starts them because Linux kills a child that asked to die with its parent when the starting *thread* ends.
    """

    def __init__(self, size: int, memory_limit_mb: int) -> None:
        self._size = size
        self._memory_bytes = memory_limit_mb * MEGABYTE
        self._warming: list[SolverProcess] = []
        self._idle: list[SolverProcess] = []
        self._lent: list[SolverProcess] = []
        self._changed = threading.Condition()
        self._closed = False
        self._no_start_before = 0.0
        self._keeper = threading.Thread(target=self._keep, name="solver-pool", daemon=True)
        self.warmed = threading.Event()

    def start(self) -> None:
        self._keeper.start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._keeper.is_alive():
            self._keeper.join()

    @property
    def idle(self) -> int:
        return len(self._idle)

    @property
    def busy(self) -> int:
        return len(self._lent)

    @contextmanager
    def borrow(self, seconds: float | None = None) -> Iterator[SolverProcess | None]:
        """Waits for a warm process. None once the pool is closed, or after `seconds`."""
        with self._changed:
            found = self._changed.wait_for(lambda: self._closed or any(one.alive for one in self._idle), seconds)
            process = None if self._closed or not found else max(self._idle, key=lambda process: process.alive)
            if process:
                self._idle.remove(process)
                self._lent.append(process)
        try:
            yield process
        finally:
            if process:
                self._take_back(process)

    def can_reuse(self, process: SolverProcess) -> bool:
        """Memory that one job left behind must not count against the next job's cap."""
        slack = min(BLOAT_BYTES, self._memory_bytes // 8)
        return not process.solving and process.alive and not process.has_grown_by(slack)

    def _take_back(self, process: SolverProcess) -> None:
        if not self.can_reuse(process):
            process.kill("cancel")
        with self._changed:
            self._lent.remove(process)
            self._idle.insert(0, process)
            self._changed.notify()

    def _keep(self) -> None:
        while not self._closed:
            for process in list(self._lent):
                process.enforce_limits(self._memory_bytes)
            self._replace_dead()
            self._admit_warmed()
            time.sleep(TICK_SECONDS)
        with self._changed:
            for process in self._lent:
                process.kill("shutdown")
            for process in (*self._warming, *self._idle):
                process.close()

    def _replace_dead(self) -> None:
        with self._changed:
            dead = [process for process in self._idle if not process.alive]
            self._idle = [process for process in self._idle if process not in dead]
            missing = self._size - len(self._warming) - len(self._idle) - len(self._lent)
        for process in dead:
            process.close()
        if missing and time.monotonic() >= self._no_start_before:
            try:
                self._warming.append(SolverProcess(self._memory_bytes // MEGABYTE))
            except OSError as error:
                self._pause_starts(error)

    def _admit_warmed(self) -> None:
        for process in list(self._warming):
            if (report := process.receive(0)) is None:
                continue
            self._warming.remove(process)
            if isinstance(report, Ready):
                with self._changed:
                    self._idle.append(process)
                    self._changed.notify()
                self.warmed.set()
            else:
                process.close()
                self._pause_starts(report)

    def _pause_starts(self, cause: object) -> None:
        log.error("a solver process did not start", extra={"cause": cause})
        self._no_start_before = time.monotonic() + RESTART_PAUSE_SECONDS
