"""The service's benchmarks. Each part starts deployments of its own, beside a PostgreSQL and a Redis of its own."""

import argparse
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.harness.servers import Postgres, Redis
from benchmarks.service import faults, growth, reading, revisions, speed
from benchmarks.service.bench import Bench

PARTS = {
    "round-trip": speed.round_trip,
    "throughput": speed.throughput,
    "waiting": speed.waiting_clients,
    "reading": reading.report,
    "workers": speed.two_workers,
    "stored": growth.stored_jobs,
    "listing": growth.long_listing,
    "memory": growth.many_jobs,
    "warm": revisions.warm_starts,
    "study": revisions.study_on_two_workers,
    "clicks": revisions.clicks,
    "faults": faults.report,
}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks service")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--data", type=Path, help="for `warm` and `clicks`; the other parts generate their own jobs")
    given = parser.parse_args(arguments)
    parts = given.parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder, closing(Postgres()) as postgres, closing(Redis()) as redis:
        for part in parts:
            PARTS[part](Bench(Path(folder), postgres, redis, given.data))
