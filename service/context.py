"""What the routes share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flask import current_app, g

from service.doorbell import Doorbell
from service.reading.readers import Readers
from service.settings import Settings
from service.store.database import Database
from service.throttle import Throttle
from service.watcher import Watcher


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

    def close(self) -> None:
        self.watcher.close()
        self.readers.close()


def current() -> Service:
    service: Service = current_app.extensions["arcwise"]
    return service


def caller() -> int:
    """Who sent this request, as `service.access` found."""
    return int(g.caller)
