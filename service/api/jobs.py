"""Posting, following, cancelling and removing jobs."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from flask import Response
from marshmallow import Schema, fields
from marshmallow.validate import Length, OneOf, Range
from werkzeug.exceptions import Unauthorized

from service.api.blueprint import Blueprint, json_reply, no_content
from service.api.body import IDEMPOTENCY_KEY, idempotency_key, read_body
from service.api.openapi import CALLBACK
from service.api.replies import JobPageSchema
from service.api.waiting import Follower, end_of
from service.context import caller, current
from service.job_request import MOST_LABELS, Pattern
from service.posting import post_job
from service.prefix import path_prefix
from service.store import jobs, transitions
from service.store.encoding import encode
from service.store.errors import NotFound, Unavailable
from service.store.filters import Filter, newest_jobs
from service.store.job import Job
from service.store.tables import Status
from service.watcher import Awaited
from solver.problems.kinds import KINDS

LONGEST_WAIT_SECONDS = 60
CANCEL_PATIENCE_SECONDS = 0.7
LOCATION = {"Location": {"schema": {"type": "string"}}}
CURSOR = {"type": "string", "pattern": "^[0-9]{1,18}$", "description": "The `next` of an earlier page"}

blueprint = Blueprint("jobs", __name__, url_prefix="/v1/jobs", description="Post problems and follow their jobs")


class WaitQuery(Schema):
    wait = fields.Float(
        load_default=0,
        validate=Range(0, LONGEST_WAIT_SECONDS),
        metadata={"description": "Hold the reply until it has ended, for at most so many seconds"},
    )


class ListQuery(Schema):
    status = fields.String(validate=OneOf([str(status) for status in Status]))
    labels = fields.List(
        Pattern(r"^[^:]+:[\s\S]*$", "must be KEY:VALUE"),
        data_key="label",
        validate=Length(max=MOST_LABELS),
        metadata={"description": "KEY:VALUE. Where there are several, all must match"},
    )
    name = fields.String(metadata={"description": "The whole name"})
    kind = fields.String(validate=OneOf(list(KINDS)))
    problem_id = Pattern("^[0-9a-f]{32}$", "must be a problem's id")
    limit = fields.Integer(load_default=50, validate=Range(1, 1000))
    before = fields.Integer(data_key="cursor", validate=Range(0, 10**18), metadata=CURSOR)


@blueprint.post("", strict_slashes=False)
@blueprint.body({"application/json": {"anyOf": ["JobRequest", "Problem"]}})
@blueprint.header("Idempotency-Key", IDEMPOTENCY_KEY)
@blueprint.arguments(WaitQuery, location="query", as_kwargs=True)
@blueprint.response(202, "Job", description="The job is stored", headers=LOCATION)
@blueprint.alt_response(200, schema="Job", description="The first job with this Idempotency-Key", success=True)
@blueprint.refuses(409)
@blueprint.doc(callbacks={"jobEnded": CALLBACK})
def create_job(wait: float) -> Response:
    """Store and queue a job"""
    service, key = current(), idempotency_key()
    with service.throttle.turn_to_validate(caller()):
        job, is_new = post_job(service, caller(), read_body(), key)
    # The job is committed, and no later trouble may hide that from the caller.
    with suppress(Unavailable, NotFound, Unauthorized):
        job = _when_ended(job, wait)
    return json_reply(job.as_json(path_prefix()), 202 if is_new else 200, Location=f"{path_prefix()}/v1/jobs/{job.id}")


@blueprint.get("", strict_slashes=False)
@blueprint.arguments(ListQuery, location="query", as_kwargs=True)
@blueprint.response(200, JobPageSchema)
def list_jobs(limit: int, **wanted: Any) -> Response:
    """List your jobs, newest first, without their solutions"""
    found = newest_jobs(current().database, caller(), limit + 1, Filter(**wanted))
    following = str(found[limit - 1].serial) if len(found) > limit else None
    listed = b",".join(job.as_json(path_prefix()) for job in found[:limit])
    return json_reply(b'{"jobs":[%s],"next":%s}' % (listed, encode(following)))


@blueprint.get("/<job_id>")
@blueprint.arguments(WaitQuery, location="query", as_kwargs=True)
@blueprint.response(200, "Job")
@blueprint.refuses(404)
def get_job(job_id: str, wait: float) -> Response:
    """Get a job, with its best result so far"""
    return json_reply(_when_ended(jobs.get(current().database, caller(), job_id), wait).as_json(path_prefix()))


@blueprint.post("/<job_id>/cancel")
@blueprint.response(200, "Job")
@blueprint.refuses(404)
def cancel_job(job_id: str) -> Response:
    """Stop a job and keep its best result

    The job has ended by the time of the reply. Harmless on a job that had ended before.
    """
    job = jobs.get(current().database, caller(), job_id, brief=True)
    cancel([job], end_of(job))
    return json_reply(jobs.get(current().database, caller(), job_id).as_json(path_prefix()))


@blueprint.delete("/<job_id>")
@blueprint.response(204)
@blueprint.refuses(404, 409)
def delete_job(job_id: str) -> Response:
    """Stop a job and remove it"""
    jobs.remove(current().database, caller(), job_id)
    return no_content()


def cancel(chosen: Sequence[Job], their_end: Awaited) -> None:
    """Workers get a moment to store what they have found."""
    service = current()
    if unfinished := [job for job in chosen if not job.ended]:
        transitions.request_cancel(service.database, *unfinished)
        if not service.watcher.wait(their_end, CANCEL_PATIENCE_SECONDS) or service.watcher.closed:
            transitions.force_cancel(service.database, *unfinished)


def _when_ended(job: Job, seconds: float) -> Job:
    """The job once it has ended or the time is up; at once, if too many clients are waiting already."""
    if job.ended or not seconds:
        return job
    Follower().poll(end_of(job), seconds)
    return jobs.get(current().database, job.caller_id, job.id)
