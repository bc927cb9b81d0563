"""A job's history as server-sent events."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress

from flask import Response, request
from werkzeug.exceptions import BadRequest, Unauthorized

from service.api.blueprint import Blueprint, no_content
from service.api.replies import EventSchema
from service.api.waiting import Follower, change_of
from service.context import caller, current
from service.prefix import path_prefix
from service.store import events, jobs
from service.store.errors import NotFound, Unavailable
from service.store.job import Job, with_prefix

LONGEST_STREAM_SECONDS = 300
KEEP_ALIVE_SECONDS = 15
EVENT_ID = "^[0-9]{1,9}$"

blueprint = Blueprint("events", __name__, url_prefix="/v1/jobs", description="Follow a job as it runs")


@blueprint.get("/<job_id>/events")
@blueprint.doc(
    parameters=[{"in": "header", "name": "Last-Event-ID", "schema": {"type": "string", "pattern": EVENT_ID}}]
)
@blueprint.response(200, EventSchema, content_type="text/event-stream")
@blueprint.alt_response(204, description="The job has ended and no event is left, so do not reconnect", success=True)
@blueprint.refuses(404)
def follow_job(job_id: str) -> Response:
    """Stream the events `status`, `solution` and `bound`

    The stream closes when the job ends, and after five minutes at most. Resume it with `Last-Event-ID`.
    """
    last_seen = request.headers.get("Last-Event-ID") or "0"
    if not re.fullmatch(EVENT_ID, last_seen):
        raise BadRequest("Last-Event-ID must be the id of an earlier event.")
    job = jobs.get(current().database, caller(), job_id, brief=True)
    if job.ended and int(last_seen) >= job.last_event:
        return no_content()
    follower = Follower()
    chunks = _events(follower, job, int(last_seen), path_prefix())
    return follower.stream(chunks, "text/event-stream", waits=not job.ended)


def _events(follower: Follower, job: Job, last_seen: int, prefix: str) -> Iterator[bytes]:
    service, deadline = follower.service, time.monotonic() + LONGEST_STREAM_SECONDS
    yield b"retry: 1000\n\n"
    # A stream that closes early makes the client reconnect, and then it is told the cause.
    with suppress(NotFound, Unavailable, Unauthorized):
        while True:
            for id, (kind, data) in events.after(service.database, job, last_seen):
                yield b"id: %d\nevent: %s\ndata: %s\n\n" % (id, kind.encode(), with_prefix(data, job.id, prefix))
            last_seen = max(last_seen, job.last_event)
            if job.ended or service.watcher.closed or time.monotonic() > deadline:
                return
            if not follower.wait(change_of(job), min(KEEP_ALIVE_SECONDS, deadline - time.monotonic())):
                yield b": keep-alive\n\n"
            job = jobs.get(service.database, job.caller_id, job.id, brief=True)
