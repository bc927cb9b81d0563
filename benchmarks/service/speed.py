"""Latency and throughput."""

import re
from contextlib import ExitStack
from http.client import HTTPConnection

from benchmarks.harness.client import Client
from benchmarks.harness.deployment import Deployment
from benchmarks.harness.requests import endless, queens, tiny
from benchmarks.harness.servers import eventually
from benchmarks.report import heading, row, timed
from benchmarks.service import bare_celery
from benchmarks.service.bench import Bench, milliseconds, run_all

SLOTS = 2
ROUND_TRIPS = 200
BATCH = 1000
WAITING_CLIENTS = 200


def round_trip(bench: Bench) -> None:
    heading("A tiny job's round trip", ["set-up", "engine", "median ms", "95% ms", "times bare Celery"])
    with bare_celery.running(bench.redis.url, SLOTS) as celery:
        bare = milliseconds(lambda: celery.send_task("answered").get(timeout=60), ROUND_TRIPS)
    row(["bare Celery", "", *bare, 1])
    for name, deployment in bench.both_setups():
        client = _warmed(deployment)
        engine = client.run(tiny())["result"]["engine"]
        ours = milliseconds(lambda client=client: client.run(tiny()), ROUND_TRIPS)
        row([name, engine, *ours, ours[0] / bare[0]])


def throughput(bench: Bench) -> None:
    heading(f"{BATCH:,} tiny jobs, from the first post to the last end", ["set-up", "a second", "of bare Celery"])
    with bare_celery.running(bench.redis.url, SLOTS) as celery:

        def no_ops() -> None:
            for _ in range(BATCH - 1):
                celery.send_task("unheard", ignore_result=True)
            celery.send_task("answered").get(timeout=120)

        bare = BATCH / timed(no_ops)[1]
    row(["bare Celery", round(bare), 1])
    for variant, settings in (("", {}), (", one thread a job", {"max_threads": 1})):
        for name, deployment in bench.both_setups(**settings):
            client = _warmed(deployment)
            rate = BATCH / timed(lambda client=client: run_all(client, BATCH))[1]
            row([name + variant, round(rate), rate / bare])


def waiting_clients(bench: Bench) -> None:
    heading("/healthz while a job runs", ["set-up", "waiting clients", "median ms", "95% ms"])
    for name, deployment in bench.both_setups():
        client = deployment.start(SLOTS).client
        job = client.submit(endless())
        client.best_so_far(job)
        for count in (0, WAITING_CLIENTS):
            with ExitStack() as waiting:
                for _ in range(count):
                    connection = HTTPConnection("127.0.0.1", deployment.port)
                    waiting.callback(connection.close)
                    connection.request("GET", f"/v1/jobs/{job['id']}?wait=60")
                eventually(lambda client=client, count=count: client.metric("arcwise_waiting_clients") == count)
                row([name, count, *milliseconds(lambda client=client: client.get("/healthz"), 300)])


def two_workers(bench: Bench) -> None:
    jobs, request = 24, queens(12, "count")
    heading(f"{jobs} one-thread counts of 12 queens", ["workers", "seconds", "speed-up"])
    seconds = []
    with bench.deploy() as deployment:
        deployment.start(workers=0)
        for workers in (1, 2):
            worker = deployment.add_worker(slots=1)
            while "job succeeded" not in worker.log.read_text():
                run_all(deployment.client, 2, request)
            seconds.append(timed(lambda: run_all(deployment.client, jobs, request))[1])
            row([workers, seconds[-1], seconds[0] / seconds[-1]])


def _warmed(deployment: Deployment) -> Client:
    """A solver that is still importing its engines would take a core from the measurement."""
    client = deployment.start(SLOTS).client
    while len(set(re.findall(r'"solver_pid": (\d+)', deployment.workers[0].log.read_text()))) < SLOTS:
        run_all(client, 20)
    return client
