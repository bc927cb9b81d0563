"""What must not grow: time with the number of stored jobs, and memory with the jobs run or the solutions listed."""

import re
from contextlib import closing
from pathlib import Path

import psutil
from sqlalchemy import insert

from benchmarks.harness.deployment import Deployment
from benchmarks.harness.requests import digits
from benchmarks.report import heading, row, timed
from benchmarks.service.bench import Bench, milliseconds, run_all
from service.store import claims, jobs, tables
from service.store.callers import FIRST_CALLER
from service.store.claims import Terms
from service.store.database import Database
from service.store.encoding import new_id
from service.store.filters import tag_of
from service.store.new import NewJob, NewProblem

MEGABYTE = 2**20
SAMPLES = 100
LABEL_QUERIES = [f"/v1/jobs?{query}" for query in ("label=2:0", "label=1000:0", "label=2:0&label=1000:0")]


def stored_jobs(bench: Bench) -> None:
    heading(
        "Median ms with stored jobs, half of them queued",
        ["set-up", "jobs", "poll", "list", "list queued", "by a usual label", "by a rare one", "by both", "claim"],
    )
    for name, deployment in bench.both_setups():
        client = deployment.start(workers=0).client
        with closing(Database(deployment.settings)) as database:
            first, *_ = jobs.create(database, FIRST_CALLER, NewJob(NewProblem("csp", b"{}")), max_queued=1)
            for before, total in ((1, 1000), (1000, 100_000)):
                _store_copies(database, first.problem_id, total - before)
                paths = (f"/v1/jobs/{first.id}", "/v1/jobs", "/v1/jobs?status=queued", *LABEL_QUERIES)
                reads = [
                    milliseconds(lambda path=path, client=client: client.call("GET", path), SAMPLES) for path in paths
                ]
                claiming = milliseconds(lambda database=database: claims.claim(database, Terms(600)).job, SAMPLES)
                row([name, f"{total:,}", *(median for median, _ in (*reads, claiming))])


def long_listing(bench: Bench) -> None:
    columns = ["set-up", "solutions", "engine", "solve and store s", "stream s", "CPU s", "peak MB: service", "solver"]
    heading("Listing over HTTP", columns)
    for places in (5, 6):
        for name, deployment in bench.both_setups():
            client = deployment.start().client
            client.run(digits(1))
            cpu_before = sum(_cpu_seconds(deployment))
            job, solving = timed(lambda client=client, places=places: client.run(digits(places, time_limit=600)))
            with client.open("GET", f"/v1/jobs/{job['id']}/solutions?format=ndjson") as stream:
                count, streaming = timed(
                    lambda: sum(chunk.count(b"\n") for chunk in iter(lambda: stream.read(2**16), b""))
                )
            assert count == 10**places, job
            cpu = sum(_cpu_seconds(deployment)) - cpu_before
            peaks = [round(sum(map(_peak_bytes, group)) / MEGABYTE) for group in _processes(deployment)]
            row([name, f"{count:,}", job["result"]["engine"], solving, streaming, cpu, *peaks])


def many_jobs(bench: Bench) -> None:
    columns = ["set-up", "jobs run", "MB: service", "solvers", "CPU ms a job: service", "solvers", "PostgreSQL"]
    heading("Memory and processor time over many tiny jobs", columns)
    for name, deployment in bench.both_setups():
        client = deployment.start(slots=2).client
        for before, total in ((0, 1000), (1000, 5000), (5000, 10_000)):
            started = _cpu_seconds(deployment)
            run_all(client, total - before)
            spent = [
                1000 * (end - start) / (total - before)
                for start, end in zip(started, _cpu_seconds(deployment), strict=True)
            ]
            resident = [round(sum(p.memory_info().rss for p in group) / MEGABYTE) for group in _processes(deployment)]
            row([name, f"{total:,}", *resident, *spent])


def _store_copies(database: Database, problem_id: str, count: int) -> None:
    common = {"caller_id": FIRST_CALLER, "problem_id": problem_id, "kind": "csp", "task": "solve", "options": b"{}"}
    queued = {"status": "queued", "claimed_at": None, "finished_at": None}
    ended = {"status": "succeeded", "claimed_at": 1.0, "finished_at": 2.0}
    rows = [
        common | (queued if n % 2 else ended) | {"id": new_id(), "priority": n % 3, "created_at": 0}
        for n in range(count)
    ]
    with database.write_alone() as connection:
        serials = connection.scalars(insert(tables.jobs).returning(tables.jobs.c.serial), rows).all()
        tags = [
            {"job": serial, "tag": tag_of(f"{kinds}:{serial % kinds}")} for serial in serials for kinds in (2, 1000)
        ]
        connection.execute(insert(tables.tags).values(caller_id=FIRST_CALLER), tags)


def _processes(deployment: Deployment) -> tuple[list[psutil.Process], list[psutil.Process]]:
    """The API and workers, and their solvers."""
    service = [psutil.Process(process.popen.pid) for process in deployment.processes]
    return service, [solver for worker in deployment.workers for solver in worker.solvers()]


def _cpu_seconds(deployment: Deployment) -> list[float]:
    """Of the service, the solvers and PostgreSQL, whose figure takes in its connections that have closed."""
    used = [sum(sum(process.cpu_times()[:2]) for process in group) for group in _processes(deployment)]
    if not deployment.postgres:
        return [*used, 0.0]
    postmaster = psutil.Process(deployment.postgres.process.pid)
    return [*used, sum(sum(process.cpu_times()[:4]) for process in (postmaster, *postmaster.children()))]


def _peak_bytes(process: psutil.Process) -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0])
