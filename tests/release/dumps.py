"""Databases as a release left them. `python -m tests.release.dumps` writes this version's to `databases/`.

Each is a text dump, and beside it a record of what the API then replied, which every later release must still reply.
"""

import json
import re
import sqlite3
import subprocess
import tempfile
import tomllib
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import psycopg

from benchmarks.harness.client import Client
from benchmarks.harness.deployment import CHECKOUT, Deployment
from benchmarks.harness.receiver import Receiver
from benchmarks.harness.requests import endless, queens, tiny
from benchmarks.harness.servers import Postgres, Redis, postgres_programs

FOLDER = Path(__file__).with_name("databases")
AUCTION = {"kind": "auction", "bids": [{"bidder": "Zoë", "items": [item], "price": 10.4} for item in "xy"]}
PLAN = {"kind": "schedule", "tasks": [{"id": id, "duration": 2, "uses": ["saw"]} for id in "ab"]}
REPEATED = {"name": "tab\t, nul\0, \N{SNOWMAN}", "problem": AUCTION, "priority": 3}
IDEMPOTENCY = {"Idempotency-Key": "order 7"}


def parsed(reply):
    """A reply as data, so that it can be compared with a later one that has more fields."""
    text, media_type = reply.body.decode(), reply.headers.get_content_type()
    if media_type == "application/json":
        return reply.json
    if media_type == "text/csv":
        return text.splitlines()
    lines = text.splitlines() if media_type == "application/x-ndjson" else re.findall("^data: (.*)", text, re.MULTILINE)
    return [json.loads(line, parse_float=Decimal) for line in lines]


def restore(deployment, dump):
    if deployment.postgres:
        with psycopg.connect(deployment.settings.database_url) as connection:
            connection.execute(dump)
    else:
        _sqlite_file(deployment).parent.mkdir()
        with closing(sqlite3.connect(_sqlite_file(deployment))) as connection:
            connection.executescript(dump)


def _dump(deployment):
    if not deployment.postgres:
        with closing(sqlite3.connect(_sqlite_file(deployment))) as connection:
            return "\n".join([*connection.iterdump(), ""])
    url = deployment.settings.database_url
    schema = url.rpartition("%3D")[2]
    command = [postgres_programs() / "pg_dump", "--inserts", "--no-owner", "--schema", schema, url]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout.replace(f"{schema}.", "")
    # Without its session settings and its schema's name, the dump loads wherever it is put.
    return re.sub(
        r"^(--.*|\\.*|SET .*|CREATE SCHEMA .*|SELECT pg_catalog.set_config.*|)\n", "", text, flags=re.MULTILINE
    )


def _sqlite_file(deployment):
    return Path(deployment.settings.data_dir) / "arcwise.db"


def _crash(deployment, api):
    job = api.submit(endless())
    api.best_so_far(job)
    for solver in deployment.workers[0].solvers():
        solver.kill()
    job = api.finish(job)
    assert job["status"] == "failed"
    return job


def _fill(deployment, receiver):
    key, revoked = (deployment.command("keys", "create", name).stdout.strip() for name in ("ann", "bob"))
    deployment.command("keys", "revoke", "bob")
    api = Client(deployment.start().port, key)
    stored = api.call("POST", "/v1/problems", queens(5)["problem"]).json["id"]
    stopped = api.submit(endless())
    api.best_so_far(stopped)
    ended = {
        "cancelled": api.finish(api.call("POST", f"/v1/jobs/{stopped['id']}/cancel").json),
        "failed": _crash(deployment, api),
        "auction": api.finish(api.call("POST", "/v1/jobs", REPEATED, IDEMPOTENCY).json),
        "schedule": api.run(PLAN),
        "proved": api.run(queens(3, "solve")),
        "traced": api.run(queens(4, "solve", algorithm="backtracking", trace=True)),
        "called back": api.run({**tiny(), "callback_url": receiver.url}),
        **{
            task: api.run({"problem_id": stored, "task": task})
            for task in ("enumerate", "count", "propagate", "analyze")
        },
    }
    interrupted = api.submit(endless(time_limit=1))
    api.best_so_far(interrupted)
    for process in deployment.processes:
        process.terminate()
    api = Client(deployment.start(workers=0).port, key)
    waiting = {"interrupted": api.job(interrupted), "queued": api.submit({"problem_id": stored, "task": "count"})}
    assert [job["status"] for job in waiting.values()] == ["queued"] * 2

    paths = ["/v1/jobs", "/v1/webhook-secret", *{f"/v1/problems/{job['problem_id']}": 0 for job in ended.values()}]
    paths += [f"/v1/jobs/{job['id']}" for job in waiting.values()]
    for job in ended.values():
        parts = ("", "/events", "/solutions", "/solutions?format=csv", "/proof", "/trace")
        paths += [f"/v1/jobs/{job['id']}{part}" for part in parts]
    replies = {path: parsed(reply) for path in paths if (reply := api.call("GET", path)).status == 200}
    jobs = {name: job["id"] for name, job in (ended | waiting).items()}
    return {"key": key, "revoked key": revoked, "jobs": jobs, "replies": replies}


def _as_lines(record):
    """A line a reply."""
    replies = ",\n".join(f"{json.dumps(path)}: {json.dumps(r, default=float)}" for path, r in record["replies"].items())
    return json.dumps({**record, "replies": None}, indent=0).replace("null", f"{{\n{replies}\n}}") + "\n"


def main():
    version = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["version"]
    with tempfile.TemporaryDirectory() as folder, closing(Postgres()) as postgres, closing(Redis()) as redis:
        for setup, servers in (("embedded", ()), ("postgres", (postgres, redis))):
            with (
                Receiver(*[500] * 20) as receiver,
                Deployment(Path(folder, setup), *servers, webhook_allow="127.0.0.1", max_failures=1) as deployment,
            ):
                (FOLDER / f"{version}-{setup}.json").write_text(_as_lines(_fill(deployment, receiver)))
                (FOLDER / f"{version}-{setup}.sql").write_text(_dump(deployment))


if __name__ == "__main__":
    main()
