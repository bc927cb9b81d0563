"""A job's solutions, proof and trace."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import OneOf, Range, Regexp

from service.api.blueprint import Blueprint, json_reply, query_fault
from service.api.replies import SolutionPageSchema
from service.api.reports import solutions_csv
from service.api.waiting import Follower, change_of
from service.context import Service, caller, current
from service.gateway import StreamBroken
from service.store import jobs, pages
from service.store.encoding import decode, encode
from service.store.errors import Conflict, NotFound
from service.store.job import Job
from service.store.pages import Stream
from solver.model.errors import Invalid
from solver.model.options import LISTING_TASKS

JSON_LINES = "application/x-ndjson"
TEXT = {"type": "string"}
DEFAULT_PAGE_LINES = 1000
LARGEST_PAGE_BYTES = 32 * 2**20

blueprint = Blueprint("output", __name__, url_prefix="/v1/jobs", description="Read what a job has found")


class SolutionsQuery(Schema):
    limit = fields.Integer(validate=Range(1, 10_000), metadata={"description": "Default 1,000"})
    cursor = fields.String(validate=Regexp("^[0-9]{1,9}-[0-9]{1,18}$", error="must be the `next` of an earlier page"))
    format = fields.String(
        load_default="json",
        validate=OneOf(["json", "ndjson", "csv"]),
        metadata={"description": "`ndjson` and `csv` stream every solution, following the job until it ends"},
    )


@blueprint.get("/<job_id>/solutions")
@blueprint.arguments(SolutionsQuery, location="query", as_kwargs=True)
@blueprint.response(200, SolutionPageSchema)
@blueprint.alt_response(200, schema=TEXT, content_type=JSON_LINES, success=True)
@blueprint.alt_response(200, schema=TEXT, content_type="text/csv", success=True)
@blueprint.refuses(404, 409)
def get_solutions(job_id: str, format: str, limit: int | None = None, cursor: str = "0-0") -> Response:
    """Page or stream a job's solutions

    For the tasks that list, these are the listed ones; for any other, the one in the final result.
    """
    service = current()
    job = jobs.get(service.database, caller(), job_id, brief=True)
    attempt, line = map(int, cursor.split("-"))
    if line and attempt != job.attempts:
        raise Conflict("The job was retried since this cursor was given, and lists afresh. Start again without one.")
    if format == "json":
        return _page(service, job, line, limit or DEFAULT_PAGE_LINES)
    if limit is not None:
        raise Invalid(query_fault("limit", f"format={format} streams every solution, so it takes no limit"))
    if format == "ndjson":
        return _stream_lines(job, Stream.SOLUTIONS, line)
    follower = Follower()
    found = _follow(follower, job, Stream.SOLUTIONS, line)
    rows = solutions_csv(service, job, found)
    return follower.stream(rows, "text/csv", waits=not job.ended)


@blueprint.get("/<job_id>/proof")
@blueprint.response(200, TEXT, content_type=JSON_LINES)
@blueprint.refuses(404)
def get_proof(job_id: str) -> Response:
    """Get the proof of a job's result, for `arcwise check`"""
    job = jobs.get(current().database, caller(), job_id)
    result = decode(job.result) or {}
    if not job.ended:
        raise NotFound("There is no proof yet: the job has not ended.")
    if not result.get("proof_url"):
        reason = result.get("proof_note") or "only infeasibility is proved, unless options.proof is true"
        raise NotFound(f"This job has no proof: {reason}")
    return _stream_lines(job, Stream.PROOF)


@blueprint.get("/<job_id>/trace")
@blueprint.response(200, TEXT, content_type=JSON_LINES)
@blueprint.refuses(404)
def get_trace(job_id: str) -> Response:
    """Get the steps of a named algorithm, following the job until it ends"""
    job = jobs.get(current().database, caller(), job_id, brief=True)
    if not pages.length(current().database, job, Stream.TRACE):
        so_far = "" if job.ended else " yet"
        raise NotFound(f"This job has no trace{so_far}. A named algorithm records one when options.trace is true.")
    return _stream_lines(job, Stream.TRACE)


def _page(service: Service, job: Job, line: int, limit: int) -> Response:
    stored = chain.from_iterable(_stored(service, job, Stream.SOLUTIONS, line))
    found, size = [], 0
    for solution in islice(stored, limit):
        found.append(solution)
        size += len(solution)
        if size > LARGEST_PAGE_BYTES:
            break
    finished = job.ended and next(stored, None) is None
    if finished:
        _check_not_removed(service, job)
    following = None if finished else f"{job.attempts}-{line + len(found)}"
    return json_reply(b'{"solutions":[%s],"next":%s}' % (b",".join(found), encode(following)))


def _stream_lines(job: Job, stream: Stream, line: int = 0) -> Response:
    follower = Follower()
    return follower.stream(_as_text(_follow(follower, job, stream, line)), JSON_LINES, waits=not job.ended)


def _follow(follower: Follower, job: Job, stream: Stream, line: int) -> Iterator[list[bytes]]:
    service = follower.service
    while True:
        for lines in _stored(service, job, stream, line):
            line += len(lines)
            yield lines
        if job.ended:
            _check_not_removed(service, job)
            return
        follower.wait(change_of(job), math.inf)
        earlier, job = job, jobs.get(service.database, job.caller_id, job.id, brief=True)
        if (line and job.attempts != earlier.attempts) or (service.watcher.closed and not job.ended):
            raise StreamBroken(f"job {job.id} was retried, or the server is stopping")


def _stored(service: Service, job: Job, stream: Stream, line: int) -> Iterator[list[bytes]]:
    if stream is not Stream.SOLUTIONS or job.task in LISTING_TASKS:
        yield from pages.read(service.database, job, stream, line)
    elif job.ended and line == 0:
        result = decode(jobs.get(service.database, job.caller_id, job.id).result) or {}
        if result.get("solution") is not None:
            yield [encode(result["solution"])]


def _check_not_removed(service: Service, job: Job) -> None:
    """Pages that vanish with their job while they are being read must not pass for the end of the list."""
    jobs.get(service.database, job.caller_id, job.id, brief=True)


def _as_text(found: Iterable[list[bytes]]) -> Iterator[bytes]:
    return (b"\n".join([*lines, b""]) for lines in found)
