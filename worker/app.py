"""A worker: its solver processes, the jobs that it claims for them, and its periodic tasks."""

from __future__ import annotations

import contextlib
import gc
import logging
import threading
import time
from collections.abc import Sequence
from functools import partial

from service.settings import Settings
from service.store import claims, studies
from service.store.claims import Terms
from service.store.database import Database
from service.store.errors import Unavailable
from worker import metrics, periodic
from worker.attempt import Attempt
from worker.callbacks import Courier
from worker.pool import SolverPool
from worker.process import SolverProcess
from worker.sweep import Sweep
from worker.task_events import TaskEvents

SWEEP_SECONDS = 0.25
RETENTION_SECONDS = 5.0
HAND_BACK_SECONDS = 5.0
# RabbitMQ closes a channel on which a message has gone unacknowledged for half an hour, and a job may take a day.
RING_SECONDS = 60.0

log = logging.getLogger(__name__)


class Worker:
    """Runs in threads of its own, between `start` and `stop`."""

    def __init__(
        self, database: Database, settings: Settings, slots: int, queues: Sequence[str], events: TaskEvents | None
    ) -> None:
        self._database, self._settings, self._slots, self._events = database, settings, slots, events
        self._terms = Terms(settings.lease_seconds, queues)
        self._pool = SolverPool(slots, settings.memory_mb(slots))
        self._stopping = threading.Event()

    @property
    def ready(self) -> bool:
        return self._pool.warmed.is_set() and not self._stopping.is_set()

    def start(self) -> None:
        self._pool.start()
        sweep = Sweep(self._database, self._settings)
        periodic.repeat("leases", sweep.expire_leases, SWEEP_SECONDS, self._stopping)
        periodic.repeat("waiting jobs", self._look_for_work, SWEEP_SECONDS, self._stopping)
        if self._settings.retention_days:
            periodic.repeat("retention", sweep.remove_old_jobs, RETENTION_SECONDS, self._stopping)
        if self._settings.webhook_allow:
            courier = Courier(self._database, self._settings)
            periodic.repeat("callbacks", courier.send_due, SWEEP_SECONDS, self._stopping)
        gc.freeze()  # what start-up built lives for good, so the collector need not walk it again and again
        log.info("worker started", extra={"slots": self._slots, "queues": self._terms.queues})

    def wind_down(self) -> None:
        """Claims no more, and has running jobs go back to the queue with their best results."""
        self._stopping.set()

    def stop(self) -> None:
        """Waits for that, and ends the solver processes."""
        self.wind_down()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        while self._pool.busy and time.monotonic() < deadline:
            time.sleep(0.02)
        self._pool.close()
        log.info("worker stopped")

    def answer_ring(self) -> None:
        """Holding the message while the work lasts leaves later ones to idle workers."""
        metrics.RINGS.inc()
        self._start_work().join(RING_SECONDS)

    def _start_work(self) -> threading.Thread:
        thread = threading.Thread(target=self._work, name="slot", daemon=True)
        thread.start()
        return thread

    def _work(self) -> None:
        """Runs queued jobs until there are none. A job is claimed only once a warm process stands ready for it."""
        # The sweep reports outages, and comes back for the jobs afterwards.
        with contextlib.suppress(Unavailable):
            while self._run_jobs_on_one_process():
                pass

    def _run_jobs_on_one_process(self) -> bool:
        with self._pool.borrow(RING_SECONDS) as process:
            if process is None or self._stopping.is_set():
                return False
            claim = claims.claim(self._database, self._terms)
            found, next_terms = claim is not None, partial(self._terms_for, process)
            while claim:
                attempt = Attempt(self._database, self._settings, claim, process, self._stopping, next_terms)
                claim = attempt.run(self._events)
            return found

    def _terms_for(self, process: SolverProcess) -> Terms | None:
        return self._terms if self._pool.can_reuse(process) and not self._stopping.is_set() else None

    def _look_for_work(self) -> None:
        """Finds jobs that no message announced: requeued ones, and all of them while the broker is down."""
        if self._pool.idle:
            studies.end_waits(self._database)
        if self._pool.idle and claims.waiting_callers(self._database, self._terms.queues):
            for _ in range(self._pool.idle):
                self._start_work()
