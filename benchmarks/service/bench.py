"""What the parts of the service's benchmark share."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.harness.client import Client, Json
from benchmarks.harness.deployment import Deployment
from benchmarks.harness.requests import tiny
from benchmarks.harness.servers import Postgres, Redis, eventually
from benchmarks.report import timed

POSTING_THREADS = 4


@dataclass(frozen=True)
class Bench:
    folder: Path
    postgres: Postgres
    redis: Redis
    data: Path | None = None

    def deploy(self, on_postgres: bool = True, **settings: Any) -> Deployment:
        self.redis.flush()
        servers = (self.postgres, self.redis) if on_postgres else (None, None)
        return Deployment(Path(tempfile.mkdtemp(dir=self.folder)), *servers, **settings)

    def both_setups(self, **settings: Any) -> Iterator[tuple[str, Deployment]]:
        for name, on_postgres in (("embedded", False), ("PostgreSQL + Redis", True)):
            with self.deploy(on_postgres, **settings) as deployment:
                yield name, deployment


def milliseconds(call: Callable[[], object], times: int) -> tuple[float, float]:
    """The median and the 95th percentile."""
    samples = [1000 * timed(call)[1] for _ in range(times)]
    return statistics.median(samples), statistics.quantiles(samples, n=20)[-1]


def run_all(client: Client, count: int, request: Json | None = None) -> None:
    """Posts so many jobs, and returns once they have all succeeded."""
    with ThreadPoolExecutor(POSTING_THREADS) as pool:
        *_, last = pool.map(client.submit, [request or tiny()] * count)
    client.finish(last)
    eventually(
        lambda: not any(client.get(f"/v1/jobs?status={status}&limit=1")["jobs"] for status in ("queued", "running"))
    )
    if failed := client.get("/v1/jobs?status=failed")["jobs"]:
        raise AssertionError(f"a job failed: {failed[0]}")
