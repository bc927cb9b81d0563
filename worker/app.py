"""A worker: the Celery app that answers the doorbell, its solver processes and its chores."""

from __future__ import annotations

import contextlib
import logging
import socket
import threading
import time
from functools import partial

from service.settings import Settings
from service.settings.broker import WORK_TASK, celery_app
from service.store import transitions
from service.store.database import Database
from service.store.errors import Unavailable
from worker import callbacks, chore, metrics
from worker.attempt import Attempt
from worker.pool import SolverPool
from worker.sweep import Sweep

SWEEP_SECONDS = 0.25
RETENTION_SECONDS = 5.0
CALLBACK_SECONDS = 1.0
CALLBACK_SENDERS = 4
HAND_BACK_SECONDS = 5.0

log = logging.getLogger(__name__)


class Worker:
    """Runs in threads of its own, between `start` and `stop`."""

    def __init__(self, database: Database, settings: Settings, slots: int) -> None:
        self._database, self._settings, self._slots = database, settings, slots
        self._pool = SolverPool(slots, settings.memory_mb(slots))
        self._stopping = threading.Event()
        self._celery = celery_app(settings)
        self._celery.task(name=WORK_TASK, shared=False)(self._answer_ring)

    @property
    def ready(self) -> bool:
        return self._pool.warmed.is_set()

    def start(self) -> None:
        self._pool.start()
        self._celery.set_default()  # where Celery's pool threads look a task up
        controller = self._celery.WorkController(
            hostname=f"arcwise@{socket.gethostname()}",
            pool_cls="threads",
            concurrency=self._slots,
            without_heartbeat=True,
            without_mingle=True,
            without_gossip=True,
        )
        threading.Thread(target=controller.start, name="celery", daemon=True).start()

        sweep = Sweep(self._database, self._settings)
        deliver = partial(callbacks.deliver_due, self._database, self._settings, self._stopping)
        chore.repeat("leases", sweep.expire_leases, SWEEP_SECONDS, self._stopping)
        chore.repeat("waiting jobs", self._look_for_work, SWEEP_SECONDS, self._stopping)
        if self._settings.retention_days:
            chore.repeat("retention", sweep.remove_old_jobs, RETENTION_SECONDS, self._stopping)
        if self._settings.webhook_allow:
            for sender in range(1, CALLBACK_SENDERS + 1):
                chore.repeat("callbacks", deliver, CALLBACK_SECONDS * sender / CALLBACK_SENDERS, self._stopping)
        log.info("worker started", extra={"slots": self._slots})

    def stop(self) -> None:
        """Hands running jobs back to the queue, with their best results, and ends the solver processes."""
        self._stopping.set()
        deadline = time.monotonic() + HAND_BACK_SECONDS
        while self._pool.busy and time.monotonic() < deadline:
            time.sleep(0.02)
        self._pool.close()
        log.info("worker stopped")

    def _answer_ring(self) -> None:
        metrics.RINGS.inc()
        self._work()

    def _work(self) -> None:
        """Runs queued jobs until there are none. A job is claimed only once a warm process stands ready for it."""
        # The sweep reports outages, and comes back for the jobs afterwards.
        with contextlib.suppress(Unavailable):
            while self._run_jobs_on_one_process():
                pass

    def _run_jobs_on_one_process(self) -> bool:
        with self._pool.borrow() as process:
            if process is None or self._stopping.is_set():
                return False
            claim = transitions.claim(self._database, self._settings.lease_seconds)
            found, can_go_on = claim is not None, partial(self._pool.can_reuse, process)
            while claim:
                claim = Attempt(self._database, self._settings, claim, process, self._stopping, can_go_on).run()
            return found

    def _look_for_work(self) -> None:
        """Finds jobs that no message announced: requeued ones, and all of them while the broker is down."""
        if self._pool.idle and transitions.waiting_callers(self._database):
            for _ in range(self._pool.idle):
                threading.Thread(target=self._work, name="unannounced jobs", daemon=True).start()
