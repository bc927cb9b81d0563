"""Fault injection: posts jobs while breaking a deployment, then audits what became of every one."""

from __future__ import annotations

import random
import signal
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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
from benchmarks.service.audit import LISTED_PLACES, Audit, start_counting_endings
from benchmarks.service.bench import Bench

LEASE_SECONDS = 1.0
# Here it is not a job's own fault that its solver dies, so no number of deaths may fail it.
SETTINGS = {"lease_seconds": LEASE_SECONDS, "max_failures": 1000, "webhook_allow": "127.0.0.1"}
OUTAGE_SECONDS = SEARCH_SECONDS = 0.3
# A restart costs seconds of imports, so the other faults come more often.
RESTARTS, QUICK_FAULTS_WEIGHT = ("kill_solver", "kill_worker", "terminate_worker", "kill_api"), 4
BATCHES_A_STUDY, SCENARIOS = 10, [{"options": {"seed": seed}} for seed in range(3)]


class Saboteur:
    """Each fault strikes a process that the deployment itself started, and then puts it right."""

    def __init__(self, deployment: Deployment, chance: random.Random) -> None:
        self._deployment, self._chance = deployment, chance
        self.solvers_seen: set[psutil.Process] = set()
        self.job_id = ""  # its worker is the one to strike

    def faults(self) -> list[Callable[[], None]]:
        to_workers = [self.kill_solver, self.kill_worker, self.freeze_worker, self.terminate_worker]
        to_broker = [self.stop_redis, self.flush_redis] if self._deployment.redis else []
        to_api = [] if self._deployment.workers == [self._deployment.api] else [self.kill_api]
        to_postgres = [self.freeze_postgres, self.cut_connections] if self._deployment.postgres else []
        to_pooler = [self.kill_pgbouncer] if self._deployment.pgbouncer else []
        return [*to_workers, *to_api, self.break_database, *to_postgres, *to_pooler, *to_broker]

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

    def freeze_postgres(self) -> None:
        assert self._deployment.postgres
        with self._deployment.postgres.frozen():
            time.sleep(LEASE_SECONDS + OUTAGE_SECONDS)

    def cut_connections(self) -> None:
        assert self._deployment.postgres
        others = "FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid != pg_backend_pid()"
        self._deployment.postgres.execute(f"SELECT pg_terminate_backend(pid) {others}")

    def kill_pgbouncer(self) -> None:
        assert self._deployment.pgbouncer
        self._deployment.pgbouncer.stop()
        self._deployment.pgbouncer.start()

    def stop_redis(self) -> None:
        assert self._deployment.redis
        self._deployment.redis.stop()
        time.sleep(OUTAGE_SECONDS)
        self._deployment.redis.start()

    def flush_redis(self) -> None:
        assert self._deployment.redis
        self._deployment.redis.flush()

    def _worker(self) -> Process:
        workers = self._deployment.workers
        return self._chance.choice([one for one in workers if self.job_id in one.log.read_text()] or workers)

    def _restart(self, process: Process, end: Callable[[Process], object]) -> None:
        self.solvers_seen.update(process.solvers())
        end(process)
        process.start()


def report(bench: Bench, jobs: int = 10_000, faults: int = 1000, rounds: int = 20) -> None:
    heading("Fault injection", ["set-up", "jobs", "faults", "jobs retried", "lost, doubled or wrong"])
    with bench.deploy(**SETTINGS) as deployment:
        deployment.module = "benchmarks.service.unfenced"
        audit = inject(deployment.start(workers=2), 40, 4, only="freeze_worker")
        row(["a broken fence", audit.jobs, audit.faults.total(), audit.retried, len(audit.problems)])
        if not audit.problems:
            raise SystemExit("the audit did not notice a broken fence")
    for seed in range(rounds):
        with bench.deploy(**SETTINGS) as deployment:
            audit = inject(deployment.behind_pgbouncer().start(workers=2), jobs // rounds, faults // rounds, seed)
        row(
            [
                f"PostgreSQL, PgBouncer, Redis; seed {seed}",
                audit.jobs,
                audit.faults.total(),
                audit.retried,
                len(audit.problems),
            ]
        )
        if audit.problems:
            raise SystemExit("\n".join(audit.problems))


def inject(deployment: Deployment, jobs: int, faults: int, seed: int = 0, only: str = "") -> Audit:
    """Each fault strikes while a batch of jobs is being posted and one of them is known to have started."""
    chance, client = random.Random(seed), deployment.client
    saboteur = Saboteur(deployment, chance)
    kinds = [fault for fault in saboteur.faults() if fault.__name__ == only or not only]
    quick = [fault for fault in kinds if fault.__name__ not in RESTARTS]
    plan = list(islice(cycle([*kinds, *quick * (QUICK_FAULTS_WEIGHT - 1)]), faults))
    chance.shuffle(plan)
    start_counting_endings(deployment.settings)
    with Receiver() as receiver, ThreadPoolExecutor(2) as posters:

        def post(what: str, number: int, request: Json) -> Json:
            return _insist(client, "POST", f"/v1/{what}", request, {"Idempotency-Key": str(number)})

        def post_job(number: int) -> Json:
            return post("jobs", number, _request(number, faults) | {"callback_url": receiver.url})

        accepted, studies = [], []
        for batch, fault in enumerate(plan):
            posting = [posters.submit(post_job, number) for number in range(batch, jobs, faults)]
            if batch % BATCHES_A_STUDY == 0:
                studies.append(post("studies", batch, endless(time_limit=0.1) | {"scenarios": SCENARIOS}))
            saboteur.job_id = posting[0].result()["id"]
            eventually(lambda: _insist(client, "GET", f"/v1/jobs/{saboteur.job_id}")["status"] != "queued")
            time.sleep(chance.uniform(0, SEARCH_SECONDS / 3))
            fault()
            accepted += [future.result() for future in posting]
        audit = Audit(Counter(fault.__name__ for fault in plan))
        audit.check(deployment, accepted, studies, receiver)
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
    if place == 0:
        return endless(time_limit=SEARCH_SECONDS) | {"labels": {"expected": "time_limit"}}
    request, expected = (digits(LISTED_PLACES), 10**LISTED_PLACES) if place % 10 == 1 else (tiny(number + 1), number)
    return request | {"labels": {"expected": expected}}


def _insist(client: Client, *request: Any) -> Json:
    """Retries as a careful caller does: after a broken connection or a 503, and after nothing else."""

    def attempt() -> Json | None:
        reply = client.call(*request)
        if reply.status not in (200, 202, 503):
            raise AssertionError(f"{request[:2]} gave {reply.status}: {reply.body!r}")
        return None if reply.status == 503 else reply.json

    return eventually(attempt, tolerate=(OSError, HTTPException))
