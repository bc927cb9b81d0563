"""The routes of jobs."""

from __future__ import annotations

import math
import time
import uuid
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, TypedDict, Unpack
from urllib.parse import quote

from arcwise_client.errors import CutShort, JobFailed, StillRunning
from arcwise_client.replies import Event, Job, Json, Progress, Status, decode
from arcwise_client.transport import JSON, LONGEST_POLL, SHORTEST_POLL, Interrupted, Transport, lines_of
from arcwise_client.values import encode

_KEEP_ALIVE = 15.0

Source = Mapping[str, Any] | str | Job
"""A problem, a stored problem's id, or a job to go on from."""


class Shared(TypedDict, total=False):
    options: Mapping[str, Any]
    name: str
    labels: Mapping[str, str | int]
    priority: int
    queue: str


class JobRequest(Shared, total=False):
    task: str
    patch: Mapping[str, Any]
    from_job: Job | str
    callback_url: str


class Filters(TypedDict, total=False):
    labels: Mapping[str, str | int]
    name: str
    kind: str
    problem_id: str


class JobRoutes:
    _http: Transport

    def submit(
        self, problem: Source | None = None, *, idempotency_key: str | None = None, **request: Unpack[JobRequest]
    ) -> Job:
        """Queues one job, however often the request has to be sent."""
        return self._post_job(problem, request, idempotency_key, 0)

    def solve(
        self, problem: Source | None = None, *, idempotency_key: str | None = None, **request: Unpack[JobRequest]
    ) -> Job:
        """Submits and waits. Raises JobFailed if the job fails; an infeasible problem is an answer."""
        job = self._post_job(problem, request, idempotency_key, LONGEST_POLL)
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
            job = self._poll(job, min(max(deadline - time.monotonic(), 0), LONGEST_POLL))
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise StillRunning(job)

    def jobs(self, status: Status | None = None, **filters: Unpack[Filters]) -> Iterator[Job]:
        """Newest first, without solutions."""
        return map(Job.of, self._http.listed("jobs", query_of(status, filters)))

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
                time.sleep(SHORTEST_POLL)
            except Interrupted as interruption:
                failures += 1
                self._http.pause_or_give_up(interruption, failures)

    def solutions(self, job: Job | str, page_size: int = 5000, *, partial: bool = False) -> Iterator[Json]:
        """Each solution once, as they are found. Raises Refused (409) if the job starts afresh meanwhile.

        After the last one, raises CutShort if a limit that you did not set ended the listing, unless `partial`.
        """
        return (solution for page in self.pages(job, page_size, partial=partial) for solution in page)

    def pages(self, job: Job | str, page_size: int = 5000, *, partial: bool = False) -> Iterator[list[Json]]:
        """The same, a list at a time."""
        query: Json = {"limit": page_size}
        while True:
            page = self._http.json("GET", _job_path(job, "solutions"), query=query)
            yield page["solutions"]
            if page["next"] is None:
                break
            query["cursor"] = page["next"]
            if not page["solutions"]:
                self._poll(job, SHORTEST_POLL)
        _check_whole(self.job(job), partial)

    def cancel(self, job: Job | str) -> Job:
        """Stops the job, which keeps its best result."""
        return Job.of(self._http.json("POST", _job_path(job, "cancel")))

    def delete(self, job: Job | str) -> None:
        """Stops and removes the job. Raises Refused (404) if there is no such job of yours."""
        self._http.delete(_job_path(job))

    def proof(self, job: Job | str) -> bytes:
        """JSON Lines, for `arcwise check`."""
        return self._http.download(_job_path(job, "proof"))

    def trace(self, job: Job | str) -> list[Json]:
        return list(map(decode, self._http.download(_job_path(self.wait(job), "trace")).splitlines()))

    def csv(self, job: Job | str, *, partial: bool = False) -> str:
        """The winners, plan or solutions, once the job has ended."""
        _check_whole(job := self.wait(job), partial)
        return self._http.download(_job_path(job, "solutions"), {"format": "csv"}).decode()

    def report(self, job: Job | str, format: Literal["xlsx", "csv", "ics"] = "xlsx", who: str | None = None) -> bytes:
        """A file to hand on, once the job has ended. `who` narrows a calendar to one person or resource."""
        return self._http.download(_job_path(self.wait(job), "report"), {"format": format, "who": who})

    def tables(self, job: Job | str, *, exact: bool = False) -> dict[str, dict[str, list[Any]]]:
        """The report's tables, by column as `pandas.DataFrame` takes them. Decimals are floats unless `exact`."""
        tables = self._http.json("GET", _job_path(self.wait(job), "tables"))["tables"]
        return {
            table["name"]: {
                column["name"]: [_cell(row[at], column["type"], exact) for row in table["rows"]]
                for at, column in enumerate(table["columns"])
            }
            for table in tables
        }

    def _post_job(self, problem: Source | None, request: JobRequest, key: str | None, wait: float) -> Job:
        parent = request.get("from_job")
        body = encode({**source_of(problem), **request, **(source_of(parent) if isinstance(parent, Job) else {})})
        headers = {**JSON, "Idempotency-Key": key or str(uuid.uuid4())}
        return Job.of(
            self._http.json("POST", "/v1/jobs", query={"wait": wait}, body=body, headers=headers, silence=wait)
        )

    def _poll(self, job: Job | str, wait: float) -> Job:
        earliest_return = time.monotonic() + min(wait, SHORTEST_POLL)
        found = Job.of(self._http.json("GET", _job_path(job), query={"wait": f"{wait:.3f}"}, silence=wait))
        if not found.ended:
            time.sleep(max(earliest_return - time.monotonic(), 0))
        return found


def source_of(problem: Source | None) -> Json:
    if isinstance(problem, Job):
        return {"from_job": problem.id}
    return {} if problem is None else {"problem_id": str(problem)} if isinstance(problem, str) else {"problem": problem}


def query_of(status: Status | None, filters: Filters) -> Json:
    labels = [f"{key}:{value}" for key, value in filters.get("labels", {}).items()]
    return {**filters, "labels": None, "label": labels, "status": status}


def _cell(value: Any, type: str, exact: bool) -> Any:
    if value is not None and type in ("date", "datetime"):
        return (date if type == "date" else datetime).fromisoformat(value)
    return float(value) if isinstance(value, Decimal) and not exact else value


def _check_whole(job: Job, partial: bool) -> None:
    if job.status == "failed":
        raise JobFailed(job)
    if job.cut_short and not partial:
        raise CutShort(job)


def _job_path(job: Job | str, *parts: str) -> str:
    return "/".join(["/v1/jobs", quote(job if isinstance(job, str) else job.id, safe=""), *parts])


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
