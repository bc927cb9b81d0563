"""What Prometheus reads from an API process: its own requests, and the state of the whole queue."""

import time
from collections.abc import Iterator

from flask import Response, g, request
from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from service.context import Service
from service.settings import DEFAULT_QUEUE
from service.store import jobs, outbox
from service.store.errors import Unavailable
from service.store.jobs import Backlog

SECONDS = (0.002, 0.01, 0.05, 0.25, 1, 5, 20, 60)

REQUESTS = Counter("arcwise_http_requests", "Requests answered.", ["route", "status"])
REQUEST_SECONDS = Histogram("arcwise_http_request_seconds", "Time to a reply's first byte.", ["route"], buckets=SECONDS)


def start_request() -> None:
    g.started = time.perf_counter()


def finish_request(response: Response) -> Response:
    # The rule, not the path: labels must not grow with the ids, nor show one caller's to another.
    route = f"{request.method} {request.url_rule}" if request.url_rule else "unknown"
    REQUESTS.labels(route, response.status_code).inc()
    REQUEST_SECONDS.labels(route).observe(time.perf_counter() - g.started)
    return response


def exposition(service: Service) -> bytes:
    gauges = CollectorRegistry()
    gauges.register(_Gauges(service))
    return generate_latest(REGISTRY) + generate_latest(gauges)


class _Gauges(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily(
            "arcwise_waiting_clients", "Long polls and streams.", self._service.throttle.waiting.total
        )
        if doorbell := self._service.doorbell:
            yield GaugeMetricFamily("arcwise_broker_up", "Whether the last ring was sent.", doorbell.reachable)
        try:
            stored = list(self._from_database())
        except Unavailable:
            stored = []
        yield GaugeMetricFamily("arcwise_database_up", "Whether the database answers.", bool(stored))
        yield from stored

    def _from_database(self) -> Iterator[GaugeMetricFamily]:
        database = self._service.database
        by_status = GaugeMetricFamily("arcwise_jobs", "Stored jobs.", labels=["status"])
        for status, count in jobs.count_by_status(database).items():
            by_status.add_metric([status], count)
        yield by_status
        yield from _of_queues(jobs.count_by_queue(database))
        yield GaugeMetricFamily("arcwise_callbacks_owed", "Callbacks not yet delivered.", outbox.size(database))


def _of_queues(backlogs: list[Backlog]) -> Iterator[GaugeMetricFamily]:
    counts = GaugeMetricFamily("arcwise_queue_jobs", "Jobs that need a worker.", labels=["queue", "status"])
    ages = GaugeMetricFamily("arcwise_queue_oldest_seconds", "Age of a queue's oldest queued job.", labels=["queue"])
    found = {(backlog.queue, backlog.status): backlog for backlog in backlogs}
    for queue in sorted({DEFAULT_QUEUE, *(backlog.queue for backlog in backlogs)}):
        queued, running = (found.get((queue, status), Backlog(status, queue, 0, 0)) for status in ("queued", "running"))
        for backlog in (queued, running):
            counts.add_metric([queue, backlog.status], backlog.jobs)
        ages.add_metric([queue], queued.oldest_seconds)
    oldest = max(sample.value for sample in ages.samples)
    yield from (counts, ages, GaugeMetricFamily("arcwise_oldest_queued_seconds", "The same, of all queues.", oldest))
