"""What the routes share."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass

from flask import current_app, g

from service.doorbell import Doorbell
from service.reading.admission import admit, digest_of
from service.reading.readers import Readers
from service.settings import Settings
from service.store import jobs, problems
from service.store.database import Database
from service.store.errors import NotFound
from service.store.jobs import Posted
from service.store.new import NewJob
from service.throttle import Throttle
from service.watcher import Watcher
from solver.model.errors import Invalid

BACKLOG = 4

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    watcher: Watcher
    throttle: Throttle
    readers: Readers
    doorbell: Doorbell | None
    """None where no worker could hear it: without a broker, and without a worker in this process."""
    worker_ready: Callable[[], bool] | None

    @classmethod
    def assemble(
        cls, settings: Settings, database: Database, worker_ready: Callable[[], bool] | None = None
    ) -> Service:
        watcher = Watcher(database)
        doorbell = Doorbell(settings) if settings.broker_url or worker_ready else None
        throttle = Throttle(settings.requests_per_second, settings.max_waiting_clients)
        return cls(settings, database, watcher, throttle, Readers(settings), doorbell, worker_ready)

    def post(self, caller: int, body: bytes, idempotency_key: str | None = None) -> Posted:
        """Validates and stores a job, and tells the workers."""
        if idempotency_key and (first := jobs.first_use(self.database, caller, idempotency_key)):
            return jobs.repeated(self.database, caller, first, self.readers.run(caller, digest_of, body))
        try:
            new = self._admit(caller, body, idempotency_key)
            job, is_new, most_ahead = posted = jobs.create(self.database, caller, new, self.settings.max_queued_jobs)
        except NotFound as error:
            raise Invalid.at("/problem_id", str(error)) from None
        if is_new:
            log.info("job queued", extra={"job_id": job.id, "caller": caller, "kind": job.kind, "task": job.task})
            # A backlog shows that the workers are busy, and a busy worker looks for its next job unasked.
            if self.doorbell and most_ahead < BACKLOG:
                self.doorbell.ring()
        return posted

    def close(self) -> None:
        self.watcher.close()
        self.readers.close()

    def _admit(self, caller: int, body: bytes, idempotency_key: str | None) -> NewJob:
        stored = None
        while isinstance(new := self.readers.run(caller, admit, body, self.settings, idempotency_key, stored), str):
            stored = problems.get(self.database, caller, new).document
        return new


def current() -> Service:
    service: Service = current_app.extensions["arcwise"]
    return service


def caller() -> int:
    """Who sent this request, as `service.access` found."""
    return int(g.caller)
