"""Tells Celery's monitors, such as Flower, of jobs. Each appears as a task whose id is the job's."""

import contextlib
import queue
import threading
from typing import Any

from celery import Celery

from service.store.job import Job

MOST_UNSENT = 10_000
_ENDINGS = {"succeeded": "task-succeeded", "failed": "task-failed", "cancelled": "task-revoked"}


class TaskEvents:
    """Publishes from a thread of its own, so that a broker that is down delays no job. Such events are dropped."""

    def __init__(self, app: Celery, hostname: str) -> None:
        self._app, self._hostname = app, hostname
        self._unsent: queue.Queue[tuple[str, dict[str, Any]]] = queue.Queue(MOST_UNSENT)
        threading.Thread(target=self._publish, name="task events", daemon=True).start()

    def started(self, job: Job) -> None:
        about = {"args": repr((job.id,)), "kwargs": repr({"kind": job.kind, "queue": job.queue})}
        self._tell("task-received", job, name=f"arcwise.{job.task}", retries=job.attempts - 1, **about)
        self._tell("task-started", job)

    def ended(self, job: Job, fate: str, outcome: str | None, seconds: float) -> None:
        details = {"result": repr(outcome), "runtime": seconds} if fate == "succeeded" else {"exception": fate}
        self._tell(_ENDINGS.get(fate, "task-retried"), job, **details)

    def _tell(self, kind: str, job: Job, **fields: Any) -> None:
        with contextlib.suppress(queue.Full):
            self._unsent.put_nowait((kind, {"uuid": job.id, **fields}))

    def _publish(self) -> None:
        while True:
            kind, fields = self._unsent.get()
            # Kombu passes on each transport's own exceptions.
            with contextlib.suppress(Exception), self._app.events.default_dispatcher(self._hostname) as dispatcher:
                dispatcher.send(kind, **fields)
