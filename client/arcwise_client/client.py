"""The service's routes as methods."""

from __future__ import annotations

import math
import os
import time
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack
from urllib.parse import quote

from urllib3 import PoolManager

from arcwise_client.errors import CutShort, JobFailed, Refused, StillRunning
from arcwise_client.replies import Check, Event, Job, Json, Progress, Status, decode, encode
from arcwise_client.transport import Interrupted, Transport, lines_of

_LONGEST_POLL = 30.0
_SHORTEST_POLL = 0.25  # a busy service answers a long poll at once
_KEEP_ALIVE = 15.0
_JSON = {"Content-Type": "application/json"}


class JobRequest(TypedDict, total=False):
    task: str
    options: Mapping[str, Any]
    name: str
    priority: int
    callback_url: str


class Client:
    """Safe to share between threads. A job may be given by its id, and so may a stored problem."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 60,
        retries: int = 8,
        pool: PoolManager | None = None,
    ) -> None:
        """`url` and `key` default to ARCWISE_URL and ARCWISE_KEY. Give a `pool` for a proxy or certificates."""
        url = url or os.environ.get("ARCWISE_URL") or "http://127.0.0.1:8000"
        self._http = Transport(url, key or os.environ.get("ARCWISE_KEY"), timeout, retries, pool)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.pool.clear()

    def submit(
        self, problem: Mapping[str, Any] | str, *, idempotency_key: str | None = None, **request: Unpack[JobRequest]
    ) -> Job:
        """Queues one job, however often the request has to be sent."""
        return self._post_job(problem, request, idempotency_key, 0)

    def solve(
        self, problem: Mapping[str, Any] | str, *, idempotency_key: str | None = None, **request: Unpack[JobRequest]
    ) -> Job:
        """Submits and waits. Raises JobFailed if the job fails; an infeasible problem is an answer."""
        job = self._post_job(problem, request, idempotency_key, _LONGEST_POLL)
        job = job if job.ended else self.wait(job)
        if job.status == "failed":
            raise JobFailed(job)
        return job

    def job(self, job: Job | str) -> Job:
        return self._poll(job, 0)

    def wait(self, job: Job | str, timeout: float | None = None) -> Job:
        """The job once it has ended, in whatever way. Raises StillRunning after `timeout` seconds."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            job = self._poll(job, min(max(deadline - time.monotonic(), 0), _LONGEST_POLL))
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise StillRunning(job)

    def jobs(self, status: Status | None = None) -> Iterator[Job]:
        """Newest first, without solutions."""
        query: Json = {"status": status, "limit": 200}
        while True:
            page = self._http.json("GET", "/v1/jobs", query=query)
            yield from map(Job.of, page["jobs"])
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def events(self, job: Job | str, after: int = 0) -> Iterator[Event]:
        """The job's history and then its progress, until it ends. A lost connection neither drops nor repeats any."""
        failures = 0
        while True:
            try:
                headers = {"Last-Event-ID": str(after)}
                with self._http.open("GET", _job_path(job, "events"), headers=headers, silence=_KEEP_ALIVE) as response:
                    if response.status == 204:
                        return
                    for event in _parse_events(lines_of(response)):
                        after, failures = event.id, 0
                        yield event
                        if event.job and event.job.ended:
                            return
                failures = 0
                time.sleep(_SHORTEST_POLL)
            except Interrupted as interruption:
                failures += 1
                self._http.pause_or_give_up(interruption, failures)

    def solutions(self, job: Job | str, page_size: int = 5000, *, partial: bool = False) -> Iterator[Json]:
        """Each solution once, as they are found. Raises Refused (409) if the job starts afresh meanwhile.

        After the last one, raises CutShort if a limit that you did not set ended the listing, unless `partial`.
        """
        query: Json = {"limit": page_size}
        while True:
            page = self._http.json("GET", _job_path(job, "solutions"), query=query)
            yield from page["solutions"]
            if page["next"] is None:
                break
            query["cursor"] = page["next"]
            if not page["solutions"]:
                self._poll(job, _SHORTEST_POLL)
        _check_whole(self.job(job), partial)

    def cancel(self, job: Job | str) -> Job:
        """Stops the job, which keeps its best result."""
        return Job.of(self._http.json("POST", _job_path(job, "cancel")))

    def delete(self, job: Job | str) -> None:
        """Stops and removes the job. Raises Refused (404) if there is no such job of yours."""
        self._delete(_job_path(job))

    def proof(self, job: Job | str) -> bytes:
        """JSON Lines, for `arcwise check`."""
        return self._download(_job_path(job, "proof"))

    def trace(self, job: Job | str) -> list[Json]:
        return list(map(decode, self._download(_job_path(self.wait(job), "trace")).splitlines()))

    def csv(self, job: Job | str, *, partial: bool = False) -> str:
        """The winners, plan or solutions, once the job has ended."""
        _check_whole(job := self.wait(job), partial)
        return self._download(_job_path(job, "solutions"), {"format": "csv"}).decode()

    def upload(self, problem: Mapping[str, Any] | bytes | Path, format: str | None = None) -> str:
        """Stores a problem or a file, and gives its id."""
        body = problem.read_bytes() if isinstance(problem, Path) else problem
        body = body if isinstance(body, bytes) else encode(body)
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return str(self._http.json("POST", "/v1/problems", query={"format": format}, body=body, headers=headers)["id"])

    def problem(self, problem_id: str) -> Json:
        return dict(self._http.json("GET", _problem_path(problem_id))["problem"])

    def delete_problem(self, problem_id: str) -> None:
        self._delete(_problem_path(problem_id))

    def check(self, problem_id: str, solution: Mapping[str, Any]) -> Check:
        path = f"{_problem_path(problem_id)}/check"
        return Check.of(self._http.json("POST", path, body=encode({"solution": solution}), headers=_JSON))

    def algorithms(self) -> list[Json]:
        return list(self._http.json("GET", "/v1/algorithms")["algorithms"])

    def callback_secret(self) -> str:
        """For `verify_callback`."""
        return str(self._http.json("GET", "/v1/webhook-secret")["secret"])

    def _post_job(self, problem: Mapping[str, Any] | str, request: JobRequest, key: str | None, wait: float) -> Job:
        body = encode({"problem_id" if isinstance(problem, str) else "problem": problem, **request})
        headers = {**_JSON, "Idempotency-Key": key or str(uuid.uuid4())}
        return Job.of(
            self._http.json("POST", "/v1/jobs", query={"wait": wait}, body=body, headers=headers, silence=wait)
        )

    def _poll(self, job: Job | str, wait: float) -> Job:
        earliest_return = time.monotonic() + min(wait, _SHORTEST_POLL)
        found = Job.of(self._http.json("GET", _job_path(job), query={"wait": f"{wait:.3f}"}, silence=wait))
        if not found.ended:
            time.sleep(max(earliest_return - time.monotonic(), 0))
        return found

    def _download(self, path: str, query: Json | None = None) -> bytes:
        def fetch() -> bytes:
            with self._http.open("GET", path, query=query) as response:
                return response.read()

        return self._http.retrying(fetch)

    def _delete(self, path: str) -> None:
        tries = 0

        def delete() -> None:
            nonlocal tries
            tries += 1
            with self._http.open("DELETE", path):
                pass

        try:
            self._http.retrying(delete)
        except Refused as refusal:
            if refusal.status != 404 or tries == 1:  # an earlier try may have worked
                raise


def _check_whole(job: Job, partial: bool) -> None:
    if job.status == "failed":
        raise JobFailed(job)
    if job.cut_short and not partial:
        raise CutShort(job)


def _job_path(job: Job | str, *parts: str) -> str:
    return "/".join(["/v1/jobs", quote(job if isinstance(job, str) else job.id, safe=""), *parts])


def _problem_path(problem_id: str) -> str:
    return f"/v1/problems/{quote(problem_id, safe='')}"


def _parse_events(lines: Iterator[bytes]) -> Iterator[Event]:
    fields: dict[bytes, bytes] = {}
    for line in lines:
        if line.strip():
            name, _, value = line.partition(b":")
            fields[name] = value.strip()
            continue
        if b"data" in fields:
            event = Event(int(fields[b"id"]), fields[b"event"].decode())
            if event.kind == "status":
                event.job = Job.of(decode(fields[b"data"]))
            elif event.kind in ("solution", "bound"):
                event.progress = Progress.of(decode(fields[b"data"]))
            yield event
        fields = {}
