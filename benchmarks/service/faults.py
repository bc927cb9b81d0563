"""Fault injection: posts jobs while breaking a deployment, then audits what became of every one."""

from __future__ import annotations

import json
import random
import signal
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from http.client import HTTPException
from itertools import cycle, islice
from typing import Any

import psutil

from benchmarks.harness.client import Client, Json
from benchmarks.harness.deployment import Deployment, Process
from benchmarks.harness.receiver import Receiver
from benchmarks.harness.requests import digits, endless, tiny
from benchmarks.harness.servers import eventually
from benchmarks.report import heading, row
from benchmarks.service.bench import Bench

LEASE_SECONDS = 1.0
# Here it is not a job's own fault that its solver dies, so no number of deaths may fail it.
SETTINGS = {"lease_seconds": LEASE_SECONDS, "max_failures": 1000, "webhook_allow": "127.0.0.1"}
LISTED_PLACES = 4
OUTAGE_SECONDS = 0.5


@dataclass
class Audit:
    faults: Counter[str]
    retried: int = 0
    problems: list[str] = field(default_factory=list)


class Saboteur:
    """Each fault strikes a process that the deployment itself started, and then puts it right."""

    def __init__(self, deployment: Deployment, chance: random.Random) -> None:
        self._deployment, self._chance = deployment, chance
        self.solvers_seen: set[psutil.Process] = set()

    def faults(self) -> list[Callable[[], None]]:
        to_workers = [self.kill_solver, self.kill_worker, self.freeze_worker, self.terminate_worker]
        to_broker = [self.stop_redis, self.flush_redis] if self._deployment.redis else []
        to_api = [] if self._deployment.workers == [self._deployment.api] else [self.kill_api]
        return [*to_workers, *to_api, self.break_database, *to_broker]

    def kill_solver(self) -> None:
        with suppress(psutil.NoSuchProcess):
            self._chance.choice(eventually(self._worker().solvers)).kill()

    def kill_worker(self) -> None:
        self._restart(self._worker(), Process.kill)

    def terminate_worker(self) -> None:
        self._restart(self._worker(), Process.terminate)

    def kill_api(self) -> None:
        self._restart(self._deployment.api, Process.kill)

    def freeze_worker(self) -> None:
        worker = self._worker().popen
        worker.send_signal(signal.SIGSTOP)
        time.sleep(2 * LEASE_SECONDS)
        worker.send_signal(signal.SIGCONT)

    def break_database(self) -> None:
        self._deployment.wait_until_ready()
        with self._deployment.database_outage():
            time.sleep(OUTAGE_SECONDS)

    def stop_redis(self) -> None:
        assert self._deployment.redis
        self._deployment.redis.stop()
        time.sleep(OUTAGE_SECONDS)
        self._deployment.redis.start()

    def flush_redis(self) -> None:
        assert self._deployment.redis
        self._deployment.redis.flush()

    def _worker(self) -> Process:
        return self._chance.choice(self._deployment.workers)

    def _restart(self, process: Process, end: Callable[[Process], object]) -> None:
        self.solvers_seen.update(process.solvers())
        end(process)
        process.start()


def report(bench: Bench, jobs: int = 1000, faults: int = 50) -> None:
    heading("Fault injection", ["set-up", "jobs", "faults", "jobs retried", "lost, doubled or wrong"])
    for name, deployment in bench.both_setups(**SETTINGS):
        audit = inject(deployment.start(slots=2, workers=2), jobs, faults)
        row([name, jobs, audit.faults.total(), audit.retried, len(audit.problems)])
        if audit.problems:
            raise SystemExit("\n".join(audit.problems))


def inject(deployment: Deployment, jobs: int, faults: int, seed: int = 0) -> Audit:
    """Each fault strikes while a batch of jobs is being posted and one of them is known to be running."""
    chance, client = random.Random(seed), deployment.client
    saboteur = Saboteur(deployment, chance)
    plan = list(islice(cycle(saboteur.faults()), faults))
    chance.shuffle(plan)
    with Receiver() as receiver, ThreadPoolExecutor(2) as posters:

        def post(number: int) -> Json:
            request = _request(number, faults) | {"name": str(number), "callback_url": receiver.url}
            return _insist(client, "POST", "/v1/jobs", request, {"Idempotency-Key": str(number)})

        accepted = []
        for batch, fault in enumerate(plan):
            posting = [posters.submit(post, number) for number in range(batch, jobs, faults)]
            path = f"/v1/jobs/{posting[0].result()['id']}"
            eventually(lambda path=path: _insist(client, "GET", path)["status"] != "queued")
            time.sleep(chance.uniform(0, 0.2))
            fault()
            accepted += [future.result() for future in posting]

        audit = Audit(Counter(fault.__name__ for fault in plan))
        for job in accepted:
            _audit_job(client, job, faults, audit)
        _audit_totals(client, accepted, receiver, audit)
    audit.problems += [f"solver {solver.pid} is an orphan" for solver in saboteur.solvers_seen if is_alive(solver)]
    return audit


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _request(number: int, batches: int) -> Json:
    """A batch opens with a job that runs for a while and a listing; the rest are tiny."""
    place = number // batches
    return endless(time_limit=0.6) if place == 0 else digits(LISTED_PLACES) if place % 10 == 1 else tiny(number + 1)


def _insist(client: Client, *request: Any) -> Json:
    """Retries as a careful caller does: after a broken connection or a 503, and after nothing else."""

    def attempt() -> Json | None:
        reply = client.call(*request)
        if reply.status not in (200, 202, 503):
            raise AssertionError(f"{request[:2]} gave {reply.status}: {reply.body!r}")
        return None if reply.status == 503 else reply.json

    return eventually(attempt, tolerate=(OSError, HTTPException))


def _audit_job(client: Client, accepted: Json, batches: int, audit: Audit) -> None:
    job = client.finish(_insist(client, "GET", f"/v1/jobs/{accepted['id']}"))
    number, result = int(job["name"]), job["result"] or {}
    audit.retried += job["attempts"] > 1
    endings = [data["status"] for _, kind, data in client.events(job) if kind == "status" and data["finished_at"]]
    if job["task"] == "enumerate":
        listed = [tuple(solution["d"]) for solution in client.solutions(job)]
        right = len(listed) == len(set(listed)) == result.get("count") == 10**LISTED_PLACES
    elif number < batches:
        right = result.get("stopped_by") == "time_limit"
    else:
        right = result.get("solution") == {"x": number}
    if endings != ["succeeded"] or not right:
        audit.problems.append(f"job {number} ended as {endings}: {job}")


def _audit_totals(client: Client, accepted: list[Json], receiver: Receiver, audit: Audit) -> None:
    stored, query = [], ""
    while query is not None:
        page = client.get(f"/v1/jobs?limit=1000{query}")
        stored += [job["id"] for job in page["jobs"]]
        query = page["next"] and f"&cursor={page['next']}"
    if sorted(stored) != sorted(job["id"] for job in accepted):
        audit.problems.append(f"{len(accepted)} jobs were accepted, and {len(stored)} are stored")

    def uncalled() -> set[str]:
        return set(stored) - {json.loads(call.body)["data"]["id"] for call in receiver.deliveries if call.body}

    try:
        eventually(lambda: not uncalled())
    except TimeoutError:
        audit.problems.append(f"no callback came for {sorted(uncalled())}")
