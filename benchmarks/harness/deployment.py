"""Arcwise as an operator runs it: embedded in one process, or as an API and workers on PostgreSQL and Redis."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from benchmarks.harness.client import Client
from benchmarks.harness.servers import PgBouncer, Postgres, Redis, eventually, spare_port
from service.settings import Settings, variable_of
from service.store.callers import FIRST_CALLER
from service.store.database import Database
from service.store.filters import Filter, newest_jobs
from service.store.job import Job

CHECKOUT = Path(__file__).parents[2]
# Without cached bytecode, each of the many processes would spend most of its start compiling.
NOT_INHERITED = ("ARCWISE_", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE")


class Process:
    """One `arcwise` or `celery` command, which can be signalled and started again."""

    def __init__(self, deployment: Deployment, *arguments: str) -> None:
        self._deployment, self._arguments = deployment, arguments
        self.log = deployment.folder / f"{arguments[0]}-{len(deployment.processes)}.log"
        deployment.processes.append(self)
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(**self._deployment.invocation(*self._arguments), stdout=log, stderr=log)

    def solvers(self) -> list[psutil.Process]:
        return psutil.Process(self.popen.pid).children()

    def terminate(self) -> int:
        self.popen.terminate()
        return self.popen.wait(60)

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()


class Deployment(contextlib.AbstractContextManager["Deployment"]):
    def __init__(self, folder: Path, postgres: Postgres | None = None, redis: Redis | None = None, **settings: Any):
        self.folder, self.postgres, self.redis = folder, postgres, redis
        folder.mkdir(parents=True, exist_ok=True)
        settings = {"data_dir": folder / "data", **settings}
        if postgres and redis:
            settings |= {"database_url": postgres.new_database(), "broker_url": redis.url}
        self.variables = {variable_of(name): str(value) for name, value in settings.items()}
        self.pgbouncer: PgBouncer | None = None
        self.module = "arcwise"
        self.processes: list[Process] = []
        self.workers: list[Process] = []
        self.port = spare_port()
        self.client = self.worker_metrics = Client(self.port)

    @property
    def settings(self) -> Settings:
        return Settings.from_environment(self.variables)

    def behind_pgbouncer(self) -> Deployment:
        assert self.postgres
        self.pgbouncer = PgBouncer(self.postgres, self.settings.database_url)
        self.variables[variable_of("database_url")] = self.pgbouncer.url
        return self

    def start(self, slots: int = 1, workers: int = 1, *serve_options: str) -> Deployment:
        """Without PostgreSQL, the first worker is the one inside the API's process."""
        inside = slots if workers and not self.postgres else 0
        self.api = Process(self, "serve", "--port", str(self.port), "--workers", str(inside), *serve_options)
        self.workers += [self.api] if inside else []
        while len(self.workers) < workers:
            self.add_worker(slots)
        self.wait_until_ready()
        return self

    def add_worker(self, slots: int = 1, *more: str) -> Process:
        self.worker_metrics = Client(spare_port())
        options = ("--concurrency", str(slots), "--metrics-port", str(self.worker_metrics.port))
        self.workers.append(Process(self, "worker", *options, *more))
        return self.workers[-1]

    def wait_until_ready(self) -> None:
        def ready() -> bool:
            if self.api.popen.poll() is not None:
                raise RuntimeError(f"the API has exited: {self.api.log.read_text()[-3000:]}")
            return self.client.call("GET", "/readyz").status == 200

        eventually(ready, tolerate=OSError)

    def stored_jobs(self) -> list[Job]:
        with contextlib.closing(Database(self.settings)) as database:
            return newest_jobs(database, FIRST_CALLER, 1000, Filter())

    @contextlib.contextmanager
    def database_outage(self) -> Iterator[None]:
        """PostgreSQL crashes. For SQLite the disk is full: a limit on file size stands in, as that needs no root."""
        if self.postgres:
            self.postgres.stop()
        else:
            self._limit_file_size(0)
        try:
            yield
        finally:
            if self.postgres:
                self.postgres.start()
            else:
                self._limit_file_size(psutil.RLIM_INFINITY)

    def _limit_file_size(self, size: int) -> None:
        for process in self.processes:
            for limited in (psutil.Process(process.popen.pid), *process.solvers()):
                with contextlib.suppress(psutil.NoSuchProcess):
                    limited.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    def command(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(**self.invocation(*arguments), capture_output=True, text=True, timeout=120)

    def invocation(self, *arguments: str) -> dict[str, Any]:
        """ARCWISE_UNDER_TEST names an installed `arcwise` to run in place of this checkout's."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}
        installed = os.environ.get("ARCWISE_UNDER_TEST")
        program = [installed] if installed else [sys.executable, "-m", self.module]
        if arguments[0] == "celery":
            program = [sys.executable, "-m"]
        source = {} if installed else {"PYTHONPATH": str(CHECKOUT)}
        return {"args": [*program, *arguments], "env": inherited | source | self.variables, "cwd": self.folder}

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.kill()
        if self.pgbouncer:
            self.pgbouncer.close()
